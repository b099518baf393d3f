//! The console's port, as a browser meets it. `tests/browser` tests the page.

use std::fs;
use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use bytes::{Buf, Bytes};
use http::{HeaderMap, Request, Response, StatusCode};
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper_util::rt::TokioIo;
use lzseek::{Encoding, Pattern, pem};
use lzseek_core::Kind;
use lzseek_proto::v1;
use lzseek_server::{ServeOptions, TlsOptions};
use lzseek_testkit::certificates::Authority;
use prost::Message;
use tempfile::NamedTempFile;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tonic::{Code, Status};

use crate::fixture::{self, Fixture, RUN, assert_status, text};
use crate::shell::{Serving, Shell};

const COUNT: &str = "/lzseek.v1.SearchService/Count";
const LOCATE: &str = "/lzseek.v1.SearchService/Locate";
const ENCODE: &str = "/lzseek.console.Console/Encode";
const TOKEN: &str = "a-test-token-for-writing";

type Headers<'a> = &'a [(&'static str, &'a str)];
type Outgoing = Request<Full<Bytes>>;

/// Serves a run of `a`.
async fn serve(change: impl FnOnce(&mut ServeOptions)) -> (Fixture, SocketAddr) {
    let mut options = fixture::options();
    options.web_address = Some("127.0.0.1:0".to_owned());
    change(&mut options);
    let server = Fixture::with(&["a".repeat(RUN)], Kind::default(), &options).await;
    let address = server.server.web_address().unwrap();
    (server, address)
}

fn request(method: &str, path: &str, headers: Headers, body: Vec<u8>) -> Outgoing {
    let mut request = Request::builder().method(method).uri(path).body(body.into()).unwrap();
    let usual = [("host", "localhost:8080"), ("content-type", "application/grpc-web+proto")];
    for &(name, value) in usual.iter().chain(headers) {
        request.headers_mut().insert(name, value.parse().unwrap());
    }
    request
}

fn get(path: &str, headers: Headers) -> Outgoing {
    request("GET", path, headers, Vec::new())
}

fn post(path: &str, headers: Headers, message: &impl Message) -> Outgoing {
    let prefix = (message.encoded_len() as u64).to_be_bytes();
    request("POST", path, headers, [&prefix[3..], &message.encode_to_vec()].concat())
}

fn counting(pattern: &str, headers: Headers) -> Outgoing {
    post(COUNT, headers, &v1::CountRequest { pattern: Some(text(pattern)), ..Default::default() })
}

fn locating(limit: u64, context: u32) -> Outgoing {
    let pattern = Some(text("a"));
    post(LOCATE, &[], &v1::LocateRequest { pattern, limit, context, ..Default::default() })
}

async fn send_on(
    socket: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
    request: Outgoing,
) -> Response<Incoming> {
    let (mut sender, connection) =
        hyper::client::conn::http1::handshake(TokioIo::new(socket)).await.unwrap();
    tokio::spawn(connection);
    sender.send_request(request).await.unwrap()
}

async fn send(address: SocketAddr, request: Outgoing) -> Response<Incoming> {
    send_on(TcpStream::connect(address).await.unwrap(), request).await
}

async fn body(response: Response<Incoming>) -> Bytes {
    response.into_body().collect().await.unwrap().to_bytes()
}

async fn replies<M: Message + Default>(response: Response<Incoming>) -> Result<Vec<M>, Status> {
    assert_eq!(response.status(), StatusCode::OK);
    let mut trailers: HeaderMap = response.headers().clone();
    let (mut unread, mut replies) = (body(response).await, Vec::new());
    while unread.has_remaining() {
        let (flag, len) = (unread.get_u8(), unread.get_u32());
        let bytes = unread.split_to(len as usize);
        if flag == 0 {
            replies.push(M::decode(bytes).unwrap());
            continue;
        }
        let lines = str::from_utf8(&bytes).unwrap().lines();
        let pairs = lines.map(|line| line.split_once(':').unwrap());
        trailers = pairs.map(|(k, v)| (k.parse().unwrap(), v.parse().unwrap())).collect();
    }
    let status = Status::from_header_map(&trailers).expect("every call ends with a status");
    if status.code() == Code::Ok { Ok(replies) } else { Err(status) }
}

async fn count_in(response: Response<Incoming>) -> Result<usize, Status> {
    Ok(replies::<v1::CountResponse>(response).await?[0].count as usize)
}

async fn count(address: SocketAddr, headers: Headers<'_>) -> Result<usize, Status> {
    count_in(send(address, counting("a", headers)).await).await
}

async fn assert_refused(address: SocketAddr, request: Outgoing, status: u16, words: &str) {
    let asked = format!("{request:?}");
    let response = send(address, request).await;
    assert_eq!(response.status(), status, "{asked}");
    assert!(!response.headers().keys().any(|name| name.as_str().starts_with("access-control")));
    let said = body(response).await;
    assert!(String::from_utf8_lossy(&said).contains(words), "{asked}: {said:?}");
}

#[tokio::test]
async fn every_file_of_the_page_is_served_under_a_strict_policy_and_nothing_else_is() {
    let (_server, address) = serve(|_| {}).await;
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/web/page")).unwrap() {
        let file = file.unwrap();
        let response = send(address, get(&format!("/{}", file.file_name().display()), &[])).await;
        let policy = response.headers()["content-security-policy"].to_str().unwrap();
        assert!(policy.contains("default-src 'none'") && policy.contains("frame-ancestors 'none'"));
        assert!(!policy.contains("unsafe"));
        assert!(body(response).await == fs::read(file.path()).unwrap(), "{file:?}");
    }
    for path in ["/absent.js", "/../Cargo.toml", "/metrics", COUNT] {
        assert_refused(address, get(path, &[]), 404, "no such page").await;
    }
}

#[tokio::test]
async fn calls_are_answered_and_counted_as_on_the_grpc_port() {
    let (server, address) = serve(|_| {}).await;
    assert_eq!(count(address, &[]).await.unwrap(), RUN);
    let parts = replies::<v1::LocateResponse>(send(address, locating(0, 4)).await).await.unwrap();
    assert!(parts.len() > 1);
    assert_eq!(parts.iter().map(|part| part.hits.len()).sum::<usize>(), RUN);

    let empty = count_in(send(address, counting("", &[])).await).await;
    assert_status(empty, Code::InvalidArgument, "empty");
    let cut = count_in(send(address, request("POST", COUNT, &[], vec![0, 0])).await).await;
    assert_status(cut, Code::InvalidArgument, "malformed");
    server.until_calls("Count", "OK", 1).await;
    server.until_calls("Count", "INVALID_ARGUMENT", 2).await;
}

#[tokio::test]
async fn a_pattern_is_encoded_as_the_client_would_send_it() {
    let (_server, address) = serve(|_| {}).await;
    // As a message, a string of bytes is field 1.
    let encode = async |bytes: Vec<u8>| send(address, post(ENCODE, &[], &bytes)).await;
    let reply = body(encode(b"ababab!".into()).await).await;
    for encoding in [Encoding::Raw, Encoding::Lz77, Encoding::Lz78, Encoding::Lz4] {
        let sent = Pattern::new("ababab!", encoding).unwrap().wire().encode_to_vec();
        assert!(reply.windows(sent.len()).any(|part| part == sent), "{encoding}");
    }
    assert_status(replies::<()>(encode(vec![]).await).await, Code::InvalidArgument, "no pattern");
    let too_long = replies::<()>(encode(vec![0; 65_537]).await).await;
    assert_status(too_long, Code::ResourceExhausted, "more than 65536 bytes");
}

#[tokio::test]
async fn a_call_needs_a_token_and_not_even_a_read_write_one_changes_anything() {
    let tokens = NamedTempFile::new().unwrap();
    fs::write(&tokens, format!("read-write {TOKEN}")).unwrap();
    let (_server, address) = serve(|options| {
        options.writable = true;
        options.tokens = Some(tokens.path().to_owned());
    })
    .await;
    assert_eq!(send(address, get("/", &[])).await.status(), StatusCode::OK);
    let in_url = format!("{COUNT}?token={TOKEN}&access_token={TOKEN}");
    for path in [COUNT, ENCODE, &in_url] {
        let outcome = replies::<()>(send(address, post(path, &[], &())).await).await;
        assert_status(outcome, Code::Unauthenticated, "needs a bearer token");
    }

    let bearer = format!("Bearer {TOKEN}");
    let headers = [("authorization", &*bearer)];
    let deletion =
        v1::DeleteDocumentsRequest { index: "main".into(), documents: vec!["d0".into()] };
    for method in ["DeleteDocuments", "AddDocuments", "CreateIndex"] {
        let path = format!("/lzseek.v1.IndexService/{method}");
        assert_refused(address, post(&path, &headers, &deletion), 403, "read-only").await;
    }
    assert_eq!(count(address, &headers).await.unwrap(), RUN);
}

#[tokio::test]
async fn another_site_may_link_to_the_page_and_do_nothing_else() {
    let (_server, address) = serve(|_| {}).await;
    let own = [("origin", "http://localhost:8080"), ("sec-fetch-site", "same-origin")];
    assert_eq!(count(address, &own).await.unwrap(), RUN);
    for header in [
        ("origin", "http://other.test"),
        ("origin", "http://localhost:8081"),
        ("origin", "http://localhost:8080.other.test"),
        ("origin", "null"),
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
    ] {
        assert_refused(address, counting("a", &[header]), 403, "its own page").await;
        assert_refused(address, get("/main.js", &[header]), 403, "its own page").await;
    }
    for simple in ["text/plain", "application/x-www-form-urlencoded", "multipart/form-data"] {
        assert_refused(address, counting("a", &[("content-type", simple)]), 415, "type").await;
    }
    assert_refused(address, request("OPTIONS", COUNT, &[], vec![]), 405, "only GET").await;

    let page_as = |role| get("/", &[("sec-fetch-site", "cross-site"), ("sec-fetch-dest", role)]);
    assert_eq!(send(address, page_as("document")).await.status(), StatusCode::OK);
    assert_refused(address, page_as("iframe"), 403, "its own page").await;
}

#[tokio::test]
async fn only_addresses_and_allowed_names_pass_as_the_host() {
    let (_server, address) = serve(|options| options.web_hosts = vec!["search.test".into()]).await;
    for host in ["127.0.0.1:1", "[::1]:1", "LOCALHOST", "search.test", "Search.test:8443"] {
        let origin = format!("https://{host}");
        assert_eq!(count(address, &[("host", host), ("origin", &origin)]).await.unwrap(), RUN);
    }
    for host in ["other.test", "localhost.test", "127.0.0.1.test", "a.search.test", "a@[::1]", ""] {
        let origin = format!("http://{host}");
        let rebound = [("host", host), ("origin", &origin), ("sec-fetch-site", "same-origin")];
        assert_refused(address, counting("a", &rebound), 403, "--web-hosts").await;
        assert_refused(address, get("/", &rebound), 403, "--web-hosts").await;
    }
}

#[tokio::test]
async fn requests_are_held_to_the_limits_of_the_grpc_port() {
    let (_server, address) = serve(|options| {
        options.limits.request_bytes = 1000;
        options.limits.context_bytes = 10;
    })
    .await;
    let large = count_in(send(address, counting(&"a".repeat(1000), &[])).await).await;
    assert_status(large, Code::ResourceExhausted, "--max-request-size");
    let wide = replies::<()>(send(address, locating(1, 11)).await).await;
    assert_status(wide, Code::ResourceExhausted, "--max-context");
    let long_header = get("/", &[("cookie", &"a".repeat(200_000))]);
    assert_refused(address, long_header, 431, "").await;
}

#[tokio::test]
async fn browsers_and_clients_share_the_limit_on_connections() {
    let (server, address) = serve(|options| options.limits.connections = 1).await;
    server.count("main", "a").await;
    assert_status(count(address, &[]).await, Code::ResourceExhausted, "--max-connections");
}

#[tokio::test]
async fn a_request_that_never_ends_is_cut_off() {
    let (_server, address) = serve(|options| {
        options.limits.handshake_timeout = Duration::from_secs(1);
        options.limits.receive_timeout = Duration::from_millis(20);
    })
    .await;
    let answer_to = async |sent: &str| {
        let mut socket = TcpStream::connect(address).await.unwrap();
        socket.write_all(sent.as_bytes()).await.unwrap();
        let mut answer = String::new();
        socket.read_to_string(&mut answer).await.unwrap();
        answer
    };
    let head = format!("POST {COUNT} HTTP/1.1\r\nhost: localhost\r\ncontent-length: 9\r\n");
    assert_eq!(answer_to(&head).await, "");
    let no_body = format!("{head}content-type: application/grpc-web+proto\r\n\r\n");
    assert!(answer_to(&no_body).await.contains("--receive-timeout"));
}

#[tokio::test]
async fn a_browser_that_goes_ends_its_call() {
    let (server, address) = serve(|_| {}).await;
    drop(send(address, locating(0, 64 << 10)).await);
    server.until_calls("Locate", "CANCELLED", 1).await;
}

#[tokio::test]
async fn a_stopping_server_finishes_a_reply_and_waits_for_no_idle_browser() {
    let (server, address) = serve(|options| {
        options.limits.drain_timeout = Duration::MAX;
        options.limits.handshake_timeout = Duration::MAX;
    })
    .await;
    let _idle = TcpStream::connect(address).await.unwrap();
    let begun = send(address, locating(2000, 4096)).await;
    let (stopped, parts) = tokio::join!(server.server.stop(), replies::<v1::LocateResponse>(begun));
    stopped.unwrap();
    assert_eq!(parts.unwrap().iter().map(|part| part.hits.len()).sum::<usize>(), 2000);
}

#[tokio::test]
async fn under_mutual_tls_a_call_needs_a_client_certificate() {
    let authority = Authority::named("ours");
    let (certificate, key) = authority.issue("127.0.0.1");
    let mut tls = TlsOptions::new(&certificate, &key);
    tls.client_authorities = Some(authority.file());
    let (_server, address) = serve(|options| options.tls = Some(tls)).await;

    let mut roots = rustls::RootCertStore::empty();
    roots.add_parsable_certificates(pem::certificates(&authority.file()).unwrap());
    #[allow(deprecated, reason = "the build has only one provider to choose")]
    let trusting = rustls::ClientConfig::builder().with_root_certificates(roots);
    let count_with = async |mut config: rustls::ClientConfig| {
        config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
        let socket = TcpStream::connect(address).await.unwrap();
        let connecting = TlsConnector::from(Arc::new(config)).connect(address.ip().into(), socket);
        let socket = connecting.await.unwrap();
        assert_eq!(socket.get_ref().1.alpn_protocol(), Some(&b"http/1.1"[..]));
        count_in(send_on(socket, counting("a", &[])).await).await
    };
    let anonymous = count_with(trusting.clone().with_no_client_auth()).await;
    assert_status(anonymous, Code::Unauthenticated, "client certificate");
    let (chain, key) = (pem::certificates(&certificate).unwrap(), pem::key(&key).unwrap());
    assert_eq!(count_with(trusting.with_client_auth_cert(chain, key).unwrap()).await.unwrap(), RUN);
}

#[test]
fn a_bad_address_or_host_name_stops_the_start() {
    let shell = Shell::with_files(&[]);
    shell.fails("serve . --web 8080", "cannot serve the console on 8080");
    shell.fails("serve . --web 127.0.0.1:0 --web-hosts a.test,b.test:80", "\"b.test:80\" is not");
}

#[tokio::test]
async fn the_demo_gives_a_link_to_its_search_and_goes_on_serving() {
    let shell = Shell::with_files(&[("notes", "a&b")]);
    let mut demo = Serving::start(shell.command("demo --web notes a&b").stdout(Stdio::piped()));
    let mut lines = BufReader::new(demo.process.stdout.as_mut().unwrap()).lines();
    let link = lines.find_map(|line| Some(line.unwrap().strip_prefix("Open http://")?.to_owned()));
    let address = link.unwrap().strip_suffix("/#q=a%26b").unwrap().parse().unwrap();
    assert_eq!(count(address, &[]).await.unwrap(), 1);
}
