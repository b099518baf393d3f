//! Limits, deadlines, back-pressure and credentials, from the caller through to the shards.

use std::fs;
use std::time::Duration;

use lzseek::{ErrorKind, LocateOptions};
use lzseek_proto::v1;
use lzseek_server::{Server, TlsOptions};
use lzseek_testkit::certificates::Authority;
use prost::Message;
use tokio::net::TcpListener;
use tonic::{Code, Request};

use super::{build, numbered, options, part, route, route_to, url};
use crate::fixture::{
    self, Fixture, RUN, assert_error, assert_status, endless_stream, eventually, pattern, text,
};
use crate::raw::{self, RawConnection};

#[tokio::test]
async fn a_shards_refusal_keeps_its_status_and_its_retry_hint() {
    let shard = Fixture::limited(|limits| (limits.streams, limits.batch_patterns) = (1, 2)).await;
    let router = route(&[&shard]).await;
    let _unread = endless_stream(&router.index()).await.unwrap();
    assert_error(endless_stream(&router.index()).await, ErrorKind::Busy, "--max-streams");

    let patterns = [text("a"), text("b"), text("c")].iter().collect();
    let batch =
        router.stub().count_batch(v1::CountBatchRequest { index: "".into(), patterns }).await;
    assert!(
        !batch.as_ref().unwrap_err().metadata().contains_key(lzseek_proto::RETRY_AFTER_TRAILER)
    );
    assert_status(batch, Code::ResourceExhausted, "the limit is 2 (--max-batch-patterns)");
}

#[tokio::test]
async fn a_router_has_limits_of_its_own() {
    let (shard, mut options) = (Fixture::limited(|_| {}).await, options());
    (options.serve.limits.batch_patterns, options.serve.limits.context_bytes) = (1, 10);
    let router = route_to(&[url(&[shard.address()])], &options).await;
    let patterns = [text("a"), text("b")].iter().collect();
    let batch =
        router.stub().count_batch(v1::CountBatchRequest { index: "".into(), patterns }).await;
    assert_status(batch, Code::ResourceExhausted, "--max-batch-patterns");
    let wide = router.index().locate(&pattern("a"), &LocateOptions::default().context(11)).await;
    assert_error(wide, ErrorKind::LimitExceeded, "--max-context");
}

#[tokio::test]
async fn unread_streams_hold_their_shard_back_stall_nothing_and_end_with_their_caller() {
    let shard = Fixture::limited(|limits| limits.connection_calls = 32).await;
    let router = route(&[&shard]).await;
    let mut unread = Vec::new();
    for _ in 0..40 {
        unread.push(endless_stream(&router.index()).await.unwrap());
    }
    assert_eq!(router.count("", "a").await, RUN as u64);
    assert_eq!(shard.metric("lzseek_streams").await, Some(40));
    drop(unread);
    shard.until_calls("Locate", "CANCELLED", 40).await;
}

#[tokio::test]
async fn a_deadline_ends_the_call_on_the_shard_too() {
    let shard = Fixture::limited(|_| {}).await;
    let router = route(&[&shard]).await;
    let endless =
        v1::LocateRequest { pattern: Some(text("a")), context: 9999, ..Default::default() };
    let mut request = Request::new(endless);
    request.set_timeout(Duration::from_millis(300));
    let _unread = router.stub().locate(request).await;
    router.until("lzseek_streams", 0).await;
    shard.until("lzseek_streams", 0).await;
    assert_eq!(router.metric(r#"lzseek_shard_failovers_total{shard="0"}"#).await, Some(0));
}

#[tokio::test]
async fn shards_are_reached_with_mutual_tls_and_a_token_that_is_read_again() {
    let (authority, data_dir, secrets) =
        (Authority::named("test"), fixture::data_dir(), fixture::data_dir());
    let [tokens, token] = ["tokens", "token"].map(|name| secrets.path().join(name));
    fs::write(&tokens, "read-only the-token-of-the-router").unwrap();
    fs::write(&token, "a-token-that-was-revoked").unwrap();
    build(&data_dir.path().join("main"), &part("0/1"), numbered(&["sun"]));

    let (mut serving, (certificate, key)) = (fixture::options(), authority.issue("localhost"));
    serving.tokens = Some(tokens);
    serving.tls.insert(TlsOptions::new(certificate, key)).client_authorities =
        Some(authority.file());
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let shard = Server::start(&data_dir, listener, &serving).await.unwrap();

    let mut options = options();
    options.token = Some(token.clone());
    let tls = options.tls.insert(Default::default());
    (tls.authorities, tls.identity) = (Some(authority.file()), Some(authority.issue("router")));
    let count = async |router: &Fixture| {
        let request = v1::CountRequest { pattern: Some(text("sun")), ..Default::default() };
        router.stub().count(request).await.map(|reply| reply.get_ref().count)
    };
    let router = route_to(&[format!("localhost:{}", shard.address().port())], &options).await;
    let refusal = count(&router).await.unwrap_err();
    assert!(refusal.message().contains("does not know this token"), "{refusal}");
    fs::write(&token, "the-token-of-the-router").unwrap();
    eventually("the token is read", async || count(&router).await.ok() == Some(1)).await;

    let misnamed = route_to(&[url(&[shard.address()])], &options).await;
    assert_status(count(&misnamed).await, Code::Unavailable, "certificate");
}

#[test]
fn a_race_between_replicas_is_decided_though_the_caller_does_not_read() {
    fixture::with_one_blocking_thread(async {
        let replicas = [Fixture::limited(|_| {}).await, Fixture::limited(|_| {}).await];
        let mut options = options();
        options.hedge_after = Duration::from_millis(500);
        let router = route_to(&[url(&replicas.each_ref().map(Fixture::address))], &options).await;
        let open_streams = async || {
            let each = replicas.iter().map(|replica| replica.metric("lzseek_streams"));
            futures_util::future::join_all(each).await.into_iter().flatten().sum::<u64>()
        };

        // Both replicas give their first hits at once, and then wait for a worker.
        let blocked = fixture::block_workers();
        let connection = RawConnection::with_window(router.address(), 0).await;
        let mut unread = connection.call("SearchService/Locate", &[]).await;
        let wide =
            v1::LocateRequest { pattern: Some(text("a")), context: 999, ..Default::default() };
        unread.send(raw::message(0, &wide.encode_to_vec()), true);
        let _unread = unread.reply().await;
        eventually("a second replica is asked", async || open_streams().await == 2).await;
        drop(blocked);
        eventually("the loser is let go", async || open_streams().await == 1).await;
    });
}
