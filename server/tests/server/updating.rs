//! `lzseek-server update` and `compact`, and `build` within a budget.

use std::fs;

use lzseek_core::{Index, IndexWriter};

use crate::shell::Shell;

fn names(shell: &Shell) -> String {
    let index = Index::open(shell.path().join("index")).unwrap();
    Vec::from_iter(index.documents("").map(|document| document.name().to_owned())).join(" ")
}

#[test]
fn an_update_indexes_what_is_new_or_changed_and_drops_what_is_gone() {
    let shell = Shell::with_files(&[("src/same", "sun"), ("src/edited", "old"), ("src/gone", "x")]);
    shell.succeeds("build index src --kind fm");
    assert!(shell.succeeds("update index src").contains("(0 new, 0 changed, 0 gone)"));

    fs::write(shell.path().join("src/edited"), "new").unwrap();
    fs::rename(shell.path().join("src/gone"), shell.path().join("src/moved")).unwrap();
    let summary = shell.succeeds("update index src");
    assert!(summary.contains("(1 new, 1 changed, 1 gone)") && summary.contains("fm "), "{summary}");
    assert_eq!(names(&shell), "src/edited src/moved src/same");
    assert_eq!(["old", "new", "sun"].map(|text| shell.count("index", text)), [0, 1, 1]);
}

#[test]
fn an_update_keeps_what_lies_outside_its_paths() {
    let files = [("a", "1"), ("b", "2"), ("c", "3"), ("docs/d", "4"), ("docs/e", "5")];
    let shell = Shell::with_files(&files);
    shell.succeeds("build index a b c docs");
    let writer = IndexWriter::open(shell.path().join("index"), &Default::default()).unwrap();
    let mut change = writer.change();
    change.add("uploaded", b"6".as_slice()).unwrap();
    writer.commit(change).unwrap();
    shell.fails("update index a", "another process is writing");
    drop(writer);

    fs::remove_file(shell.path().join("b")).unwrap();
    fs::remove_file(shell.path().join("docs/d")).unwrap();
    shell.succeeds("update index a");
    assert_eq!(names(&shell), "a c docs/d docs/e uploaded");
    shell.succeeds("update index docs/");
    assert_eq!(names(&shell), "a c docs/e uploaded");
}

#[test]
fn an_update_follows_the_records_of_a_file() {
    let shell = Shell::with_files(&[("a.fa", ">x\nACgt\n>y\nTT\n"), ("b.fa", ">x\nCC\n")]);
    shell.succeeds("build index a.fa");
    assert_eq!(shell.count("index", "CGT"), 1);
    fs::write(shell.path().join("a.fa"), ">x\nACgt\n>z\nGG\n").unwrap();
    assert!(shell.succeeds("update index a.fa").contains("(1 new, 0 changed, 1 gone)"));
    shell.fails("update index b.fa", "is taken by a document from \"a.fa\"");
    assert_eq!(names(&shell), "x z");
}

#[test]
fn an_update_that_fails_changes_nothing() {
    let shell =
        Shell::with_files(&[("a", "old"), ("bad.jsonl", "{\"text\": \"new\"}\n{\"b\": 1}\n")]);
    shell.fails("update index a", "holds no index");
    shell.succeeds("build index a");
    shell.fails("update index a bad.jsonl", "line 2");
    shell.fails("update index a missing", "missing");
    shell.fails("update index a --fold-case", "build it again");
    assert_eq!(names(&shell), "a");
}

#[test]
fn an_update_that_finds_no_files_drops_nothing() {
    let shell = Shell::with_files(&[("share/a", "sun"), ("inbox/.keep", ""), ("other/b", "x")]);
    shell.succeeds("build index share");
    let updates = |line: &str| shell.command(line).output().unwrap().status.success();
    assert!(updates("update index inbox"));
    fs::remove_file(shell.path().join("share/a")).unwrap();
    shell.fails("update index share", "left as it was");
    assert_eq!(names(&shell), "share/a");
    assert!(updates("update index share other"));
    assert_eq!(names(&shell), "other/b");
}

#[test]
fn compacting_with_more_memory_joins_the_pieces_of_a_document() {
    let shell = Shell::with_files(&[("long", &"sunset".repeat(800_000))]);
    shell.fails("build index long --memory 1M", "64 MiB");
    assert!(shell.succeeds("build index long --kind fm --memory 64M").contains("2 segments"));
    assert!(shell.succeeds("compact index --memory 64M").contains("already compact"));
    assert_eq!(shell.count("index", "setsun"), 799_999);
    assert!(shell.succeeds("compact index --memory 128M").contains("1 segment"));
    assert_eq!(shell.count("index", "setsun"), 799_999);
}

#[test]
fn case_is_folded_when_asked_and_by_default_for_sequences() {
    let shell = Shell::with_files(&[("text", "İ cat"), ("s.fa", ">s\nACgtAC\n")]);
    for (line, pattern, count, warns) in [
        ("build index text", "CAT", 0, false),
        ("update index s.fa", "GTA", 0, true),
        ("build index text --fold-case", "CAT", 1, false),
        ("build index s.fa", "GTA", 1, false),
        ("build index s.fa --no-fold-case", "GTA", 0, false),
        ("build index s.fa text", "GTA", 0, true),
    ] {
        let run = shell.command(line).output().unwrap();
        let warned = String::from_utf8_lossy(&run.stderr).contains("s.fa holds sequences");
        assert_eq!((shell.count("index", pattern), warned), (count, warns), "{line}");
        assert_eq!(String::from_utf8_lossy(&run.stdout).contains("case folded"), count == 1);
    }
}
