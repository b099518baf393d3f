//! The input flags and formats, through `lzseek-server build`.

use lzseek_core::Index;
use lzseek_core::pattern::Pattern;

use crate::shell::Shell;

/// The hits in the folder `index`, as `name:offset`.
fn hits(shell: &Shell, text: &str) -> Vec<String> {
    let index = Index::open(shell.path().join("index")).unwrap();
    let pattern = Pattern::raw(text.as_bytes()).unwrap();
    let hits = index.locate(&pattern).map(|hit| format!("{}:{}", hit.document.name(), hit.offset));
    let mut hits = Vec::from_iter(hits);
    hits.sort();
    hits
}

fn build_from_standard_input(flags: &str, input: &[u8]) -> Shell {
    let shell = Shell::with_files(&[]);
    let command = shell.command(format!("build index - {flags}").trim_end());
    assert_cmd::Command::from(command).write_stdin(input).assert().success().stderr("");
    shell
}

#[test]
fn a_match_crosses_the_line_ends_of_a_sequence() {
    assert_eq!(hits(&build_from_standard_input("", b">s\r\nACG\r\nTAC\r\n"), "GTA"), ["s:2"]);
}

#[test]
fn an_unknown_base_matches_only_itself() {
    let shell = build_from_standard_input("", b">s\nACNNGT\n");
    assert!(hits(&shell, "CAAG").is_empty());
    assert_eq!(hits(&shell, "NN"), ["s:2"]);
}

#[test]
fn offsets_count_the_bytes_of_the_text_as_indexed() {
    for (flags, input) in [
        ("", "éé key".as_bytes()),
        ("", "\u{feff}éé key".as_bytes()),
        ("--input-encoding latin1", b"\xe9\xe9 key"),
    ] {
        assert_eq!(hits(&build_from_standard_input(flags, input), "key"), ["<stdin>:5"]);
    }
    let record = br#"{"id": "r", "body": "\u00e9\u00e9 key"}"#;
    let shell = build_from_standard_input("--field body --name-field id", record);
    assert_eq!(hits(&shell, "key"), ["r:5"]);
}

#[test]
fn flags_choose_the_files_of_a_folder() {
    let files = [("d/.ignore", "b"), ("d/.h", "x"), ("d/e/a", "x"), ("d/b", "x"), ("d/c", "x")];
    let shell = Shell::with_files(&files);
    for (flags, expected) in [
        ("--hidden", &["d/.h:0", "d/c:0", "d/e/a:0"][..]),
        ("--no-ignore -g !c", &["d/b:0", "d/e/a:0"]),
        ("--glob d/e/*", &["d/e/a:0"]),
    ] {
        shell.succeeds(&format!("build index d {flags}"));
        assert_eq!(hits(&shell, "x"), expected, "{flags}");
    }
}

#[test]
fn a_bad_record_stops_the_build_only_if_its_file_is_named() {
    let shell = Shell::with_files(&[("d/a.jsonl", "{\"text\": \"new\"}\n{}\n"), ("old", "old")]);
    shell.succeeds("build index old");
    shell.fails("build index d/a.jsonl", "d/a.jsonl line 2: no \"text\" field");
    assert_eq!((shell.count("index", "old"), shell.count("index", "new")), (1, 0));

    let run = shell.command("build index d").output().unwrap();
    assert!(String::from_utf8_lossy(&run.stderr).contains("warning: skipped d/a.jsonl line 2"));
    assert_eq!(hits(&shell, "new"), ["d/a.jsonl#1:0"]);
}
