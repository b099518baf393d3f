//! `create`, `add` and `delete`.

use std::fs;

use assert_cmd::assert::OutputAssertExt;

use super::Fixture;
use crate::fixture::assert_error;

#[test]
fn documents_are_added_under_their_paths_and_deleted_by_name() {
    let (server, files) = (Fixture::writable(), tempfile::tempdir().unwrap());
    fs::create_dir(files.path().join("notes")).unwrap();
    fs::write(files.path().join("notes/a.txt"), "Moon").unwrap();
    fs::write(files.path().join("b.jsonl"), "{\"body\":\"moon\"}\n{\"body\":\"star\"}").unwrap();
    let run = |line| {
        let mut command = server.command(line);
        command.env("LZSEEK_INDEX", "sky").current_dir(&files).assert()
    };

    run("create sky --kind fm --fold-case").code(0).stdout("Created sky, of kind fm\n");
    let created = run("create packed --kind fm --store-text=lz4 --json").code(0);
    assert!(String::from_utf8_lossy(&created.get_output().stdout).contains(r#"_text":"lz4""#));
    assert_error(run("create other --store-text=lz4"), "phrase");
    assert_error(run("create sky"), "already has");
    run("add notes b.jsonl --field body").code(0).stdout("Added 3 documents, replacing 0\n");
    run("add notes --json --fold-case").code(0).stdout("{\"added\":1,\"replaced\":1}\n");
    run("count MOON").stdout("2\n");
    run("delete b.jsonl#1 absent").code(0).stdout("Deleted 1 document\n");
    run("delete absent --json").code(1).stdout("{\"deleted\":0}\n");
    run("locate moon").stdout("notes/a.txt:1:1:Moon\n");

    let mut piped = assert_cmd::Command::from_std(server.command("add -"));
    piped.write_stdin("comet ".repeat(50_000)).assert().code(0);
    server.run("count comet").stdout("50000\n");
}

#[test]
fn a_bad_file_after_good_ones_adds_none_of_them() {
    let (server, files) = (Fixture::writable(), tempfile::tempdir().unwrap());
    fs::write(files.path().join("good.txt"), "moon").unwrap();
    fs::write(files.path().join("bad.jsonl"), "{\"text\":\"moon\"}\n{\"text\":").unwrap();
    let add = |server: &Fixture, line| server.command(line).current_dir(&files).assert();
    assert_error(add(&server, "add good.txt bad.jsonl"), "line 2");
    assert_error(add(&server, "add good.txt absent.txt"), "absent.txt");
    server.run("delete sky").code(0);
    server.run("count moon").code(1);
    let read_only = crate::fixture::Fixture::start();
    assert_error(read_only.command("add good.txt").current_dir(&files).assert(), "--writable");
}

#[test]
fn bad_records_are_skipped_on_request_and_summed_up_in_one_line() {
    let server = Fixture::writable();
    let records = format!("[{{\"text\":\"moon\"}}{}]", ",{\"text\":null}".repeat(60));
    assert_error(server.pipe(&*records, "add - --memory 16M"), "record 2: null");
    let added = server.pipe(&*records, "add - --skip-bad").code(0);
    let warnings = String::from_utf8_lossy(&added.get_output().stderr);
    assert!(warnings.starts_with("lzseek: warning: skipped 60 records (<stdin> line 1 record 2, "));
    assert_eq!(warnings.lines().count(), 1);
    server.pipe(&*records, "count -f - --field text --skip-bad").stdout("moon\t1\n");
}

#[test]
fn add_with_fold_case_refuses_an_index_that_tells_case_apart() {
    let server = Fixture::writable();
    assert_error(server.pipe("moon", "add - --fold-case"), "\"words\" tells case apart");
    server.run("count moon").code(1);
}

#[test]
fn adding_sequences_to_an_index_that_tells_case_apart_gives_a_warning() {
    let added = Fixture::writable().pipe(">s\nACgt\n", "add -").code(0);
    let warning = String::from_utf8_lossy(&added.get_output().stderr);
    assert!(warning.contains("acgt will not match ACGT"), "{warning}");
}

#[test]
fn a_command_of_the_server_is_pointed_to_it() {
    assert_error(Fixture::start().run("serve data --mmap"), "run `lzseek-server`");
}
