//! Servers that are not the shards that a router takes them for.

use lzseek::ErrorKind;
use lzseek_core::{BuildOptions, Kind};
use lzseek_proto::v1;
use lzseek_server::{Error, Server};
use tokio::net::TcpListener;
use tonic::Code;
use tonic_health::pb::health_check_response::ServingStatus::{NotServing, Serving};

use super::relay::{Path, Relay};
use super::{
    build, numbered, options, part, route, route_to, serve, serve_with, until_health, url,
};
use crate::fixture::{self, Fixture, assert_error, assert_status, eventually, pattern, text};

const SUNS: [&str; 9] = ["sun"; 9];

async fn assert_refused(router: &Fixture, words: &str) {
    let (code, pattern) = (Code::FailedPrecondition, Some(text("sun")));
    let count = v1::CountRequest { pattern: pattern.clone(), ..Default::default() };
    assert_status(router.stub().count(count).await, code, words);
    let locate = v1::LocateRequest { pattern, ..Default::default() };
    assert_status(router.stub().locate(locate).await, code, words);
    let error = router.client.list_indexes().await.unwrap_err();
    assert!(error.to_string().contains(words), "{error}");
    until_health(router, NotServing).await;
}

#[tokio::test]
async fn a_shard_that_turns_into_another_is_refused_from_its_next_call() {
    let unlike = |change: fn(&mut BuildOptions)| {
        let mut options = part("1/2");
        change(&mut options);
        options
    };
    let cases = [
        (part("0/2"), "is shard 0/2, but the router expects shard 1/2"),
        (part("1/3"), "is shard 1/3, but"),
        (part("whole"), "is not sharded, but"),
        (unlike(|options| options.kind = Kind::Fm), r#"shard 1/2 has "main" of kind "fm""#),
        (unlike(|options| options.fold_case = true), "which folds case"),
    ];
    let [first, second] = [serve("0/2", &SUNS).await, serve("1/2", &SUNS).await];
    let relay = Relay::new(Path::To(second.address())).await;
    let router = route_to(&[url(&[first.address()]), url(&[relay.address])], &options()).await;
    for (building, words) in cases {
        until_health(&router, Serving).await;
        assert_eq!(router.count("", "sun").await, 9);
        let impostor = serve_with(&building, &SUNS, &fixture::options()).await;
        relay.set(Path::To(impostor.address()));
        assert_refused(&router, words).await;
        relay.set(Path::To(second.address()));
    }
}

#[tokio::test]
async fn too_few_shards_and_a_router_for_a_shard_are_refused() {
    let [first, second] = [serve("0/3", &SUNS).await, serve("1/3", &SUNS).await];
    assert_refused(&route(&[&first, &second]).await, "but the router expects shard").await;

    let whole = serve("whole", &SUNS).await;
    let inner = route(&[&whole]).await;
    assert_refused(&route(&[&inner]).await, "a router cannot").await;
}

#[tokio::test]
async fn replicas_with_the_wrong_data_or_none_are_passed_over() {
    let [first, second] = [serve("0/2", &SUNS).await, serve("1/2", &SUNS).await];
    let [wrong, empty] =
        [Relay::new(Path::To(second.address())), Relay::new(Path::To(second.address()))];
    let (wrong, empty) = (wrong.await, empty.await);
    let mut options = options();
    // No probe warns of them.
    options.probe_interval = options.timeout;
    let urls = [url(&[first.address()]), url(&[wrong.address, empty.address, second.address()])];
    let router = route_to(&urls, &options).await;

    let nothing = Fixture::serve(fixture::data_dir(), &fixture::options()).await;
    wrong.set(Path::To(first.address()));
    empty.set(Path::To(nothing.address()));
    for (name, _) in numbered(&SUNS) {
        let text = router.index().extract(&name, ..).await.unwrap().read_all().await;
        assert_eq!(text.unwrap(), b"sun");
    }
    for _ in 0..3 {
        assert_eq!(router.count("", "sun").await, 9);
    }
}

#[tokio::test]
async fn an_index_that_only_some_shards_have_is_unavailable_and_the_others_are_served() {
    let shards = [serve("0/2", &SUNS).await, serve("1/2", &SUNS).await];
    let router = route(&[&shards[0], &shards[1]]).await;
    let publish = async |server: &Fixture, shard| {
        build(&server.data_dir.path().join("new"), &part(shard), numbered(&["moon"; 9]));
        eventually("it loads", async || server.client.list_indexes().await.unwrap().len() == 2)
            .await;
    };
    publish(&shards[0], "0/2").await;
    let partial = router.client.index("new").count(&pattern("moon")).await;
    assert_error(partial, ErrorKind::Unavailable, "shard 1/2 is missing");
    assert_eq!(router.client.list_indexes().await.unwrap().len(), 1);
    assert_eq!(router.count("main", "sun").await, 9);

    publish(&shards[1], "1/2").await;
    assert_eq!(router.count("new", "moon").await, 9);
    assert_eq!(router.client.list_indexes().await.unwrap().len(), 2);
}

#[tokio::test]
async fn a_malformed_or_repeated_url_stops_the_start() {
    let cases: [(&[&str], &str); 4] = [
        (&[], "none is listed"),
        (&["127.0.0.1:1+"], "is not an address"),
        (&["ftp://127.0.0.1:1"], "is not an address"),
        (&["127.0.0.1:1", "http://127.0.0.1:1"], "listed twice"),
    ];
    for (urls, words) in cases {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let error = Server::route(urls, listener, &options()).await.unwrap_err();
        assert!(matches!(error, Error::BadShards { .. }) && error.to_string().contains(words));
    }
}
