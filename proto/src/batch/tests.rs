use rand::Rng;

use super::*;
use crate::v1::pattern::Encoding;
use crate::v1::{Lz77, Lz78};

/// What the generator would have made.
#[derive(Clone, PartialEq, Message)]
struct Generated {
    #[prost(string, tag = "1")]
    index: String,
    #[prost(message, repeated, tag = "2")]
    patterns: Vec<Pattern>,
}

fn sample() -> Generated {
    let lz77 = |distances: &[u32], lengths: &[u32]| {
        Encoding::Lz77(Lz77 {
            literals: "ab".into(),
            distances: distances.into(),
            lengths: lengths.into(),
        })
    };
    let encodings = [
        Some(Encoding::Raw(vec![0xFF; 130].into())),
        Some(Encoding::Text("é".into())),
        Some(lz77(&[0, 2], &[2, 4])),
        Some(lz77(&[0, 300], &[2, u32::MAX])),
        Some(lz77(&[], &[1])),
        Some(Encoding::Lz78(Lz78 { prefixes: vec![0, 1, 128], letters: "abc".into() })),
        Some(Encoding::Lz4Block("\x10a".into())),
        None,
    ];
    Generated {
        index: "name".into(),
        patterns: encodings.map(|encoding| Pattern { encoding }).into(),
    }
}

#[test]
fn it_is_written_as_generated_code_would_write_it() {
    let generated = sample();
    let request =
        CountBatchRequest { index: "name".into(), patterns: generated.patterns.iter().collect() };
    let bytes = generated.encode_to_vec();
    assert_eq!((request.encode_to_vec(), request.encoded_len()), (bytes.clone(), bytes.len()));
    for cut in 0..bytes.len() {
        let in_two_buffers = Buf::chain(&bytes[..cut], &bytes[cut..]);
        assert_eq!(CountBatchRequest::decode(in_two_buffers).unwrap(), request);
    }
}

#[test]
fn any_bytes_are_read_or_refused_as_generated_code_would() {
    let mut rng = lzseek_testkit::rng(1);
    let intact = sample().encode_to_vec();
    for round in 0..30_000 {
        let mut bytes = intact.clone();
        for _ in 0..round % 3 {
            bytes[rng.random_range(0..intact.len())] = rng.random::<u8>() >> rng.random_range(0..4);
        }
        let generated = Generated::decode(bytes.as_slice()).ok();
        let expected = (generated.as_ref()).map(|request| {
            (&request.index, Vec::from_iter(request.patterns.iter().map(Pattern::view)))
        });
        let request = CountBatchRequest::decode(bytes.as_slice()).ok();
        let decoded = request
            .as_ref()
            .map(|request| (&request.index, request.patterns.decode(0..usize::MAX)));
        let found = (decoded.as_ref()).and_then(|(index, decoded)| {
            Some((*index, decoded.iter().collect::<Result<_, _>>().ok()?))
        });
        assert_eq!(found, expected, "{bytes:?}");
    }
}

#[test]
fn the_field_numbers_that_are_written_by_hand_are_those_of_the_proto_files() {
    let descriptors = protox::prost_reflect::DescriptorPool::decode(crate::FILE_DESCRIPTOR_SET);
    let descriptors = descriptors.unwrap();
    let fields = |message: &str| {
        let message = descriptors.get_message_by_name(&format!("lzseek.v1.{message}")).unwrap();
        Vec::from_iter(message.fields().map(|field| format!("{} {}", field.number(), field.name())))
    };
    assert_eq!(
        fields("CountBatchRequest"),
        [format!("{INDEX} index"), format!("{PATTERNS} patterns")]
    );
    assert_eq!(fields("Pattern"), ["1 raw", "2 text", "3 lz77", "4 lz78", "5 lz4_block"]);
    assert_eq!(fields("Lz77"), ["1 literals", "2 distances", "3 lengths"]);
    assert_eq!(fields("Lz78"), ["1 prefixes", "2 letters"]);
}

#[test]
fn patterns_may_stand_among_other_fields_and_end_with_their_message() {
    let bytes = sample().encode_to_vec().repeat(3);
    let request = CountBatchRequest::decode(Bytes::from(bytes.clone())).unwrap();
    let generated = Generated::decode(&bytes[..]).unwrap();
    assert_eq!(request.patterns, generated.patterns.iter().collect());
    assert_eq!(request.encode_to_vec(), generated.encode_to_vec());
    assert_eq!(
        request.patterns.wire_bytes(),
        generated.patterns.iter().map(Message::encoded_len).sum::<usize>()
    );

    // What follows the message looks like one more pattern.
    let followed = [&request.encode_length_delimited_to_vec()[..], &[PATTERNS_KEY, 0]].concat();
    assert_eq!(CountBatchRequest::decode_length_delimited(&followed[..]).unwrap(), request);
}

#[test]
fn the_options_of_a_locate_batch_have_the_numbers_of_the_contract() {
    let descriptors = protox::prost_reflect::DescriptorPool::decode(crate::FILE_DESCRIPTOR_SET);
    let message = descriptors.unwrap().get_message_by_name("lzseek.v1.LocateBatchRequest").unwrap();
    for field in message.fields() {
        let mut request = LocateBatchRequest::default();
        let options = &mut request.options;
        match field.name() {
            "index" => request.batch.index.push('i'),
            "patterns" => request.batch.patterns = sample().patterns.iter().collect(),
            "limit" => options.limit = 1,
            "context" => options.context = 1,
            "globs" => options.globs.push("g".into()),
            "ordered" => options.ordered = true,
            "line_numbers" => options.line_numbers = true,
            "lines" => options.lines = Some(Default::default()),
            "both_strands" => options.both_strands = true,
            other => panic!("`LocateBatchOptions` lacks {other}"),
        }
        let bytes = request.encode_to_vec();
        assert_eq!(
            (u32::from(bytes[0] >> 3), request.encoded_len()),
            (field.number(), bytes.len())
        );
        assert_eq!(LocateBatchRequest::decode(&bytes[..]).unwrap(), request);
    }
}
