//! The policy for what cannot be read, and the summary of its warnings.

use std::error::Error;
use std::fs;

use lzseek_core::ingest::{IngestOptions, Shortfall, Warning, WarningSummary};

use crate::saving::{gzip, tar, zstd};
use crate::tree::{Documents, Tree, read, read_in_folder, read_with, with};

const NULL: &str = r#"null in "text", where a string should be"#;

#[test]
fn a_bad_record_is_skipped_in_a_folder_and_the_others_keep_their_numbers() {
    let lines = "{\"text\": \"a\"}\n{\"text\": null}\n{\"text\": \"cut\n{\"text\": \"caf\\u00e9\"}";
    let expected = Documents::of(&[("d/a#1", "a"), ("d/a#4", "café")])
        .warning(&format!("skipped d/a line 2: {NULL}"))
        .warning("skipped d/a line 3: not valid JSON: EOF while parsing a string at column 13");
    for file in [gzip(lines.as_bytes()), lines.into()] {
        assert_eq!(read_in_folder("a", file), expected);
    }
}

#[test]
fn a_bad_sequence_costs_only_itself() {
    let long = "AC".repeat(100_000);
    for (bad, line, problem) in [
        (format!(">t\n{long}1\nAC\n"), 4, r#""1" cannot be part of a sequence"#),
        ("@t\nAC\n".into(), 5, r#"the FASTQ record has no "+" line"#),
        ("@t\nAC\n+\nI\n".into(), 5, "the FASTQ record's 2 bases lack one quality each"),
        ("@t\nAC\n+\n\n".into(), 5, "the FASTQ record's 2 bases lack one quality each"),
        ("@t\nA1\n+\n@I\n".into(), 6, r#""1" cannot be part of a sequence"#),
    ] {
        let file = match bad.starts_with('>') {
            true => format!(">s\nA\n{bad}>u\nG\n"),
            false => format!("@s\nA\n+\nI\n{bad}@u\nG\n+\n@\n"),
        };
        let expected = Documents::of(&[("s", "A"), ("u", "G")]);
        let warning = format!("skipped d/a line {line}: {problem}");
        assert_eq!(read_in_folder("a", file), expected.warning(&warning));
    }
}

#[test]
fn a_named_file_fails_unless_bad_records_are_to_be_skipped() {
    let file = "{\"text\": null}\n{\"text\": \"b\"}";
    assert_eq!(read("a", file), Err(format!("a line 1: {NULL}")));
    let expected = Documents::of(&[("a#2", "b")]).warning(&format!("skipped a line 1: {NULL}"));
    assert_eq!(read_with("a", file, &with(|options| options.skip_bad = true)), Ok(expected));
}

#[test]
fn strict_makes_an_error_of_a_fault_in_a_folder_and_of_any_warning() {
    let tree = Tree::with(&[]);
    tree.write("bad/a.jsonl", "{\"text\": null}");
    tree.write("odd/a", b"caf\xe9");
    let error = |folder| {
        let found = tree.try_find(&[folder], &with(|options| options.strict = true));
        tree.read(found.unwrap()).unwrap_err()
    };
    assert_eq!(error("bad"), format!("bad/a.jsonl line 1: {NULL}"));
    assert!(error("odd").starts_with("--strict allows no warning: took odd/a as bytes"));
}

#[test]
fn what_cannot_be_unpacked_or_decoded_is_skipped() {
    let whole = gzip("some text\n".repeat(50_000).as_bytes());
    for (file, problem) in [
        (&whole[..whole.len() - 1], "its gzip data is cut short"),
        (b"\xff\xfea", "line 1: not valid UTF-16LE; --format bytes takes a file as it is"),
    ] {
        let warning = format!("skipped d/a: {problem}");
        assert_eq!(read_in_folder("a", file), Documents::default().warning(&warning));
    }
}

/// Each is longer than what the smallest budget holds in memory.
#[test]
fn a_long_document_is_handed_over_whole_or_not_at_all() {
    let text = lzseek_testkit::corpora::random_text(&mut lzseek_testkit::rng(1), b"ACGT", 700_000);
    let options = with(|options| options.memory = Some(0));
    let fasta = [b">s\nA\n>t\n", &text[..]].concat();
    let archive = tar(&[("s", b"A"), ("t", &text)]);
    for (file, sound) in [(&text, 0), (&fasta, 1), (&archive, 1)] {
        let (tree, file) = (Tree::with(&[]), gzip(file));
        tree.write("whole/a", &file);
        tree.write("cut/a", &file[..file.len() * 3 / 4]);
        let read = |folder| tree.read(tree.try_find(&[folder], &options).unwrap()).unwrap();
        let (whole, cut) = (read("whole"), read("cut"));
        assert!(whole.contents[sound..] == [text.clone()] && whole.warnings.is_empty());
        assert_eq!(cut.contents, [b"A"].repeat(sound));
        assert!(cut.warnings[0].ends_with(": its gzip data is cut short"), "{:?}", cut.warnings);
    }
}

#[test]
fn a_sound_file_gives_its_records_whether_or_not_it_is_kept_in_memory() {
    for len in [10, 65 << 20] {
        let bases = vec![b'A'; len];
        let file = [&b">s\n"[..], &bases].map(zstd).concat();
        assert!(read_in_folder("a", file) == Documents::of(&[("s", bases)]));
    }
}

#[test]
fn a_file_that_is_also_named_is_still_an_error() {
    let tree = Tree::with(&["d/a.jsonl"]);
    let error = tree.read(tree.find(&["d", "d/a.jsonl"])).unwrap_err();
    assert!(error.starts_with("d/a.jsonl line 1: not a JSON object"), "{error}");
}

#[test]
fn the_caller_learns_which_files_were_not_read_in_full() {
    let tree = Tree::with(&["d/gone", "d/sound"]);
    tree.write("d/cut.json", r#"[{"text": "a"}, {"text": "b"#);
    tree.write("d/null.jsonl", r#"{"text": null}"#);
    let inputs = tree.try_find(&["d"], &IngestOptions::default()).unwrap().inputs;
    fs::remove_file(tree.path("d/gone")).unwrap();
    let mut warnings = Vec::new();
    let warn = |warning| warnings.push(tree.relative(warning));
    let shortfalls = inputs.read_with_shortfalls(|_, _, _| Ok::<_, Box<dyn Error>>(()), warn);
    let named = shortfalls.unwrap().into_iter().map(|(file, it)| (tree.relative(file.name()), it));
    assert_eq!(
        Vec::from_iter(named),
        [
            ("d/cut.json".to_owned(), Shortfall::BrokenOff),
            ("d/gone".to_owned(), Shortfall::Unread),
            ("d/null.jsonl".to_owned(), Shortfall::RecordsSkipped),
        ]
    );
    assert!(warnings[0].starts_with("stopped reading d/cut.json line 1: not valid JSON"));
    assert!(warnings[1].starts_with("skipped d/gone: No such file"), "{warnings:?}");
}

#[test]
fn warnings_are_summed_up_by_cause() {
    let mut summary = WarningSummary::default();
    let mut add = |line, problem: &str| {
        let (path, problem) = ("a\x1b".into(), problem.into());
        summary.add(Warning::BadRecord { path, line: Some(line), number: None, problem });
    };
    for line in 1..=1000 {
        add(line, NULL);
        add(line, &format!("no \"text\" field (found \"key {line}\")"));
    }
    add(7, "not UTF-8");
    let places = r"a\u{1b} line 1, a\u{1b} line 2, a\u{1b} line 3 and 997 more";
    assert_eq!(
        summary.lines(),
        [
            format!("skipped 1000 records ({places}): {NULL}"),
            format!("skipped 1000 records ({places}): no \"text\" field (found \"key 1\")"),
            r"skipped a\u{1b} line 7: not UTF-8".to_owned(),
        ]
    );
}
