//! `serve` and `health`, as an operator runs them.

use std::fs;

use assert_cmd::assert::OutputAssertExt;
use lzseek::{Client, ErrorKind, LocateOptions};
use lzseek_testkit::certificates::Authority;
use serde_json::Value;

use crate::fixture::{assert_error, no_retries, pattern};
use crate::shell::{Serving, Shell};

const TOKEN: &str = "private-token-for-a-test";

fn shell_with_an_index() -> Shell {
    let tokens = format!("read-only {TOKEN}");
    let text = "private text ".repeat(20_000);
    let shell = Shell::with_files(&[("private-name", &text), ("tokens", &tokens), ("empty", "")]);
    shell.succeeds("build data/main private-name");
    shell
}

#[test]
fn every_option_of_serve_has_a_variable_and_is_documented_with_its_default() {
    let docs = [
        include_str!("../../../docs/cli.md"),
        include_str!("../../../docs/operations.md"),
        include_str!("../../../docs/shards.md"),
    ];
    let help = Shell::with_files(&[]).succeeds("serve -h");
    for option in help.split("\n      --").skip(1) {
        let name = option.split_whitespace().next().unwrap();
        let variable = format!("LZSEEK_{}", name.to_uppercase().replace('-', "_"));
        assert!(option.contains(&variable), "{option}");

        let mut rows = docs.iter().flat_map(|page| page.lines());
        let row =
            rows.find(|row| row.starts_with(&format!("| `--{name}")) && row.contains(&variable));
        let default = option.split_once("[default: ").and_then(|(_, rest)| rest.split_once(']'));
        let default = default.filter(|_| name != "max-heavy-searches").unwrap_or_default().0;
        assert!(row.is_some_and(|row| row.contains(default)), "{option}");
    }
}

#[tokio::test]
async fn a_limit_comes_from_its_flag_or_its_variable() {
    let shell = shell_with_an_index();
    let mut command = shell.command("serve data --max-context 1K");
    let mut server = Serving::start(command.env("LZSEEK_MAX_REQUEST_SIZE", "2K"));
    let (index, exceeded) = (server.connect().await.only_index(), ErrorKind::LimitExceeded);
    assert_error(index.count(&pattern([0; 3000])).await, exceeded, "2048");
    let options = LocateOptions::default().context(2000);
    assert_error(index.locate(&pattern("a"), &options).await, exceeded, "1024");
}

#[test]
fn settings_that_cannot_work_stop_the_start_and_say_why() {
    let (shell, authority) = (shell_with_an_index(), Authority::named("ours"));
    let ((certificate, key), (_, other_key)) = (authority.issue("a"), authority.issue("b"));
    for (from, to) in [(certificate, "cert"), (key, "key"), (other_key, "other")] {
        fs::copy(from, shell.path().join(to)).unwrap();
    }
    let cases = [
        ("--max-connections 0", "--max-connections"),
        ("--idle-timeout 0s", "above zero"),
        ("--max-request-memory 1M", "cannot hold one request"),
        ("--metrics-listen 127.0.0.1", "cannot serve metrics"),
        ("--tokens missing", "\"missing\""),
        ("--tokens empty", "lists no token"),
        ("--tokens cert", "line 1"),
        ("--tls-cert cert", "--tls-key"),
        ("--tls-client-ca cert", "--tls-cert"),
        ("--tls-cert key --tls-key key", "not a file of PEM certificates"),
        ("--tls-cert cert --tls-key cert", "no unencrypted PEM private key"),
        ("--tls-cert cert --tls-key other", "does not fit"),
    ];
    for (flags, words) in cases {
        shell.fails(&format!("serve data {flags}"), words);
    }
}

#[tokio::test]
async fn a_token_file_that_goes_bad_is_reported_and_opens_no_door() {
    let shell = shell_with_an_index();
    let mut server =
        Serving::start(&mut shell.command("serve data --tokens tokens --reload-interval 10ms"));
    let client = server.connect().await;
    fs::remove_file(shell.path().join("tokens")).unwrap();
    server.logged(|line| line.contains("keeping what was read before"));
    assert_error(client.list_indexes().await, ErrorKind::Unauthenticated, "token");
}

#[tokio::test]
async fn the_fullest_log_is_json_and_holds_no_pattern_document_or_token() {
    let shell = shell_with_an_index();
    let mut command =
        shell.command("serve data --tokens tokens --log-format json --log-level debug");
    let mut server = Serving::start(&mut command);
    let listening: Value = server.logged(|line| line.contains("listening")).parse().unwrap();
    for token in [TOKEN, "private-and-unknown-token"] {
        let mut options = no_retries();
        options.token = Some(token.parse().unwrap());
        let client = Client::connect_with(listening["address"].as_str().unwrap(), &options).await;
        let index = client.unwrap().only_index();
        assert_eq!(index.count(&pattern("private text")).await.is_ok(), token == TOKEN);
        index.extract("private-name", u64::MAX..).await.unwrap_err();
    }
    for code in ["OK", "OUT_OF_RANGE"] {
        server.logged(|line| line.contains(&format!(r#""code":"{code}""#)));
    }
    server.logged(|line| line.contains("Extract") && line.contains("UNAUTHENTICATED"));
    for line in &server.seen {
        assert!(line.parse::<Value>().unwrap().is_object() && !line.contains("private"), "{line}");
    }
}

#[cfg(unix)]
#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn sigterm_lets_a_stream_finish_and_then_exits_with_0() {
    let shell = shell_with_an_index();
    let mut server = Serving::start(&mut shell.command("serve data --drain-timeout 1h"));
    let (index, megabytes) =
        (server.connect().await.only_index(), LocateOptions::default().context(200));
    let mut hits = index.locate(&pattern("private"), &megabytes).await.unwrap();

    server.terminate();
    server.logged(|line| line.contains("draining"));
    assert_eq!(hits.read_all().await.unwrap().len(), 20_000);
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
}

#[cfg(unix)]
#[tokio::test]
async fn sigterm_exits_with_0_though_a_caller_never_lets_go() {
    let shell = shell_with_an_index();
    let mut server = Serving::start(&mut shell.command("serve data --drain-timeout 50ms"));
    let (index, gigabytes) =
        (server.connect().await.only_index(), LocateOptions::default().context(60_000));
    let _unread = index.locate(&pattern("private"), &gigabytes).await.unwrap();

    server.terminate();
    server.logged(|line| line.contains("--drain-timeout"));
    assert_eq!(server.process.wait().unwrap().code(), Some(0));
}

#[test]
fn health_succeeds_only_if_a_server_answers() {
    let shell = shell_with_an_index();
    let mut server = Serving::start(&mut shell.command("serve data --tokens tokens"));
    assert_eq!(shell.succeeds(&format!("health --listen {}", server.address())), "SERVING\n");

    let mute = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = mute.local_addr().unwrap();
    shell.fails(&format!("health --listen {address} --timeout 50ms"), "no answer");
}

#[test]
fn health_needs_only_the_servers_own_variables_under_mutual_tls() {
    let (shell, authority) = (shell_with_an_index(), Authority::named("ours"));
    let (certificate, key) = authority.issue("search.test");
    let variables = [
        ("LZSEEK_TLS_CERT", certificate),
        ("LZSEEK_TLS_KEY", key),
        ("LZSEEK_TLS_CLIENT_CA", authority.file()),
    ];
    let mut server = Serving::start(shell.command("serve data").envs(variables.clone()));
    let mut health = shell.command("health");
    health.env("LZSEEK_LISTEN", server.address()).envs(variables).assert().success();
    health.env("LZSEEK_TLS_CERT", authority.issue("another.test").0).assert().code(1);
}
