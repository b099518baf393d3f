//! Locate and Extract, on results far larger than one message.

use std::num::NonZeroUsize;

use futures_util::TryStreamExt;
use lzseek::{ErrorKind, LocateOptions};
use lzseek_core::Kind;
use lzseek_proto::v1;
use lzseek_server::ServeOptions;
use lzseek_testkit::corpora;
use prost::Message;

use crate::fixture::{Fixture, pattern, text};

crate::fixture::on_both_backends!(
    a_limit_says_whether_it_left_hits_out,
    a_name_too_long_for_any_message_is_an_error_and_not_a_missing_hit,
    streams_left_unread_or_dropped_half_way_hold_up_no_other_call,
);

async fn locate_parts(server: &Fixture, bytes: &str, context: u32) -> Vec<v1::LocateResponse> {
    let request = v1::LocateRequest { pattern: Some(text(bytes)), context, ..Default::default() };
    server.stub().locate(request).await.unwrap().into_inner().try_collect().await.unwrap()
}

#[tokio::test]
async fn a_default_grpc_client_extracts_all_of_six_mebibytes() {
    let document = corpora::fibonacci(6 << 20);
    let server = Fixture::of(&[&document]).await;
    let request = v1::ExtractRequest { document: "d0".to_owned(), ..Default::default() };
    let parts = server.stub().extract(request).await.unwrap().into_inner();
    assert!(parts.map_ok(|part| part.data.to_vec()).try_concat().await.unwrap() == document);
}

async fn a_limit_says_whether_it_left_hits_out() {
    let server = Fixture::of(&["ab".repeat(6000)]).await;
    let cases = [(100, 100, true), (5999, 5999, true), (6000, 6000, false), (0, 6000, false)];
    for (limit, expected, truncated) in cases {
        let options = LocateOptions::default().limit(limit);
        let mut stream = server.index().locate(&pattern("ab"), &options).await.unwrap();
        let hits = stream.read_all().await.unwrap();
        let distinct: std::collections::HashSet<_> = hits.iter().map(|hit| hit.offset).collect();
        assert_eq!((hits.len(), distinct.len()), (expected, expected), "limit {limit}");
        assert_eq!(stream.truncated(), truncated, "limit {limit}");
    }
}

#[tokio::test]
async fn a_search_with_no_hits_still_sends_one_message() {
    let server = Fixture::of(&["sun"]).await;
    assert_eq!(locate_parts(&server, "moon", 0).await, [v1::LocateResponse::default()]);
}

#[tokio::test]
async fn messages_stay_small_with_a_long_name_and_the_most_context() {
    let document = format!("{}x", ".".repeat(5000)).repeat(60);
    let server = Fixture::named([("n".repeat(200_000), &document)]).await;
    let parts = locate_parts(&server, "x", 64 << 10).await;
    assert_eq!(parts.iter().map(|part| part.hits.len()).sum::<usize>(), 60);
    assert!(parts.iter().all(|part| part.encoded_len() < 1 << 20));
}

async fn a_name_too_long_for_any_message_is_an_error_and_not_a_missing_hit() {
    let server = Fixture::named([("n".repeat(5 << 20), "x")]).await;
    let mut hits = server.index().locate(&pattern("x"), &LocateOptions::default()).await.unwrap();
    assert_eq!(hits.try_next().await.unwrap_err().kind(), ErrorKind::LimitExceeded);
}

async fn streams_left_unread_or_dropped_half_way_hold_up_no_other_call() {
    let mut options = ServeOptions::default();
    options.limits.heavy_searches = NonZeroUsize::MIN;
    let server = Fixture::with(&["a".repeat(200_000)], Kind::default(), &options).await;
    let (index, heavy) = (server.index(), pattern("a".repeat(100_000)));

    // In full, each of these is over 20 GB.
    let endless = LocateOptions::default().context(64 << 10);
    let mut unread = Vec::new();
    for _ in 0..8 {
        let mut hits = index.locate(&pattern("a"), &endless).await.unwrap();
        assert!(hits.try_next().await.unwrap().is_some());
        unread.push(hits);
    }
    assert_eq!(index.count(&heavy).await.unwrap(), 100_001);

    // One of them is taken up again, far past what any buffer held.
    for _ in 0..100 {
        assert!(unread[0].try_next().await.unwrap().is_some());
    }
    drop(unread);
    assert_eq!(index.count(&heavy).await.unwrap(), 100_001);
}
