//! `encode`.

use assert_cmd::assert::OutputAssertExt;
use serde_json::{Value, json};

use crate::fixture::{assert_error, closed_port, lzseek, stdout};

/// Runs `lzseek encode` with no server to reach, and parses what it prints.
fn encode(line: &str, input: &[u8]) -> Vec<Value> {
    let port = closed_port();
    let mut command = lzseek(port.local_addr().unwrap(), &format!("encode {line}"));
    command.env_remove("LZSEEK_INDEX");
    let printed = stdout(assert_cmd::Command::from_std(command).write_stdin(input).assert());
    serde_json::Deserializer::from_str(&printed).into_iter().map(Result::unwrap).collect()
}

#[test]
fn encode_writes_each_encoding_as_protobuf_json() {
    let expected = [
        ("raw", json!({"raw": "YWJhYmFiIQ=="})),
        ("lz4", json!({"lz4_block": "cGFiYWJhYiE="})),
        (
            "lz77",
            json!({"lz77": {"literals": "YWIh", "distances": [0, 2, 0], "lengths": [2, 4, 1]}}),
        ),
        ("lz78", json!({"lz78": {"prefixes": [0, 0, 1, 3], "letters": "YWJiIQ=="}})),
    ];
    for (encoding, pattern) in expected {
        let requests = encode(&format!("ababab! --encoding {encoding}"), b"");
        assert_eq!(requests, [json!({"pattern": pattern})]);
    }
}

#[test]
fn encode_makes_single_requests_an_array_or_a_batch_from_arguments_or_lines() {
    let patterns = [json!({"raw": "YQ=="}), json!({"raw": "IP8="})];
    let singles = patterns.clone().map(|pattern| json!({"pattern": pattern}));
    let lines = b"\xef\xbb\xbfa\r\n\r\n \xff";
    assert_eq!(encode("--file -", lines), singles);
    assert_eq!(encode("--array", lines), [json!(singles)]);
    assert_eq!(encode("--batch --index x", lines), [json!({"index": "x", "patterns": patterns})]);
    let locate = json!({"pattern": patterns[0], "limit": "5", "context": 9});
    assert_eq!(encode("a a --limit 5 --context 9", b""), [locate.clone(), locate]);
}

#[test]
fn encode_prints_nothing_if_a_pattern_is_missing() {
    let port = closed_port();
    let command = |line| lzseek(port.local_addr().unwrap(), line);
    assert_error(command("encode").assert(), "no patterns");
    assert_error(command("encode a").arg("").assert(), "the pattern is empty");
    assert_error(command("encode --file absent.txt").assert(), "absent.txt");
}
