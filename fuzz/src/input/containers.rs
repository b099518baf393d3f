//! Parquet and tar, with a few bytes of a sound file changed. Nothing may panic or outgrow memory.

#![no_main]

mod reading;

use std::sync::{Arc, LazyLock};

use libfuzzer_sys::fuzz_target;
use lzseek_core::ingest::Format;
use parquet::basic::Encoding;
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use tar::{Builder, EntryType, Header};

static SAMPLES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(samples);

/// A place, some bytes, and how many of them to put there.
type Change = (u16, [u8; 5], u8);

fuzz_target!(|input: (u8, bool, Vec<Change>)| {
    let (sample, is_named, changes) = input;
    let mut file = SAMPLES[usize::from(sample) % SAMPLES.len()].clone();
    for (place, bytes, len) in changes {
        let (at, len) = (usize::from(place) % file.len(), usize::from(len) % bytes.len() + 1);
        file[at..].iter_mut().zip(&bytes[..len]).for_each(|(old, new)| *old = *new);
    }
    // Otherwise hardly any changed header would get past its checksum.
    for block in file.chunks_exact_mut(512).filter(|block| block[257..].starts_with(b"ustar")) {
        let mut header = Header::from_byte_slice(block).clone();
        header.set_cksum();
        block.copy_from_slice(header.as_bytes());
    }
    let mut options = reading::options(Format::Auto, Some("m[]"));
    options.name_field = is_named.then(|| "id".into());
    reading::documents(&file, &options);
});

fn samples() -> Vec<Vec<u8>> {
    let mut files = Vec::new();
    for codec in ["uncompressed", "snappy", "gzip(1)", "zstd(1)", "lz4", "lz4_raw"] {
        for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
            let way = WriterProperties::builder().set_compression(codec.parse().unwrap());
            let way = way.set_writer_version(version);
            let by_prefixes = way.clone().set_dictionary_enabled(false);
            files.extend([way, by_prefixes.set_encoding(Encoding::DELTA_BYTE_ARRAY)].map(parquet));
        }
    }
    let sparse = format!("{:\0<512}abc", "2\n2\n2\n5\n1\n");
    let inner = tar(&[(b'0', b">s\nAC\n")]);
    files.extend([
        tar(&[(b'L', b"long/name\0"), (b'0', br#"{"m": ["a"], "id": 1}"#), (b'2', b"")]),
        tar(&[
            (b'x', b"25 GNU.sparse.realsize=8\n22 GNU.sparse.major=1\n"),
            (b'0', sparse.as_bytes()),
        ]),
        tar(&[(b'x', b"21 GNU.sparse.size=8\n26 GNU.sparse.map=2,2,5,1\n"), (b'0', b"abc")]),
        tar(&[(b'0', &inner), (b'0', &files[0]), (b'S', b"")]),
    ]);
    files
}

fn parquet(way: WriterPropertiesBuilder) -> Vec<u8> {
    let schema = "message m {
        optional binary id;
        optional group m (LIST) { repeated group list { optional binary element (STRING); } }
    }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::new(way.build())).unwrap();
    let mut group = file.next_row_group().unwrap();
    let values = ["kiwi", "kiwano", "kiwi"].map(ByteArray::from);
    for (definitions, repetitions) in
        [(&[1; 3][..], &[0; 3][..]), (&[3, 2, 3, 1, 3], &[0, 1, 1, 0, 0])]
    {
        let mut column = group.next_column().unwrap().unwrap();
        let strings = column.typed::<ByteArrayType>();
        strings.write_batch(&values, Some(definitions), Some(repetitions)).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    file.into_inner().unwrap()
}

/// An archive of entries, each with its type.
fn tar(entries: &[(u8, &[u8])]) -> Vec<u8> {
    let mut archive = Builder::new(Vec::new());
    for &(kind, data) in entries {
        let mut header = Header::new_gnu();
        header.set_entry_type(EntryType::new(kind));
        header.set_size(data.len() as u64);
        archive.append_data(&mut header, "name", data).unwrap();
    }
    archive.into_inner().unwrap()
}
