//! Callers that stall, flood or stray hold up nobody else.

use std::io::{BufRead, BufReader};
use std::num::NonZeroUsize;
use std::process::Stdio;
use std::time::Duration;

use bytes::Bytes;
use http::{Request, StatusCode};
use lzseek::{Client, ErrorKind};
use lzseek_core::Kind;
use lzseek_proto::v1;
use prost::Message;
use tokio::time::timeout;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::fixture::{self, Fixture, RUN, assert_error, pattern, text};
use crate::raw::{self, RawCall, RawConnection};
use crate::shell::Shell;

/// Only a call that hangs comes near it.
const FOREVER: Duration = Duration::from_secs(60);

fn piece(document: &str, data: &[u8]) -> Vec<u8> {
    let (document, data) = (document.into(), Bytes::copy_from_slice(data));
    let piece = v1::AddDocumentsRequest { document, data, ..Default::default() };
    raw::message(0, &piece.encode_to_vec())
}

#[test]
fn a_stream_that_is_left_unread_while_it_waits_for_a_worker_does_not_keep_that_worker() {
    fixture::with_one_blocking_thread(async {
        let server = Fixture::limited(|limits| limits.heavy_searches = NonZeroUsize::MIN).await;
        let count_heavy = async |index: lzseek::Index| index.count(&pattern([b'a'; RUN])).await;
        let blocked = fixture::block_workers();
        let running = tokio::spawn(count_heavy(server.index()));
        server.until("lzseek_heavy_searches", 1).await;

        // Its first hits need no worker, and its caller has no room for them.
        let connection = RawConnection::with_window(server.address(), 0).await;
        let mut unread = connection.call("SearchService/Locate", &[]).await;
        let every_hit = v1::LocateRequest { pattern: Some(text("a")), ..Default::default() };
        unread.send(raw::message(0, &every_hit.encode_to_vec()), true);
        let _unread = unread.reply().await;

        drop(blocked);
        assert_eq!(running.await.unwrap().unwrap(), 1);
        let later = timeout(FOREVER, count_heavy(server.index())).await;
        assert_eq!(later.expect("the idle server has frozen").unwrap(), 1);
    });
}

#[test]
fn uploads_that_wait_for_the_disk_leave_their_connection_to_other_calls() {
    fixture::with_one_blocking_thread(async {
        let server = Fixture::writable(|_| {}).await;
        let blocked = fixture::block_workers();
        let connection = RawConnection::open(server.address()).await;
        let mut uploads = Vec::new();
        for name in ["one", "two", "three"] {
            let mut upload = connection.call("IndexService/AddDocuments", &[]).await;
            upload.send(piece(name, b"moon"), false);
            upload.send(piece("", &[b'.'; 64 << 10]).repeat(24), true);
            uploads.push(upload);
        }
        server.until("lzseek_changes", 3).await;

        // Enough for the uploads to send all that they may.
        for _ in 0..200 {
            let mut count = connection.call("SearchService/Count", &[]).await;
            let request = v1::CountRequest { pattern: Some(text("sun")), ..Default::default() };
            count.send(raw::message(0, &request.encode_to_vec()), true);
            timeout(FOREVER, count.outcome()).await.expect("the connection has frozen").unwrap();
        }
        drop(blocked);
        for upload in uploads {
            upload.outcome().await.unwrap();
        }
        assert_eq!(server.count("", "moon").await, 3);
    });
}

/// grpc-go sends each message in a frame of its own.
#[tokio::test]
async fn fifty_thousand_documents_in_a_frame_each_are_all_added() {
    let server = Fixture::writable(|_| {}).await;
    let mut upload = RawCall::start_at(server.address(), "IndexService/AddDocuments", &[]).await;
    for number in 0..50_000 {
        upload.send(piece(&number.to_string(), b"twenty bytes of moon"), false);
    }
    upload.send(Vec::new(), true);
    upload.outcome().await.unwrap();
    assert_eq!(server.count("", "moon").await, 50_000);
}

#[tokio::test]
async fn a_request_that_is_not_grpc_gets_415() {
    let server = Fixture::of(&["sun"]).await;
    let connection = RawConnection::open(server.address()).await;
    let url = |path| format!("http://{}{path}", server.address());
    let count = || Request::post(url("/lzseek.v1.SearchService/Count"));
    let requests = [
        Request::get(url("/healthz")),
        count(),
        count().header("content-type", "application/json"),
        count().header("content-type", "application/grpc-web"),
    ];
    for request in requests {
        let reply = connection.request(request).await.reply().await;
        assert_eq!(reply.status(), StatusCode::UNSUPPORTED_MEDIA_TYPE);
    }
    let mut call =
        connection.request(count().header("content-type", "application/grpc+proto")).await;
    let request = v1::CountRequest { pattern: Some(text("sun")), ..Default::default() };
    call.send(raw::message(0, &request.encode_to_vec()), true);
    call.outcome().await.unwrap();
}

#[tokio::test]
async fn watching_an_unknown_service_says_so_and_stays_open_until_the_server_stops() {
    let server = Fixture::of(&["sun"]).await;
    let mut health = HealthClient::new(server.channel.clone());
    let unknown = || HealthCheckRequest { service: "unknown".to_owned() };
    assert_eq!(health.check(unknown()).await.unwrap_err().code(), tonic::Code::NotFound);

    let mut changes = health.watch(unknown()).await.unwrap().into_inner();
    assert_eq!(changes.message().await.unwrap().unwrap().status(), ServingStatus::ServiceUnknown);
    assert!(timeout(Duration::from_millis(100), changes.message()).await.is_err());
    server.server.stop().await.unwrap();
    assert_eq!(changes.message().await.unwrap(), None);
}

#[tokio::test]
async fn a_batch_that_would_take_hours_frees_its_worker_at_its_deadline() {
    let mut options = fixture::options();
    options.limits.heavy_searches = NonZeroUsize::MIN;
    let server = Fixture::with(&["ab".repeat(500_000)], Kind::Attractor, &options).await;
    let mut hurried = fixture::no_retries();
    hurried.timeout = Some(Duration::from_millis(200));
    let index = server.connect(&hurried).await.unwrap();
    let late = index.count_batch(&vec![pattern("ab"); 100_000]).await;
    assert_error(late, ErrorKind::DeadlineExceeded, "deadline");

    // It looks tiny, and so is given up and taken to the one heavy worker.
    let later = timeout(FOREVER, server.count("", "ba")).await;
    assert_eq!(later.expect("the batch still has the worker"), 499_999);
    server.until("lzseek_heavy_searches", 0).await;
}

#[tokio::test]
async fn a_log_that_nobody_reads_loses_lines_counts_them_and_stops_no_call() {
    /// A pipe and the log's queue hold fewer lines than this.
    const CALLS: usize = 14_000;
    struct Killed(std::process::Child);
    impl Drop for Killed {
        fn drop(&mut self) {
            let _ = (self.0.kill(), self.0.wait());
        }
    }

    let shell = Shell::with_files(&[("a", "sun")]);
    shell.succeeds("build data/main a");
    let mut command = shell.command("serve data --log-level debug --log-format json");
    let mut server = Killed(command.stderr(Stdio::piped()).spawn().unwrap());
    let log = BufReader::new(server.0.stderr.take().unwrap()).lines();
    let mut log =
        log.map(|line| serde_json::from_str::<serde_json::Value>(&line.unwrap()).unwrap());
    let listening = log.find(|line| line["message"] == "listening").unwrap();
    let url = format!("http://{}", listening["address"].as_str().unwrap());
    let index = Client::connect(&url).await.unwrap().only_index();

    let call = async || {
        for _ in 0..CALLS / 20 {
            assert!(index.exists(&pattern("sun")).await.unwrap());
        }
    };
    let calls = futures_util::future::join_all([(); 20].map(|()| call()));
    timeout(5 * FOREVER, calls).await.expect("the server waits for its log");
    let report = log.find(|line| line["level"] == "WARN").unwrap();
    assert!(report["lines"].as_u64() > Some(0), "{report}");
}

#[tokio::test]
async fn an_upload_is_charged_for_the_fields_that_the_server_does_not_know() {
    let server = Fixture::writable(|_| {}).await;
    let mut message = piece("new", b"moon").split_off(5);
    prost::encoding::bytes::encode(99, &vec![0; 8 << 20], &mut message);
    let mut upload = RawCall::start_at(server.address(), "IndexService/AddDocuments", &[]).await;
    upload.send(raw::message(0, &message), false);
    let is_charged = async || server.metric("lzseek_change_memory_bytes").await > Some(8 << 20);
    fixture::eventually("the whole message is counted", is_charged).await;
}
