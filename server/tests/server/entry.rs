//! TLS and tokens: each way to be let in, and to be refused.

use std::fs;

use lzseek::{ConnectOptions, ErrorKind, Token};
use lzseek_core::Kind;
use lzseek_proto::v1;
use lzseek_proto::v1::index_service_client::IndexServiceClient;
use lzseek_server::TlsOptions;
use lzseek_testkit::certificates::Authority;
use tempfile::NamedTempFile;
use tonic::{Code, Request};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

use crate::fixture::{self, Fixture, assert_error, assert_status, eventually, no_retries, pattern};
use crate::raw::RawCall;

const READER: &str = "a-test-token-for-reading";
const WRITER: &str = "a-test-token-for-writing";

async fn serve_with_tokens(text: impl AsRef<[u8]>) -> (Fixture, NamedTempFile) {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    let mut options = fixture::options();
    options.tokens = Some(file.path().to_owned());
    (Fixture::with(&["sun"], Kind::default(), &options).await, file)
}

async fn serve_with_tls(authority: &Authority, clients: Option<&Authority>) -> Fixture {
    let (certificate, key) = authority.issue("127.0.0.1");
    let mut tls = TlsOptions::new(certificate, key);
    tls.client_authorities = clients.map(Authority::file);
    let mut options = fixture::options();
    options.tls = Some(tls);
    Fixture::with(&["sun"], Kind::default(), &options).await
}

fn bearing(token: &str) -> ConnectOptions {
    let mut options = no_retries();
    options.token = Some(token.parse().unwrap());
    options
}

fn trusting(authority: &Authority, change: impl FnOnce(&mut lzseek::TlsOptions)) -> ConnectOptions {
    let mut options = no_retries();
    let tls = options.tls.insert(Default::default());
    tls.authorities = Some(authority.file());
    change(tls);
    options
}

async fn count(server: &Fixture, options: &ConnectOptions) -> lzseek::Result<u64> {
    server.connect(options).await?.count(&pattern("sun")).await
}

#[tokio::test]
async fn a_call_needs_a_listed_token_and_a_health_check_needs_none() {
    let (server, _file) = serve_with_tokens(format!("read-only {READER}")).await;
    let refused = ErrorKind::Unauthenticated;
    assert_error(count(&server, &no_retries()).await, refused, "needs a bearer token");
    assert_error(count(&server, &bearing(WRITER)).await, refused, "does not know this token");
    assert_error(server.client.list_indexes().await, refused, "needs a bearer token");
    assert_error(server.index().extract("d0", ..).await, refused, "needs a bearer token");
    assert_eq!(count(&server, &bearing(READER)).await.unwrap(), 1);
    HealthClient::new(server.channel.clone()).check(HealthCheckRequest::default()).await.unwrap();
}

#[tokio::test]
async fn a_token_in_another_scheme_is_refused_before_any_request_is_read() {
    let (server, _file) = serve_with_tokens(format!("read-only {READER}")).await;
    for header in [READER, &format!("Basic {READER}"), "Bearer ", ""] {
        let call = RawCall::start(server.address(), "Count", &[("authorization", header)]).await;
        assert_status(call.outcome().await, Code::Unauthenticated, "token");
    }
}

#[tokio::test]
async fn only_a_read_write_token_reaches_a_change() {
    let (server, _file) =
        serve_with_tokens(format!("read-only {READER}\nread-write {WRITER}")).await;
    let create = async |token| {
        let mut request = Request::new(v1::CreateIndexRequest::default());
        request.metadata_mut().insert("authorization", format!("bearer {token}").parse().unwrap());
        IndexServiceClient::new(server.channel.clone()).create_index(request).await
    };
    assert_status(create(READER).await, Code::PermissionDenied, "the token is read-only");
    assert_status(create(WRITER).await, Code::FailedPrecondition, "the server is read-only");
    assert_eq!(count(&server, &bearing(WRITER)).await.unwrap(), 1);
}

#[tokio::test]
async fn token_files_read_the_same_as_windows_saves_them() {
    let saved = |line: &str| {
        let text = format!("\u{feff}# read-only {WRITER}\r\n\r\n  {line}\t# café\r\n");
        [text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into_bytes()]
    };
    for (listed, held) in saved(&format!("read-only {READER}")).into_iter().zip(saved(READER)) {
        let (server, _file) = serve_with_tokens(listed).await;
        let own_file = NamedTempFile::new().unwrap();
        fs::write(&own_file, held).unwrap();
        let mut options = no_retries();
        options.token = Some(Token::read(&own_file).unwrap());
        assert_eq!(count(&server, &options).await.unwrap(), 1);
        assert_error(count(&server, &bearing(WRITER)).await, ErrorKind::Unauthenticated, "know");
    }
}

#[tokio::test]
async fn even_the_last_token_is_revoked_on_an_open_connection_when_its_file_changes() {
    let (server, file) = serve_with_tokens(format!("read-only {READER}")).await;
    let index = server.connect(&bearing(READER)).await.unwrap();
    assert!(!format!("{index:?}").contains(READER));
    assert!(index.exists(&pattern("sun")).await.unwrap());

    fs::write(&file, "").unwrap();
    eventually("it is revoked", async || index.exists(&pattern("sun")).await.is_err()).await;
    assert_error(count(&server, &no_retries()).await, ErrorKind::Unauthenticated, "token");

    fs::write(&file, format!("read-write {WRITER}")).unwrap();
    eventually("another is let in", async || count(&server, &bearing(WRITER)).await.is_ok()).await;
}

#[tokio::test]
async fn the_client_refuses_a_server_that_it_does_not_trust_or_that_has_another_name() {
    let (ours, other) = (Authority::named("ours"), Authority::named("other"));
    let server = serve_with_tls(&ours, None).await;
    assert_eq!(count(&server, &trusting(&ours, |_| {})).await.unwrap(), 1);

    let refused = ErrorKind::Unauthenticated;
    assert_error(count(&server, &trusting(&other, |_| {})).await, refused, "UnknownIssuer");
    let misnamed = trusting(&ours, |tls| tls.server_name = Some("other.test".into()));
    assert_error(count(&server, &misnamed).await, refused, "not valid for name");
}

#[tokio::test]
async fn tls_on_one_side_only_is_an_error() {
    let ours = Authority::named("ours");
    let (secure, plain) = (serve_with_tls(&ours, None).await, Fixture::of(&["sun"]).await);
    assert_error(count(&secure, &no_retries()).await, ErrorKind::Connection, "failed");
    let outcome = count(&plain, &trusting(&ours, |_| {})).await;
    assert_error(outcome, ErrorKind::InvalidInput, "does not speak TLS");
}

#[tokio::test]
async fn mutual_tls_refuses_a_client_with_no_certificate_or_an_untrusted_one() {
    let (ours, clients) = (Authority::named("ours"), Authority::named("clients"));
    let server = serve_with_tls(&ours, Some(&clients)).await;
    let showing = |identity| trusting(&ours, |tls| tls.identity = identity);
    assert_eq!(count(&server, &showing(Some(clients.issue("client")))).await.unwrap(), 1);

    let refused = ErrorKind::Unauthenticated;
    assert_error(count(&server, &showing(None)).await, refused, "needs a client certificate");
    let outcome = count(&server, &showing(Some(ours.issue("client")))).await;
    assert_error(outcome, refused, "UnknownCA");
}

#[tokio::test]
async fn a_renewed_certificate_is_taken_up_and_open_connections_go_on() {
    let (old, new) = (Authority::named("old"), Authority::named("new"));
    let (files, renewed) = (old.issue("127.0.0.1"), new.issue("127.0.0.1"));
    let server = serve_with_tls(&old, None).await;
    let open = server.connect(&trusting(&old, |_| {})).await.unwrap();

    fs::write(files.0, fs::read(renewed.0).unwrap()).unwrap();
    fs::write(files.1, fs::read(renewed.1).unwrap()).unwrap();
    let trusting_new = trusting(&new, |_| {});
    eventually("it is renewed", async || count(&server, &trusting_new).await.is_ok()).await;
    assert!(open.exists(&pattern("sun")).await.unwrap());
}
