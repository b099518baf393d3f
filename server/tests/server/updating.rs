//! `lzseek-server update` and `compact`, and `build` within a budget.

use std::fs;

use lzseek_core::{Index, IndexWriter};

use crate::remembering::Editing;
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

#[test]
fn indexes_in_the_folder_that_they_index_leave_each_other_out() {
    let shell = Shell::with_files(&[("a", "kiwi")]);
    for line in ["build data/1 .", "build data/2 .", "update data/1", "update data/2 . data/1"] {
        assert!(shell.command(line).output().unwrap().status.success(), "{line}");
    }
    assert_eq!(["data/1", "data/2"].map(|index| shell.documents(index)), ["./a=kiwi"; 2]);
}

#[test]
fn an_empty_result_never_replaces_a_good_index() {
    let shell = Shell::with_files(&[("g.fa", ">a\nACGT\n"), ("empty", "")]);
    shell.succeeds("build index g.fa --format fasta");
    shell.write("g.fa", "");
    for line in ["build index g.fa", "build index empty", "build index -", "update index"] {
        shell.fails(line, "left as it was");
    }
    assert_eq!(shell.documents("index"), "a=ACGT");
    for _ in 0..2 {
        shell.succeeds("build other empty");
    }
}

#[test]
fn a_first_build_that_fails_leaves_nothing_behind() {
    let shell =
        Shell::with_files(&[("a", &"sun".repeat(99)), ("bad.jsonl", "{\"text\": \"a\"}\n{")]);
    shell.fails("build data/index a bad.jsonl --segment-size 100", "bad.jsonl");
    assert!(!shell.path().join("data").exists());
}

#[cfg(unix)]
#[test]
fn what_cannot_be_read_is_a_warning_and_an_update_keeps_what_it_had() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    const NOBODY: u32 = 65534;
    let shell = Shell::with_files(&[("d/a", "1"), ("d/file", "2"), ("d/folder/b", "3")]);
    let allow = |path: &str, mode| {
        fs::set_permissions(shell.path().join(path), fs::Permissions::from_mode(mode)).unwrap();
    };
    // Permissions do not stop the superuser, and another user may not reach the build's folder.
    let is_superuser = shell.path().metadata().unwrap().uid() == 0;
    let (built, program) = (env!("CARGO_BIN_EXE_lzseek-server"), shell.path().join("program"));
    if fs::hard_link(built, &program).is_err() {
        assert!(Command::new("cp").arg(built).arg(&program).status().unwrap().success());
    }
    chown(shell.path(), is_superuser.then_some(NOBODY), None).unwrap();
    let run = |line: &str| {
        let mut command = Command::new(&program);
        if is_superuser {
            command.uid(NOBODY).gid(NOBODY);
        }
        let output = command.current_dir(shell.path()).args(line.split(' ')).output().unwrap();
        (output.status.success(), String::from_utf8_lossy(&output.stderr).into_owned())
    };
    assert!(run("build index d").0);
    shell.write("d/a", "new");
    shell.write("d/file", "new");
    allow("d/file", 0);
    allow("d/folder", 0);

    for line in ["update index", "build fresh d"] {
        let (succeeds, warning) = run(line);
        assert!(
            succeeds && warning.contains("d/folder") && warning.contains("denied"),
            "{warning}"
        );
    }
    assert_eq!(shell.documents("index"), "d/a=new d/file=2 d/folder/b=3");
    assert_eq!(shell.documents("fresh"), "d/a=new");
    assert!(!run("update index --strict").0 && !run("build fresh d/folder").0);

    allow("d/file", 0o644);
    allow("d/folder", 0o755);
    assert_eq!(run("update index"), (true, String::new()));
    assert_eq!(shell.documents("index"), "d/a=new d/file=new d/folder/b=3");
}

#[cfg(unix)]
#[test]
fn many_links_take_one_warning_and_are_followed_on_request() {
    let shell = Shell::with_files(&[("d/a", "1")]);
    for number in 0..60 {
        shell.write(&format!("outside/{number}/file"), "kiwi");
        let link = shell.path().join(format!("d/link{number}"));
        std::os::unix::fs::symlink(format!("../outside/{number}"), link).unwrap();
    }
    let warning = shell.run_in("", "build index d");
    assert_eq!((warning.lines().count(), shell.count("index", "kiwi")), (1, 0), "{warning}");
    assert!(warning.contains("60 links") && warning.contains("--follow"), "{warning}");
    assert_eq!(shell.run_in("", "update index --follow"), "");
    shell.write("outside/7/file", "plum");
    shell.succeeds("update index outside/7");
    assert_eq!(["kiwi", "plum"].map(|text| shell.count("index", text)), [59, 1]);
}
