//! Patterns from files and in hex.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use assert_cmd::assert::OutputAssertExt;
use serde_json::json;

use super::Fixture;
use crate::fixture::{ODD_TEXT, assert_error, objects, stdout};

#[test]
fn each_pattern_of_a_file_is_named_in_its_answer() {
    let server = Fixture::start();
    let lines = "\u{feff}set\r\n\r\nsunny\t\r\n and";
    server.pipe(lines, "count -f -").code(0).stdout("set\t1\nsunny\\t\t0\n and\t1\n");
    server.pipe(lines, "exists -f -").stdout("set\ttrue\nsunny\\t\tfalse\n and\ttrue\n");
    server.pipe(lines, "prefix -f -").stdout("set\t3\t1\nsunny\\t\t3\t2\n and\t4\t1\n");
    let hits = "set\tsky:1:12:sun and sunset\n and\tsky:1:4:sun and sunset\n";
    server.pipe(lines, "locate -f -").stdout(hits);
    let last = json!({"count": 1, "pattern": " and", "pattern_line": 4});
    assert_eq!(objects(server.pipe(lines, "count -f - --json"))[2], last);
    server.pipe("moon\nstar", "count -f -").code(1);
}

#[test]
fn a_record_gives_its_pattern_a_name() {
    let server = Fixture::start();
    server.pipe(">a b\nsun\nset\n>c\nsun\n", "count -f -").stdout("a\t1\nc\t2\n");
    server.pipe("@r\nsun\n+\nIII\n", "count -f -").stdout("r\t2\n");
    server.pipe(">a\nsun\n", "count -f - --format text").stdout(">a\t0\nsun\t2\n");
}

#[test]
fn a_line_of_json_is_a_record_only_if_a_field_or_the_extension_says_so() {
    let (server, record) = (Fixture::start(), r#"{"id":7,"text":"and"}"#);
    server.pipe(record, "count -f -").stdout(format!("{record}\t0\n"));
    server.pipe(record, "count -f - --name-field id").stdout("7\t1\n");
    let file = tempfile::NamedTempFile::with_suffix(".jsonl").unwrap();
    fs::write(&file, record).unwrap();
    server.command("count -f").arg(file.path()).assert().stdout("and\t1\n");
}

#[test]
fn answers_keep_their_order_across_batches_and_calls_in_flight() {
    let text: String = (0..10_000).step_by(3).map(|number| format!("<{number}>\n")).collect();
    let server = Fixture::of(&[("a", &text)]);
    let patterns = |end| (0..end).map(|number| format!("<{number}>\n")).collect::<String>();

    let counts = (0..10_000).map(|n| format!("<{n}>\t{}\n", u8::from(n % 3 == 0)));
    assert_eq!(stdout(server.pipe(patterns(10_000), "count -f -")), counts.collect::<String>());
    let hits = (0..200).step_by(3).map(|n| format!("<{n}>\ta:{}:1:<{n}>\n", n / 3 + 1));
    assert_eq!(stdout(server.pipe(patterns(200), "locate -f -")), hits.collect::<String>());
}

#[test]
fn answers_start_before_the_input_ends_and_a_closed_pipe_does_not_wait_for_it() {
    let server = Fixture::start();
    let mut command = server.command("locate -f -");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all("sun and sunset\n".repeat(4500).as_bytes()).unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert_eq!(first, "sun and sunset\tsky:1:1:sun and sunset");
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_malformed_record_is_an_error_after_the_answers_before_it() {
    let server = Fixture::start();
    for command in ["count", "prefix", "locate"] {
        let run = server.pipe("@a\nset\n+\nIII\n@b\nsun\n+\nI", &format!("{command} -f -")).code(2);
        let output = run.get_output();
        assert!(output.stdout.starts_with(b"a\t"), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains("line"), "{output:?}");
    }
}

#[test]
fn a_whole_file_is_one_pattern_with_its_line_ends() {
    let server = Fixture::start();
    server.pipe(ODD_TEXT, "count --index odd --whole-file -").stdout("1\n");
    server.pipe("sunset\n", "count --whole-file -").stdout("0\n");
}

#[test]
fn hex_spells_any_byte() {
    let server = Fixture::start();
    server.run("count --index odd --hex 79fF000a").stdout("1\n");
    server
        .pipe("0xff 0x00\n00 00", "count --index odd --hex -f -")
        .stdout("0xff 0x00\t1\n00 00\t0\n");
    assert_error(server.run("count --hex 7g"), "'g' is not a hex digit");
    assert_error(server.pipe("\nf f", "count --hex -f -"), "line 2: hex needs two digits");
}

#[test]
fn patterns_come_from_exactly_one_place() {
    let server = Fixture::start();
    assert_error(server.run("count"), "required");
    assert_error(server.run("count sun -f -"), "cannot be used with");
    assert_error(server.run("count -f - --whole-file -"), "cannot be used with");
    assert_error(server.run("count -f absent.txt"), "absent.txt");
    assert_error(server.pipe("\n\n", "locate -f -"), "no patterns");
}
