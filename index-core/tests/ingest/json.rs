//! JSON that is laid out freely, paths into lists, and records that outgrow memory.

use lzseek_core::ingest::Format;
use rand::Rng;
use rand::seq::IndexedRandom;
use serde_json::json;

use crate::saving::every_way;
use crate::tree::{Documents, Tree, field, read, read_in_folder, read_with, with};

#[test]
fn arrays_and_objects_over_several_lines_are_the_same_however_the_file_is_saved() {
    for layout in [
        "[{\"text\":\"caf\\u00e9\"},{\"n\":[{}],\"text\":\"b\"}]\n",
        "[\n  {\n    \"text\": \"café\"\n  },\n  {\"text\":\n\"b\"}\n]\n",
        "{\n  \"text\": \"café\"\n}\n{\n  \"text\": \"b\"\n}\n",
        "[{\"text\": \"café\"}]\n[]\n[{\"text\": \"b\"}]\n",
    ] {
        for name in ["a", "a.json", "a.jsonl"] {
            let names = [1, 2].map(|number| format!("{name}#{number}"));
            let expected = Ok(Documents::of(&[(&names[0], "café"), (&names[1], "b")]));
            for (way, file) in every_way(layout) {
                assert_eq!(read(name, &file), expected, "{way}: {layout}");
                assert_eq!(read_with(name, file, &field("text")), expected, "{way}: {layout}");
            }
        }
    }
}

#[test]
fn one_record_is_enough_in_an_array_or_when_its_field_is_named() {
    let expected = Ok(Documents::of(&[("t.json#1", "café")]));
    assert_eq!(read("t.json", r#"[{"text":"caf\u00e9"}]"#), expected);
    assert_eq!(read_with("t.json", "{\n\"body\": \"caf\\u00e9\"\n}", &field("body")), expected);
    assert_eq!(read_with("t.json", "[ ]\n", &field("body")), Ok(Documents::default()));
}

#[test]
fn the_json_files_of_a_source_tree_stay_text() {
    let files = [
        ("d/data.json", "[1, 2]"),
        ("d/package.json", "{\n  \"name\": \"kiwi\"\n}\n"),
        ("d/tsconfig.json", "{\n  // A comment.\n  \"strict\": true,\n}\n"),
    ];
    let tree = Tree::with(&[]);
    files.iter().for_each(|(name, text)| tree.write(name, text));
    assert_eq!(tree.read(tree.find(&["d"])), Ok(Documents::of(&files)));
    let warning = "took d/package.json as text: it is JSON, but has no \"body\" field \
                   (found \"name\"); choose one with --field";
    let found = tree.try_find(&["d"], &field("body")).unwrap();
    assert_eq!(tree.read(found), Ok(Documents::of(&files).warning(warning)));
}

#[test]
fn an_array_without_the_field_is_never_text_in_silence() {
    let file = r#"[{"body": "a"}, {"body": "b"}]"#;
    let problem = r#"field (found "body"); choose one with --field"#;
    let warning = format!("took a as text: it is JSON, but has no \"text\" {problem}");
    assert_eq!(read("a", file), Ok(Documents::of(&[("a", file)]).warning(&warning)));
    let error = format!("a line 1: record 1: no \"bdy\" {problem}");
    assert_eq!(read_with("a", file, &field("bdy")), Err(error));
}

#[test]
fn a_line_before_the_records_does_not_make_text_of_them_when_a_field_is_named() {
    for (name, records) in [("a.json", "[{\"b\": \"x\"}]"), ("a.txt", "{\"b\": \"x\"}")] {
        let error = read_with(name, format!("// exported\n{records}"), &field("b")).unwrap_err();
        assert!(error.starts_with(&format!("{name} line 1: not ")), "{error}");
    }
}

#[test]
fn a_bad_item_of_an_array_is_skipped() {
    let documents = read_in_folder("a", r#"[{"text": "a"}, null, {"text": 1}, {"text": "d"}]"#);
    let expected = Documents::of(&[("d/a#1", "a"), ("d/a#4", "d")])
        .warning("skipped d/a line 1 record 2: not a JSON object; --format text takes a file whole")
        .warning(r#"skipped d/a line 1 record 3: a number in "text", where a string should be"#);
    assert_eq!(documents, expected);
}

#[test]
fn an_array_that_is_cut_anywhere_is_an_error() {
    let file = r#"[{"text": "a\u00e9", "n": [1.5e3, true]}, {"text": "b"}]"#;
    for len in 1..file.len() {
        let error = read_with("a", &file[..len], &with(|options| options.format = Format::Json));
        assert!(error.unwrap_err().starts_with("a line 1: not valid JSON: "), "at {len}");
    }
}

#[test]
fn brackets_in_a_path_join_the_items_of_a_list() {
    for (path, record, text) in [
        ("m[].c", r#"{"m": [{"c": "kiwi"}, {"r": 1, "c": "plum"}]}"#, "kiwi\nplum"),
        ("m[].c", r#"{"m": [{"c": null}, {"tool": 1}, null, {"c": "a"}]}"#, "a"),
        ("m[].c", r#"{"m": []}"#, ""),
        ("m[].c", r#"{"m": [{"c": "a"}, {"c": "old", "c": "b"}]}"#, "a\nb"),
        ("m[].c[].t", r#"{"m": [{"c": [{"t": "a"}, {"t": ""}]}, {"c": [{"t": "b"}]}]}"#, "a\n\nb"),
        ("m[][]", r#"{"m": [["a"], [], ["b"]]}"#, "a\nb"),
        ("m[]", r#"{"m[]": "exact", "m": ["a"]}"#, "exact"),
        ("[].c", r#"[{"c": "a"}, {"c": "b"}]"#, "a\nb"),
    ] {
        let expected = Ok(Documents::of(&[("a#1", text), ("a#2", text)]));
        for (way, file) in every_way(&format!("{record}\n{record}\n")) {
            assert_eq!(read_with("a", file, &field(path)), expected, "{way}: {record}");
        }
    }
}

#[test]
fn a_list_that_does_not_fit_the_path_is_a_bad_record() {
    for (record, problem) in [
        (r#"{"m": null}"#, r#"null in "m[].c", where a string should be"#),
        (r#"{"m": "a"}"#, r#"a string in "m", where an array should be"#),
        (r#"{"m": [{"c": "a"}, "b"]}"#, r#"a string in "m[]", where an object should be"#),
        (r#"{"m": [{"c": "a"}, {"c": []}]}"#, r#"an array in "m[].c", where a string should be"#),
        (r#"{"m": [{"t": "a"}]}"#, r#"no "m[].c" field (found "m[].t"); choose one with --field"#),
    ] {
        assert_eq!(read_with("a", record, &field("m[].c")), Err(format!("a line 1: {problem}")));
    }
}

#[test]
fn strings_longer_than_the_memory_decode_as_serde_json_encodes_them() {
    let mut rng = lzseek_testkit::rng(1);
    let pieces = ["a", "plain words ", "\n", "\"", "\\", "\u{1}", "é", "漢", "😀"];
    let texts = Vec::from_iter(
        [0, 5, 70_000, 900_000, 3]
            .map(|len| String::from_iter((0..len).map(|_| *pieces.choose(&mut rng).unwrap()))),
    );
    let records = texts.iter().enumerate().map(|(id, it)| json!({ "a": it, "text": it, "z": id }));
    let array = serde_json::to_string_pretty(&Vec::from_iter(records)).unwrap();
    let escaped = String::from_iter(array.chars().map(|character| match character {
        '\u{80}'.. if rng.random() => {
            character.encode_utf16(&mut [0; 2]).iter().map(|it| format!("\\u{it:04X}")).collect()
        }
        _ => character.to_string(),
    }));
    let options =
        with(|options| (options.memory, options.name_field) = (Some(0), Some("z".into())));
    let expected = Vec::from_iter(["0", "1", "2", "3", "4"].into_iter().zip(&texts));
    assert!(read_with("a", escaped, &options) == Ok(Documents::of(&expected)));
}

#[test]
fn nesting_is_limited_by_the_memory() {
    let file = format!(r#"{{"text": "a", "n": {}{}}}"#, "[".repeat(500_000), "]".repeat(500_000));
    assert_eq!(read("a.jsonl", &file), Ok(Documents::of(&[("a.jsonl#1", "a")])));
    assert_eq!(
        read_with("a.jsonl", file, &with(|options| options.memory = Some(2 << 20))).unwrap_err(),
        "a.jsonl line 1: its JSON is nested more than 262144 deep; more --memory would allow it"
    );
}

#[test]
fn what_may_be_records_is_never_text_in_silence() {
    let named = [
        ("one.json", r#"[{"content": "a"}]"#),
        ("wrapped.json", r#"{"data": [{"text": "a"}, {"text": "b"}]}"#),
        ("strings.json", r#"["a", "b"]"#),
        ("part-0001", "xt\": \"a\"}\n{\"text\": \"b\"}\n{\"text\": \"c\"}\n"),
    ];
    for (name, file) in named {
        let warned = format!("{:?}", read(name, file).unwrap());
        assert!(warned.contains(&format!("took {name} as text: it is JSON")), "{warned}");
    }
    for file in
        ["[[{\"text\": \"a\"}]]", "# one\n# two\n{\"text\": \"a\"}\n", "\x1e{\"text\": \"a\"}\n"]
    {
        let tree = Tree::with(&[]);
        tree.write("d/a.json", file);
        let warned = format!("{:?}", tree.read(tree.try_find(&["d"], &field("text")).unwrap()));
        assert!(warned.contains("took d/a.json as text: it is JSON"), "{warned}");
    }
}
