//! What all commands share, and the simplest of them.

use std::io::Read;
use std::process::Stdio;

use assert_cmd::assert::OutputAssertExt;
use lzseek::Encoding;
use serde_json::json;

use super::Fixture;
use crate::fixture::{ODD_NAME, ODD_TEXT, assert_error, closed_port, lzseek, objects, stdout};

#[test]
fn count_prints_the_number_alone_in_every_encoding() {
    let server = Fixture::start();
    for encoding in Encoding::ALL {
        server.run(&format!("count sun --encoding {encoding}")).code(0).stdout("2\n").stderr("");
    }
}

#[test]
fn the_exit_status_is_0_for_a_match_and_1_for_none() {
    let server = Fixture::start();
    server.run("count moon").code(1).stdout("0\n");
    server.run("exists sun").code(0).stdout("true\n");
    server.run("exists moon").code(1).stdout("false\n");
    server.run("prefix sunny").code(0).stdout("3\t2\n");
    server.run("prefix moon").code(1).stdout("0\t0\n");
    server.run("locate set").code(0).stdout("sky:1:12:sun and sunset\n");
    server.run("locate moon").code(1).stdout("");
}

#[test]
fn the_exit_status_is_2_for_an_error_which_is_named() {
    let server = Fixture::start();
    assert_error(server.run("count sun --index absent"), "no index named \"absent\"; it has \"");
    assert_error(server.run("count sun --encoding zip"), "lz77");
    assert_error(server.command("count").arg("").assert(), "the pattern is empty");
    assert_error(server.command("count sun").env_remove("LZSEEK_INDEX").assert(), "name one");
    assert_error(server.run("extract sky --offset 99"), "past the end");
    assert_error(server.run("locate sun --context 100000"), "limit");
}

#[test]
fn json_is_one_object_a_line() {
    let server = Fixture::start();
    let objects = |line| objects(server.run(line));
    assert_eq!(objects("count sun --json"), [json!({"count": 2})]);
    assert_eq!(objects("exists sun --json"), [json!({"exists": true})]);
    assert_eq!(objects("prefix sunny --json"), [json!({"length": 3, "count": 2})]);
    let indexes = objects("indexes --json");
    assert_eq!((&indexes[1]["name"], &indexes[1]["documents"]), (&json!("words"), &json!(2)));
}

#[cfg(unix)]
#[test]
fn a_pattern_need_not_be_utf8() {
    use std::os::unix::ffi::OsStrExt;

    let (server, pattern) = (Fixture::start(), std::ffi::OsStr::from_bytes(b"y\xff"));
    server.command("count --index odd").arg(pattern).assert().code(0).stdout("1\n");
}

#[test]
fn extract_gives_a_pipe_the_exact_bytes() {
    let server = Fixture::start();
    server.command("extract --index odd").arg(ODD_NAME).assert().code(0).stdout(ODD_TEXT);
    server.run("extract sky --offset 4 --length 3").code(0).stdout("and");
    server.run("extract sky --offset 8").code(0).stdout("sunset");
    server.run("extract sky --length 0").code(0).stdout("");
}

#[test]
fn indexes_prints_a_row_for_each() {
    let table = stdout(Fixture::start().run("indexes"));
    let rows: Vec<Vec<_>> = table.lines().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!(rows.len(), 3);
    assert_eq!(rows[2][..4], ["words", "phrase", "2", "100014"]);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let server = Fixture::start();
    for line in ["locate z", "locate z --json", "locate z --bed", "extract many"] {
        let mut command = server.command(line);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        child.wait_with_output().unwrap().assert().code(0).stderr("");
    }
}

#[test]
fn completions_need_no_server() {
    let port = closed_port();
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let mut command = lzseek(port.local_addr().unwrap(), "completions");
        assert!(stdout(command.arg(shell).assert()).contains("both-strands"), "{shell}");
    }
}
