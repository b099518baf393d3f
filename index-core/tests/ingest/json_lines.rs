//! JSON Lines.

use lzseek_core::ingest::IngestOptions;

use crate::saving::{every_way, zstd};
use crate::tree::{Documents, read, read_with, with};

fn fields(text: &str, name: &str) -> IngestOptions {
    with(|options| (options.field, options.name_field) = (Some(text.into()), Some(name.into())))
}

#[test]
fn records_and_their_names_are_the_same_however_the_file_is_saved() {
    let lines = r#"{"id": 1e999, "text": "caf\u00e9\r\n\ud83d\ude00\u0000"}
{"meta": {"text": "inner"}, "text": ""}
 {"t\u0065xt": "é"}
"#;
    let expected = Ok(Documents::of(&[("a#1", "café\r\n😀\0"), ("a#2", ""), ("a#3", "é")]));
    for (way, file) in every_way(lines) {
        assert_eq!(read("a", file), expected, "{way}");
    }
}

#[test]
fn fields_may_be_nested_and_names_may_be_numbers_or_absent() {
    let lines = r#"{"body": "a", "meta": {"id": "x/é"}}
{"body": "b", "meta": {"id": 12345678901234567890123}}
{"body": "c", "meta": {"id": "inner"}, "meta.id": "exact"}
{"body": "d", "meta": {"id": null}}
{"body": "e", "meta": {"id": ""}}"#;
    let names = read_with("f", lines, &fields("body", "meta.id")).unwrap().names;
    assert_eq!(names, ["x/é", "12345678901234567890123", "exact", "f#4", "f#5"]);
}

#[test]
fn half_a_surrogate_pair_and_a_later_byte_order_mark_are_no_error() {
    let documents = read("a", "{\"text\": \"a\\ud83d b\"}\n\u{feff}{\"text\": \"c\"}").unwrap();
    assert_eq!(documents.contents, [&b"a\xed\xa0\xbd b"[..], b"c"]);
}

#[test]
fn pythons_numbers_are_taken_and_the_same_words_in_a_string_stay() {
    let line = r#"{"a": NaN, "text": "NaN \"Infinity\" \\", "b": [-Infinity, Infinity]}"#;
    assert_eq!(read("a", line), Ok(Documents::of(&[("a#1", r#"NaN "Infinity" \"#)])));
}

#[test]
fn a_bad_first_record_does_not_turn_the_file_into_text() {
    for first in [&b"{\"text\": \"caf\xe9\"}"[..], br#"{"text": null}"#, br#"{"text": "a",}"#] {
        let error = read("a", [first, b"\n{\"text\": \"b\"}"].concat()).unwrap_err();
        assert!(error.starts_with("a line 1: "), "{error}");
    }
}

#[test]
fn a_long_first_record_is_recognised() {
    let text = "word ".repeat(100_000);
    let file = format!("{{\"text\": \"{text}\"}}\n").repeat(2);
    let expected = Documents::of(&[("a.json#1", &text), ("a.json#2", &text)]);
    assert!(read("a.json", file) == Ok(expected));
}

#[test]
fn a_json_document_stays_text() {
    for text in ["{\"text\": \"a\", \"more\": 1}\n", "{\n\"text\": \"a\"\n}\n", "[1]\n[2]\n", "{"] {
        assert_eq!(read("a.json", text), Ok(Documents::of(&[("a.json", text)])));
    }
}

#[test]
fn lines_of_objects_without_the_field_are_text_with_a_warning() {
    let log = "{\"level\": 1, \"message\": \"a\"}\n{\"level\": 2}\n";
    let warning = "took a.log as text: it looks like JSON Lines, but has no \"text\" field \
                   (found \"level\", \"message\"); choose one with --field";
    assert_eq!(read("a.log", log), Ok(Documents::of(&[("a.log", log)]).warning(warning)));
}

#[test]
fn a_bad_record_is_an_error_with_its_file_and_line() {
    let deep = format!("{{\"a\": {}", "[".repeat(100_000));
    for (record, problem) in [
        (&br#"{"body": "b"}"#[..], r#"no "text" field (found "body"); choose one with --field"#),
        (br#"{"\u001b": 1}"#, r#"no "text" field (found "\u{1b}"); choose one with --field"#),
        (br#"{"text": null}"#, r#"null in "text", where a string should be"#),
        (br#"{"text": ["a"]}"#, r#"an array in "text", where a string should be"#),
        (br#"{"text": "cut"#, "not valid JSON: EOF while parsing a string at column 13"),
        (br#"{"text": "a"}{"text": "b"}"#, "not valid JSON: trailing characters at column 14"),
        (deep.as_bytes(), "not valid JSON: EOF while parsing a list at column 100006"),
        (br#""text""#, "not a JSON object; --format text takes a file whole"),
        (b"{\"text\": \"caf\xe9\"}", "not UTF-8; name its encoding with --input-encoding"),
    ] {
        let late = [b"{\"text\": \"a\"}\r\n\r\n", record].concat();
        assert_eq!(read("a", late), Err(format!("a line 3: {problem}")));
        assert_eq!(
            read("a.jsonl.zst", zstd(record)),
            Err(format!("a.jsonl.zst line 1: {problem}"))
        );
    }
    assert_eq!(
        read_with("a", r#"{"text": "a"}"#, &fields("text", "id")).unwrap_err(),
        r#"a line 1: no "id" field (found "text"); choose one with --name-field"#
    );
}

#[test]
fn a_record_that_expands_to_gigabytes_is_refused() {
    let file = [zstd(b"{\"text\": \""), zstd(&vec![b'a'; 16 << 20]).repeat(1000)].concat();
    let error = read("a.jsonl.zst", file).unwrap_err();
    assert_eq!(error, "a.jsonl.zst line 1: the record is longer than 128 MiB");
}
