//! Past each limit a caller is told which it is, and the server recovers.

use std::num::NonZeroUsize;

use futures_util::future::try_join_all;
use lzseek::{ConnectOptions, ErrorKind, LocateOptions};
use lzseek_core::Kind;
use lzseek_proto::v1;
use prost::Message;
use tonic::Code;
use tonic::codec::CompressionEncoding;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

use crate::fixture::{
    self, Fixture, RUN, assert_error, assert_status, endless_stream, no_retries, pattern, text,
};
use crate::raw::{self, RawCall};

const HEAVY: usize = 10_000;
const HEAVY_COUNT: u64 = (RUN - HEAVY + 1) as u64;

fn count_request(len: usize) -> v1::CountRequest {
    v1::CountRequest { pattern: Some(text(&"a".repeat(len))), ..Default::default() }
}

async fn count_heavy(index: lzseek::Index) -> lzseek::Result<u64> {
    index.count(&pattern("a".repeat(HEAVY))).await
}

#[tokio::test]
async fn the_request_size_holds_to_the_byte_however_a_request_is_compressed() {
    for len in [1000, 30_000] {
        let limit = count_request(len).encoded_len();
        let server = Fixture::limited(|limits| limits.request_bytes = limit).await;
        let compressed = [CompressionEncoding::Gzip, CompressionEncoding::Zstd]
            .map(|encoding| server.stub().send_compressed(encoding));
        for mut stub in compressed.into_iter().chain([server.stub()]) {
            let words = format!("{limit} bytes (--max-request-size)");
            assert_status(
                stub.count(count_request(len + 1)).await,
                Code::ResourceExhausted,
                &words,
            );
            let reply = stub.count(count_request(len)).await.unwrap();
            assert_eq!(reply.get_ref().count, (RUN - len + 1) as u64);
        }
        server.until("lzseek_request_memory_bytes", 0).await;
    }
}

#[tokio::test]
async fn a_request_that_would_expand_to_gigabytes_is_refused() {
    let server = Fixture::limited(|_| {}).await;
    let frame = zstd::encode_all(&vec![0; 8 << 20][..], 1).unwrap();
    let mut call = RawCall::start(server.address(), "Count", &[("grpc-encoding", "zstd")]).await;
    call.send(raw::message(1, &frame.repeat((8 << 20) / frame.len())), true);
    assert_status(call.outcome().await, Code::ResourceExhausted, "--max-request-size");
}

#[tokio::test]
async fn a_request_too_large_is_refused_before_it_is_sent() {
    let server = Fixture::limited(|_| {}).await;
    let mut call = RawCall::start(server.address(), "Count", &[]).await;
    call.send(raw::announcement(u32::MAX), false);
    assert_status(call.outcome().await, Code::ResourceExhausted, "--max-request-size");
}

#[tokio::test]
async fn a_health_check_needs_no_token_and_so_may_not_be_large() {
    let server = Fixture::limited(|_| {}).await;
    let large = HealthCheckRequest { service: "x".repeat(5000) };
    let outcome = HealthClient::new(server.channel.clone()).check(large).await;
    assert_status(outcome, Code::ResourceExhausted, "4096 bytes");
}

#[tokio::test]
async fn large_requests_share_a_budget_that_small_ones_do_not_need() {
    let server = Fixture::limited(|limits| {
        (limits.request_bytes, limits.request_memory_bytes) = (100_000, 100_000);
    })
    .await;
    let mut half_sent = RawCall::start(server.address(), "Count", &[]).await;
    half_sent.send(raw::announcement(100_000), false);
    server.until("lzseek_request_memory_bytes", 100_000).await;

    assert_error(count_heavy(server.index()).await, ErrorKind::Busy, "--max-request-memory");
    let compressed = server.stub().send_compressed(CompressionEncoding::Gzip);
    let outcome = { compressed }.count(count_request(HEAVY)).await;
    assert_status(outcome, Code::ResourceExhausted, "--max-request-memory");
    assert!(server.index().exists(&pattern("a")).await.unwrap());

    drop(half_sent);
    server.until("lzseek_request_memory_bytes", 0).await;
    assert_eq!(count_heavy(server.index()).await.unwrap(), HEAVY_COUNT);
}

#[tokio::test]
async fn the_limits_on_a_batch_and_on_context_can_be_set() {
    let server =
        Fixture::limited(|limits| (limits.batch_patterns, limits.context_bytes) = (2, 7)).await;
    let (index, a, exceeded) = (server.index(), pattern("a"), ErrorKind::LimitExceeded);
    let batch = [(); 3].map(|()| a.clone());
    assert_eq!(index.count_batch(&batch[..2]).await.unwrap(), [RUN as u64; 2]);
    assert_error(index.count_batch(&batch).await, exceeded, "2 (--max-batch-patterns)");

    let context = |bytes| LocateOptions::default().context(bytes);
    index.locate(&a, &context(7)).await.unwrap();
    assert_error(index.locate(&a, &context(8)).await, exceeded, "7 (--max-context)");
}

#[tokio::test]
async fn a_connection_past_the_limit_is_told_so_and_may_still_check_health() {
    let server = Fixture::limited(|limits| limits.connections = 2).await;
    let (second, a) = (server.connect(&no_retries()).await.unwrap(), pattern("a"));
    assert!(second.exists(&a).await.unwrap());

    let third = server.connect(&no_retries()).await.unwrap();
    assert_error(third.exists(&a).await, ErrorKind::Busy, "2 connections (--max-connections)");
    HealthClient::new(server.channel.clone()).check(HealthCheckRequest::default()).await.unwrap();

    drop(second);
    server.until("lzseek_connections", 1).await;
    assert!(third.exists(&a).await.unwrap());
}

#[test]
fn a_client_holds_back_the_calls_past_its_connections_limit() {
    fixture::with_one_blocking_thread(async {
        let server = Fixture::limited(|limits| {
            limits.connection_calls = 2;
            // Any third call at once would be refused.
            (limits.heavy_searches, limits.queued_searches) = (NonZeroUsize::MIN, 1);
        })
        .await;
        assert!(server.index().exists(&pattern("a")).await.unwrap());
        let blocked = fixture::block_workers();
        let calls = [(); 8].map(|()| tokio::spawn(count_heavy(server.index())));
        server.until("lzseek_heavy_searches", 2).await;
        drop(blocked);
        for count in try_join_all(calls).await.unwrap() {
            assert_eq!(count.unwrap(), HEAVY_COUNT);
        }
    });
}

#[tokio::test]
async fn a_stream_past_the_limit_is_refused_until_another_is_dropped() {
    let server = Fixture::limited(|limits| limits.streams = 1).await;
    let (index, open) = (server.index(), endless_stream(&server.index()).await.unwrap());
    assert_error(index.extract("d0", ..).await, ErrorKind::Busy, "1 open streams (--max-streams)");
    assert_eq!(count_heavy(server.index()).await.unwrap(), HEAVY_COUNT);

    drop(open);
    server.until("lzseek_streams", 0).await;
    assert_eq!(index.extract("d0", ..).await.unwrap().read_all().await.unwrap().len(), RUN);
}

#[test]
fn a_full_queue_refuses_heavy_work_but_no_light_call_and_no_open_stream() {
    fixture::with_one_blocking_thread(async {
        let server = Fixture::limited(|limits| {
            (limits.heavy_searches, limits.queued_searches) = (NonZeroUsize::MIN, 2);
        })
        .await;
        let (index, a) = (server.index(), pattern("a"));
        let blocked = fixture::block_workers();
        let admitted = [(); 3].map(|()| tokio::spawn(count_heavy(server.index())));
        server.until("lzseek_heavy_searches", 3).await;

        let (busy, words) = (ErrorKind::Busy, "(--max-queued-searches)");
        assert_error(count_heavy(server.index()).await, busy, words);
        assert_error(index.count_batch(&vec![a.clone(); 1000]).await, busy, words);
        assert_error(index.count(&pattern(vec![0; 1 << 20])).await, busy, words);
        assert_eq!(index.count(&a).await.unwrap(), RUN as u64);
        // Its first hits come at once, and its next part then meets the full queue.
        let mut hits = index.locate(&a, &LocateOptions::default()).await.unwrap();
        assert!(hits.try_next().await.unwrap().is_some());

        drop(blocked);
        assert_eq!(hits.read_all().await.unwrap().len(), RUN - 1);
        for count in try_join_all(admitted).await.unwrap() {
            assert_eq!(count.unwrap(), HEAVY_COUNT);
        }
        assert_eq!(index.count(&pattern(vec![0; 1 << 20])).await.unwrap(), 0);
    });
}

#[test]
fn small_searches_of_a_mapped_index_have_a_queue_of_their_own() {
    fixture::with_one_blocking_thread(async {
        let mut options = fixture::options();
        options.mmap = true;
        (options.limits.heavy_searches, options.limits.queued_searches) = (NonZeroUsize::MIN, 0);
        let server = Fixture::with(&["a".repeat(RUN)], Kind::default(), &options).await;
        let (index, blocked) = (server.index(), fixture::block_workers());
        let heavy = tokio::spawn(count_heavy(server.index()));
        server.until("lzseek_heavy_searches", 1).await;
        let light = tokio::spawn(async move { index.exists(&pattern("a")).await });
        server.until("lzseek_light_searches", 1).await;
        drop(blocked);
        assert!(light.await.unwrap().unwrap() && heavy.await.unwrap().is_ok());
    });
}

#[tokio::test]
async fn the_client_tries_a_busy_server_again_until_there_is_room() {
    let server = Fixture::limited(|limits| limits.streams = 1).await;
    let open = endless_stream(&server.index()).await.unwrap();
    let mut patient = ConnectOptions::default();
    patient.retries = 20;
    let index = server.connect(&patient).await.unwrap();

    let make_room = async {
        let refusals = r#"lzseek_calls_total{code="RESOURCE_EXHAUSTED",method="Extract"}"#;
        fixture::eventually("it is refused", async || server.metric(refusals).await.is_some())
            .await;
        drop(open);
    };
    let (text, ()) = tokio::join!(index.extract("d0", ..), make_room);
    assert_eq!(text.unwrap().read_all().await.unwrap().len(), RUN);
}
