//! Callers that stall, flood or stray hold up nobody else.

use std::num::NonZeroUsize;
use std::time::Duration;

use bytes::Bytes;
use http::{Request, StatusCode};
use lzseek_proto::v1;
use prost::Message;
use tokio::time::timeout;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::fixture::{self, Fixture, RUN, pattern, text};
use crate::raw::{self, RawCall, RawConnection};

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
