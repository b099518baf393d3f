//! Reaching a server.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;
use std::sync::mpsc;

use assert_cmd::assert::OutputAssertExt;
use lzseek_server::{ServeOptions, Server, TlsOptions};
use lzseek_testkit::certificates::Authority;
use tokio::net::TcpListener;

use crate::fixture::{Fixture, LocalFixture, assert_error, closed_port, lzseek};

#[test]
fn a_server_that_is_down_gets_its_address_and_how_to_start_one() {
    let port = closed_port();
    let address = port.local_addr().unwrap();
    assert_error(lzseek(address, "count sun").assert(), &address.to_string());
    assert_error(lzseek(address, "indexes").assert(), "lzseek-server serve");
}

#[test]
fn a_flag_wins_over_its_variable() {
    let (server, port) = (Fixture::start(), closed_port());
    let line = format!("count key --server http://{} --index odd", server.address());
    lzseek(port.local_addr().unwrap(), &line).assert().code(0).stdout("1\n");
}

#[test]
fn it_speaks_mutual_tls_and_takes_a_token_from_a_file_or_a_variable() {
    const TOKEN: &str = "a-token-for-this-test";
    let (authority, folder) = (Authority::named("ours"), tempfile::tempdir().unwrap());
    let (tokens, token) = (folder.path().join("tokens"), folder.path().join("token"));
    fs::write(&tokens, format!("read-only {TOKEN}")).unwrap();
    fs::write(&token, format!("{TOKEN}\n")).unwrap();
    let (ours, theirs) = (authority.issue("client"), authority.issue("search.test"));
    let mut options = ServeOptions::default();
    options.tokens = Some(tokens);
    let tls = options.tls.insert(TlsOptions::new(theirs.0, theirs.1));
    tls.client_authorities = Some(authority.file());
    let server = Fixture::with(&options);

    let mut command = server.command("count sun --server-name search.test --timeout 1h");
    assert_error(command.env("LZSEEK_CA_CERT", &token).assert(), "not a file of PEM");
    assert_error(command.env("LZSEEK_CA_CERT", authority.file()).assert(), "client certificate");
    command.arg("--client-cert").arg(ours.0).arg("--client-key").arg(ours.1);
    assert_error(command.assert(), "needs a bearer token");
    assert_error(command.env("LZSEEK_TOKEN", "short").assert(), "LZSEEK_TOKEN: a token is");
    command.env("LZSEEK_TOKEN", TOKEN).assert().code(0).stdout("2\n");
    command.env_remove("LZSEEK_TOKEN").arg("--token-file").arg(token).assert().code(0);
}

#[test]
fn a_server_that_stops_in_the_middle_of_a_stream_is_not_said_to_need_starting() {
    let server = Fixture::start();
    let mut command = server.command("locate z --context 5000");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    drop(server);
    let run = child.wait_with_output().unwrap().assert().code(2);
    let message = String::from_utf8_lossy(&run.get_output().stderr);
    assert!(message.contains("stopped") && !message.contains("start a server"), "{message}");
}

#[test]
fn a_command_says_that_it_waits_for_a_loading_server_and_then_answers() {
    let indexes = LocalFixture::start();
    let data_dir = indexes.folder_of("");
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    let runtime = runtime.max_blocking_threads(1).enable_all().build().unwrap();
    // The load needs the one thread that this holds.
    let (release, released) = mpsc::channel::<()>();
    runtime.spawn_blocking(move || released.recv());
    let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
    let address = listener.local_addr().unwrap();
    let _server = runtime
        .spawn(async move { Server::start(data_dir, listener, &ServeOptions::default()).await });

    let mut command = lzseek(address, "count sun");
    let mut process = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut notes = BufReader::new(process.stderr.take().unwrap()).lines();
    let note = notes.next().unwrap().unwrap();
    assert_eq!(note, "lzseek: waiting for the server, which is loading its indexes");
    drop(release);
    process.wait_with_output().unwrap().assert().code(0).stdout("2\n");
}
