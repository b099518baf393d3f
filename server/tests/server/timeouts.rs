//! A caller that is slow, late or gone does not keep what it holds.

use std::time::Duration;

use lzseek::ErrorKind;
use lzseek_proto::v1;
use prost::Message;
use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;
use tonic::Code;

use crate::fixture::{
    self, Fixture, assert_error, assert_status, endless_stream, no_retries, pattern, text,
};
use crate::raw::{self, RawCall};

const BRIEF: Duration = Duration::from_millis(200);

#[tokio::test]
async fn a_connection_that_never_shakes_hands_is_closed() {
    let server = Fixture::limited(|limits| limits.handshake_timeout = BRIEF).await;
    let mut silent = TcpStream::connect(server.address()).await.unwrap();
    silent.read_to_end(&mut Vec::new()).await.unwrap();
    assert!(server.metric("lzseek_failed_handshakes_total").await >= Some(1));
}

#[tokio::test]
async fn an_idle_connection_is_closed_unnoticed_and_one_with_an_open_stream_is_kept() {
    let server = Fixture::limited(|limits| limits.idle_timeout = BRIEF).await;
    let mut hits = endless_stream(&server.index()).await.unwrap();
    let idle = server.connect(&Default::default()).await.unwrap();
    for _ in 0..2 {
        assert!(idle.exists(&pattern("a")).await.unwrap());
        server.until("lzseek_connections", 1).await;
    }
    for _ in 0..100 {
        assert!(hits.try_next().await.unwrap().is_some());
    }
}

#[tokio::test]
async fn a_request_that_never_arrives_gives_up_its_memory() {
    let server = Fixture::limited(|limits| limits.receive_timeout = BRIEF).await;
    for sent in [Vec::new(), raw::announcement(1 << 20), raw::message(0, b"")] {
        let mut call = RawCall::start(server.address(), "Count", &[]).await;
        call.send(sent, false);
        assert_status(call.outcome().await, Code::DeadlineExceeded, "200ms (--receive-timeout)");
    }
    assert_eq!(server.metric("lzseek_request_memory_bytes").await, Some(0));
}

#[tokio::test]
async fn a_stream_that_nobody_reads_is_ended_and_does_not_pass_for_whole() {
    let server = Fixture::limited(|limits| limits.send_timeout = BRIEF).await;
    let mut hits = endless_stream(&server.index()).await.unwrap();
    server.until_calls("Locate", "DEADLINE_EXCEEDED", 1).await;
    server.until("lzseek_streams", 0).await;
    assert_error(hits.read_all().await, ErrorKind::DeadlineExceeded, "--send-timeout");
}

#[tokio::test]
async fn the_server_ends_a_stream_at_its_deadline_though_the_caller_does_nothing() {
    let server = Fixture::limited(|_| {}).await;
    let endless =
        v1::LocateRequest { pattern: Some(text("a")), context: 60_000, ..Default::default() };
    let mut call = RawCall::start(server.address(), "Locate", &[("grpc-timeout", "200m")]).await;
    call.send(raw::message(0, &endless.encode_to_vec()), true);
    server.until_calls("Locate", "DEADLINE_EXCEEDED", 1).await;
    server.until("lzseek_streams", 0).await;
}

#[tokio::test]
async fn the_clients_timeout_covers_the_whole_of_a_stream() {
    let server = Fixture::limited(|_| {}).await;
    let mut options = no_retries();
    options.timeout = Some(BRIEF);
    let index = server.connect(&options).await.unwrap();
    let read_all = async {
        let mut hits = endless_stream(&index).await?;
        while hits.try_next().await?.is_some() {}
        Ok(())
    };
    assert_error(read_all.await, ErrorKind::DeadlineExceeded, "deadline");
}

#[test]
fn a_search_whose_deadline_passes_or_whose_caller_goes_leaves_the_queue_undone() {
    fixture::with_one_blocking_thread(async {
        let server = Fixture::limited(|limits| limits.heavy_searches = 1.try_into().unwrap()).await;
        let heavy =
            v1::CountRequest { pattern: Some(text(&"a".repeat(9000))), ..Default::default() };
        let start = async |headers| {
            let mut call = RawCall::start(server.address(), "Count", headers).await;
            call.send(raw::message(0, &heavy.encode_to_vec()), true);
            call
        };
        let blocked = fixture::block_workers();
        let first = start(&[]).await;
        server.until("lzseek_heavy_searches", 1).await;

        let late = start(&[("grpc-timeout", "50m")]).await;
        assert_status(late.outcome().await, Code::DeadlineExceeded, "deadline");
        let abandoned = start(&[]).await;
        server.until("lzseek_heavy_searches", 2).await;
        drop(abandoned);
        server.until_calls("Count", "CANCELLED", 1).await;

        drop(blocked);
        first.outcome().await.unwrap();
        start(&[]).await.outcome().await.unwrap();
        assert_eq!(server.metric("lzseek_patterns_total").await, Some(2));
    });
}
