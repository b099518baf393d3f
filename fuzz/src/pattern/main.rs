//! Reads any bytes as a `CountBatch` request, and as a bare pattern in each encoding.
//!
//! A pattern must be accepted just when a plain decoder accepts it, and spell the same bytes. An
//! index must then answer it as a scan for those bytes does.

#![no_main]

mod plain;

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use lzseek_core::pattern::{Pattern, PatternError};
use lzseek_core::{BuildOptions, Index, IndexBuilder};
use lzseek_proto::v1::{self, CountBatchRequest, PatternView};
use lzseek_testkit::{corpora, scan};
use prost::Message;

/// Low bytes, which a fuzzer comes upon soonest. Each document is shorter than [`plain::KEPT`].
static DOCUMENTS: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let random = corpora::random_text(&mut lzseek_testkit::rng(1), &[0, 1, 2, 255], 200);
    vec![vec![0; 300], corpora::periodic(&[0, 0, 1], 200), random]
});

/// Of the kind that searches a parse as it is. The others search its decoding.
static INDEX: LazyLock<Index> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let mut options = BuildOptions::default();
    options.tau = Some(2);
    let mut builder = IndexBuilder::create(&folder, &options).unwrap();
    for (number, document) in DOCUMENTS.iter().enumerate() {
        builder.add(&corpora::document_name(number), document.as_slice()).unwrap();
    }
    builder.finish().unwrap();
    Index::open(&folder).unwrap()
});

fuzz_target!(|input: &[u8]| {
    let Some((form, bytes)) = input.split_first() else { return };
    let column = |first: usize, stride: usize| bytes.iter().skip(first).step_by(stride).copied();
    match form % 4 {
        0 => check_batch(bytes),
        1 => check_pattern(PatternView::Lz4Block(bytes)),
        2 => {
            let prefixes: Vec<u32> = column(0, 2).map(u32::from).collect();
            let letters: Vec<u8> = column(1, 2).collect();
            check_pattern(PatternView::Lz78 { prefixes: &prefixes, letters: &letters });
        }
        _ => {
            let distances: Vec<u32> = column(0, 3).map(widen).collect();
            let lengths: Vec<u32> = column(1, 3).map(widen).collect();
            let literals: Vec<u8> = column(2, 3).take(usize::from(form / 4)).collect();
            let (literals, distances, lengths) = (&*literals, &*distances, &*lengths);
            check_pattern(PatternView::Lz77 { literals, distances, lengths });
        }
    }
});

/// The top few bytes stand for the top few numbers, where sums overflow.
fn widen(byte: u8) -> u32 {
    if byte < 0xF8 { byte.into() } else { u32::MAX - u32::from(!byte) }
}

/// `CountBatchRequest` as the protobuf generator would have made it.
#[derive(Message)]
struct GeneratedBatch {
    #[prost(string, tag = "1")]
    index: String,
    #[prost(message, repeated, tag = "2")]
    patterns: Vec<v1::Pattern>,
}

fn check_batch(message: &[u8]) {
    let generated = GeneratedBatch::decode(message).ok();
    let expected = (generated.as_ref())
        .map(|batch| (&batch.index, Vec::from_iter(batch.patterns.iter().map(v1::Pattern::view))));

    let request = CountBatchRequest::decode(message).ok();
    let decoded =
        request.as_ref().map(|batch| (&batch.index, batch.patterns.decode(0..usize::MAX)));
    let found = (decoded.as_ref()).and_then(|(index, decoded)| {
        Some((*index, decoded.iter().collect::<Result<Vec<_>, _>>().ok()?))
    });
    assert_eq!(found, expected);

    let Some((_, views)) = found else { return };
    let views = views.into_iter().flatten();
    views.clone().for_each(check_pattern);
    let patterns: Vec<Pattern> = views.flat_map(validate).collect();
    let one_by_one: Vec<u64> = patterns.iter().map(|pattern| INDEX.count(pattern)).collect();
    assert_eq!(INDEX.count_batch(&patterns), one_by_one);
}

fn validate(view: PatternView<'_>) -> Result<Pattern<'_>, PatternError> {
    match view {
        PatternView::Raw(bytes) => Pattern::raw(bytes),
        PatternView::Lz77 { literals, distances, lengths } => {
            Pattern::lz77(literals, distances, lengths)
        }
        PatternView::Lz78 { prefixes, letters } => Pattern::lz78(prefixes, letters),
        PatternView::Lz4Block(block) => Pattern::lz4(block),
        other => panic!("this target does not know {other:?}"),
    }
}

fn check_pattern(view: PatternView) {
    let (pattern, expected) = match (validate(view), plain::decode(view)) {
        (Ok(pattern), Some(expected)) => (pattern, expected),
        (Err(_), None) => return,
        (found, expected) => panic!("{view:?} gave {found:?}, and should give {expected:?}"),
    };
    assert_eq!(pattern.expanded_len(), expected.len);
    for limit in [0, expected.start.len() / 2, expected.start.len()] {
        assert_eq!(pattern.decode_prefix(limit), expected.start[..limit]);
    }

    let (length, count) = scan::longest_prefix(&DOCUMENTS, &expected.start);
    let found = INDEX.longest_prefix(&pattern);
    assert_eq!((found.length, found.count), (length, count));
    assert_eq!(INDEX.count(&pattern), if length == expected.len { count } else { 0 });
}
