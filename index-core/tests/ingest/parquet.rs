//! Parquet, as the `parquet` crate's own writer saves it.

use std::sync::Arc;
use std::{fs, thread};

use lzseek_core::ingest::{self, IngestOptions};
use parquet::basic::{Compression, Encoding};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use rand::Rng;

use crate::saving::{gzip, tar};
use crate::tree::{Documents, Tree, field, read, read_in_folder, read_with, with};

/// One item of a column: its repetition level, its definition level, and its value if it has one.
type Item<'a> = (i16, i16, Option<&'a str>);

/// A file with `groups` equal row groups.
fn save(fields: &str, columns: &[&[Item]], groups: usize, how: WriterPropertiesBuilder) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::new(how.build())).unwrap();
    for _ in 0..groups {
        let mut group = file.next_row_group().unwrap();
        for items in columns {
            let (repetitions, definitions): (Vec<_>, Vec<_>) =
                items.iter().map(|item| (item.0, item.1)).unzip();
            let (repetitions, definitions) = (Some(&repetitions[..]), Some(&definitions[..]));
            let values = items.iter().filter_map(|item| item.2);
            let mut column = group.next_column().unwrap().unwrap();
            match column.untyped() {
                ColumnWriter::Int64ColumnWriter(column) => {
                    let numbers = Vec::from_iter(values.map(|it| it.parse().unwrap()));
                    column.write_batch(&numbers, definitions, repetitions).unwrap()
                }
                ColumnWriter::ByteArrayColumnWriter(column) => {
                    let strings = Vec::from_iter(values.map(ByteArray::from));
                    column.write_batch(&strings, definitions, repetitions).unwrap()
                }
                _ => unreachable!("no test has another type"),
            };
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

fn texts(rows: &[Option<&str>], how: WriterPropertiesBuilder) -> Vec<u8> {
    let items = Vec::from_iter(rows.iter().map(|&row| (0, row.is_some().into(), row)));
    save("optional binary text (STRING);", &[&items], 1, how)
}

fn snappy() -> WriterPropertiesBuilder {
    WriterProperties::builder().set_compression(Compression::SNAPPY)
}

/// Every codec, version and encoding, in pages of a few rows.
fn every_way() -> Vec<WriterPropertiesBuilder> {
    let mut ways = Vec::new();
    for codec in ["uncompressed", "snappy", "gzip(1)", "zstd(1)", "lz4", "lz4_raw"] {
        for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
            let way = WriterProperties::builder()
                .set_compression(codec.parse().unwrap())
                .set_writer_version(version)
                .set_write_batch_size(10)
                .set_data_page_row_count_limit(50);
            let encodings =
                [Encoding::PLAIN, Encoding::DELTA_LENGTH_BYTE_ARRAY, Encoding::DELTA_BYTE_ARRAY];
            let plain = way.clone().set_dictionary_enabled(false);
            ways.extend(encodings.map(|encoding| plain.clone().set_encoding(encoding)));
            ways.push(way);
        }
    }
    ways
}

const CHAT: &str = "optional group messages (LIST) {
    repeated group list { optional group element { optional binary content (STRING); } }
}";

#[test]
fn each_row_is_a_document_however_the_file_is_written() {
    for (number, way) in every_way().into_iter().enumerate() {
        let documents = read("a", texts(&[Some("kiwi bird"); 100], way)).unwrap();
        assert_eq!(documents.contents, [b"kiwi bird"; 100], "way {number}");
        assert_eq!((&*documents.names[99], documents.warnings.len()), ("a#100", 0));
    }
}

#[test]
fn a_list_is_joined_as_in_json_across_pages_and_row_groups() {
    let mut rng = lzseek_testkit::rng(1);
    let words = Vec::from_iter((0..500).map(|number| format!("word {}", number * number)));
    let (mut items, mut expected) = (Vec::<Item>::new(), Vec::new());
    for _ in 0..200 {
        let mut row = Vec::new();
        let len = [0, 1, 3, 40][rng.random_range(..4_usize)];
        items.extend((len == 0).then_some((0, 1, None)));
        for place in 0..len {
            let word = rng.random_bool(0.8).then(|| &*words[rng.random_range(..500_usize)]);
            items.push(((place > 0).into(), word.map_or(rng.random_range(2..4), |_| 4), word));
            row.extend(word);
        }
        expected.push(row.join("\n").into_bytes());
    }
    for (number, way) in every_way().into_iter().enumerate() {
        let documents = read_with("a", save(CHAT, &[&items], 2, way), &field("messages[].content"));
        assert!(documents.unwrap().contents == [&expected[..]; 2].concat(), "way {number}");
    }
}

#[test]
fn older_lists_and_maps_have_the_same_paths() {
    let two: &[Item] = &[(0, 1, Some("a")), (1, 1, Some("b"))];
    for (path, fields) in [
        ("t[]", "repeated binary t;"),
        ("t[]", "required group t (LIST) { repeated binary item; }"),
        ("t[].c", "required group t (LIST) { repeated group array { required binary c; } }"),
        ("t[].key", "required group t (MAP) { repeated group key_value { required binary key; } }"),
    ] {
        let file = save(fields, &[two], 1, snappy());
        assert_eq!(read_with("a", file, &field(path)), Ok(Documents::of(&[("a#1", "a\nb")])));
    }
}

#[test]
fn a_nested_column_may_name_the_rows() {
    let fields = "optional group meta { optional int64 id; required binary body; }";
    let ids: &[Item] = &[(0, 2, Some("-7")), (0, 1, None)];
    let file = save(fields, &[ids, &[(0, 1, Some("a")), (0, 1, Some("b"))]], 1, snappy());
    let mut named = field("meta.body");
    named.name_field = Some("meta.id".into());
    assert_eq!(read_with("a", &file, &named), Ok(Documents::of(&[("-7", "a"), ("a#2", "b")])));
    assert_eq!(
        read("a", &file).unwrap_err(),
        r#"a: no "text" field (found "meta.id", "meta.body"); choose one with --field"#
    );
    assert_eq!(
        read_with("a", &file, &field("meta.id")).unwrap_err(),
        r#"a: INT64 values in "meta.id", where a string should be"#
    );
}

#[test]
fn a_null_row_is_a_bad_record() {
    let file = texts(&[Some("a"), None, Some("")], snappy());
    let problem = r#"record 2: null in "text", where a string should be"#;
    assert_eq!(read("a", &file), Err(format!("a: {problem}")));
    let expected = Documents::of(&[("d/a#1", "a"), ("d/a#3", "")]);
    assert_eq!(read_in_folder("a", file), expected.warning(&format!("skipped d/a {problem}")));
}

#[test]
fn it_may_be_compressed_archived_or_piped_and_may_hold_patterns() {
    let file = texts(&[Some("kiwi"), Some("plum")], snappy());
    for wrapped in [gzip(&file), tar(&[("m", &file)])] {
        assert_eq!(read("a", wrapped).unwrap().contents, [b"kiwi", b"plum"]);
    }
    let tree = Tree::with(&[]);
    tree.write("patterns", &file);
    let patterns = ingest::patterns(&tree.path("patterns"), &IngestOptions::default(), drop);
    assert_eq!(Vec::from_iter(patterns.unwrap().map(|it| it.unwrap().bytes)), [b"kiwi", b"plum"]);
    tree.make_pipe("pipe");
    let pipe = tree.path("pipe");
    let writer = thread::spawn(move || fs::write(pipe, file));
    let mut found = tree.find(&["pipe"]);
    assert!(!found.inputs.all_sequences().unwrap());
    assert_eq!(tree.read(found).unwrap().contents, [b"kiwi", b"plum"]);
    writer.join().unwrap().unwrap();
}

#[test]
fn a_file_that_is_cut_or_damaged_anywhere_is_never_bytes_and_never_a_panic() {
    let items: &[Item] = &[(0, 4, Some("kiwi")), (1, 4, Some("kiwano")), (0, 4, Some("plum"))];
    let options = field("messages[].content");
    for way in every_way().into_iter().take(8) {
        let file = save(CHAT, &[items], 1, way);
        for at in 0..file.len() {
            assert!(read_with("a.parquet", &file[..at], &options).is_err(), "cut at {at}");
            let mut damaged = file.clone();
            damaged[at] ^= 0xff;
            match read_with("a.parquet", damaged, &options) {
                Ok(documents) => assert_eq!(documents.names, ["a.parquet#1", "a.parquet#2"]),
                Err(error) => assert!(error.starts_with("a.parquet: "), "{error}"),
            }
        }
    }
}

#[test]
fn what_expands_hugely_or_nests_deeply_is_refused() {
    let little = with(|options| options.memory = Some(2 << 20));
    let page = "a".repeat(3 << 20);
    for way in every_way().into_iter().step_by(8) {
        let file = texts(&[Some(&page)], way);
        assert!(read("a", &file).unwrap().contents == [page.as_bytes()]);
        let error = read_with("a", file, &little).unwrap_err();
        assert!(error.starts_with("a: its Parquet page needs more than 1 MiB; more"), "{error}");
    }

    let repeated = texts(&[Some(&page[..200_000]); 1000], snappy());
    let error = read_with("a", repeated, &little).unwrap_err();
    assert!(error.starts_with("a: it expands over 200 times, to more than 128 MiB"), "{error}");

    // The version, then a schema of 100,000 groups that each hold the next.
    let footer =
        [b"\x15\x02\x19\xfc\xa0\x8d\x06", &b"\x48\x01g\x15\x02\0".repeat(100_000)[..]].concat();
    let deep = [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    assert_eq!(read("a", &deep).unwrap_err(), "a: its Parquet schema is nested more than 128 deep");
    let error = read_with("a", deep, &little).unwrap_err();
    assert!(error.starts_with("a: its Parquet footer needs more than 2 MiB"), "{error}");
}
