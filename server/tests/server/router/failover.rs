//! Replicas that die, hang or come late.

use std::fmt::Debug;
use std::time::Duration;

use futures_util::future::join_all;
use lzseek::{ErrorKind, GrepQuery, Hit, Hits, LocateOptions};
use lzseek_server::RouteOptions;
use lzseek_testkit::corpora::periodic;
use tonic_health::pb::health_check_response::ServingStatus::{NotServing, Serving};

use super::relay::{Path, Relay};
use super::{options, route_to, serve, until_health, url};
use crate::fixture::{Fixture, assert_error, eventually, pattern};
use crate::grep::grep;
use crate::locating::batch;

/// With their context, this many hits are far more than the buffers on their way can hold.
const HITS: usize = 4000;

/// A router over one shard.
struct Replicated {
    router: Fixture,
    replicas: Vec<(Fixture, Relay)>,
}

impl Replicated {
    /// A replica for each text, which is its one document.
    async fn of(texts: &[Vec<u8>], options: &RouteOptions) -> Self {
        let mut replicas = Vec::new();
        for text in texts {
            let server = serve("0/1", &[text]).await;
            let relay = Relay::new(Path::To(server.address())).await;
            replicas.push((server, relay));
        }
        let addresses = Vec::from_iter(replicas.iter().map(|(_, relay)| relay.address));
        Self { router: route_to(&[url(&addresses)], options).await, replicas }
    }

    /// The replica that is sending a stream.
    async fn streaming(&self) -> &(Fixture, Relay) {
        let mut found = None;
        let is_found = async || {
            let streams = self.replicas.iter().map(|(server, _)| server.metric("lzseek_streams"));
            found = join_all(streams).await.iter().position(|&open| open == Some(1));
            found.is_some()
        };
        eventually("a replica streams", is_found).await;
        &self.replicas[found.unwrap()]
    }

    /// Breaks the way to a stream's replica once the stream has begun, and returns all its hits.
    async fn locate_across(&self, fault: impl Fn(&Fixture) -> Path) -> lzseek::Result<Vec<Hit>> {
        let mut stream = locate(&self.router).await;
        let first = stream.try_next().await.unwrap().unwrap();
        let (server, relay) = self.streaming().await;
        relay.set(fault(server));
        Ok([vec![first], stream.read_all().await?].concat())
    }

    async fn assert_a_stream_survives(&self, fault: impl Fn(&Fixture) -> Path, counted_as: &str) {
        let expected = locate(&self.replicas[0].0).await.read_all().await.unwrap();
        assert!(expected.len() == HITS && self.locate_across(fault).await.unwrap() == expected);
        let series = format!(r#"lzseek_shard_{counted_as}_total{{shard="0"}}"#);
        assert!(self.router.metric(&series).await > Some(0));
        for _ in 0..4 {
            assert_eq!(self.router.count("", "a").await, HITS as u64);
        }
    }
}

async fn locate(server: &Fixture) -> Hits {
    server.index().locate(&pattern("a"), &LocateOptions::default().context(1000)).await.unwrap()
}

/// The rest of a stream, which must have failed unless its replicas have the same data.
fn only_if<T: Debug>(are_same: bool, rest: lzseek::Result<T>) -> Option<T> {
    if are_same {
        return Some(rest.unwrap());
    }
    assert_error(rest, ErrorKind::Unavailable, "differs");
    None
}

fn same(replicas: usize) -> Vec<Vec<u8>> {
    vec![periodic(b"ab", 2 * HITS); replicas]
}

#[tokio::test]
async fn reads_are_spread_over_the_replicas() {
    let shard = Replicated::of(&same(2), &options()).await;
    for _ in 0..10 {
        shard.router.count("", "a").await;
    }
    for (server, _) in &shard.replicas {
        server.until_calls("Count", "OK", 5).await;
    }
}

#[tokio::test]
async fn a_stream_goes_on_exactly_when_its_replica_dies() {
    let shard = Replicated::of(&same(2), &options()).await;
    shard.assert_a_stream_survives(|_| Path::Cut, "failovers").await;
}

#[tokio::test]
async fn a_stream_goes_on_with_its_only_replica_after_a_broken_connection() {
    let shard = Replicated::of(&same(1), &options()).await;
    shard.assert_a_stream_survives(|server| Path::To(server.address()), "failovers").await;
}

#[tokio::test]
async fn a_replica_that_answers_no_ping_is_given_up() {
    let mut options = options();
    options.timeout = Duration::from_secs(3);
    let shard = Replicated::of(&same(2), &options).await;
    shard.assert_a_stream_survives(|_| Path::Frozen, "failovers").await;
}

#[tokio::test]
async fn a_slow_replica_is_overtaken_before_it_is_given_up() {
    let mut options = options();
    options.hedge_after = Duration::from_millis(200);
    let shard = Replicated::of(&same(2), &options).await;
    shard.assert_a_stream_survives(|_| Path::Frozen, "hedges").await;
}

#[tokio::test]
async fn a_stream_fails_rather_than_go_on_in_other_data() {
    let texts = [b"ab", b"ac"].map(|unit| periodic(unit, 2 * HITS));
    let shard = Replicated::of(&texts, &options()).await;
    assert_error(shard.locate_across(|_| Path::Cut).await, ErrorKind::Unavailable, "differs");
}

#[tokio::test]
async fn a_batch_of_hits_goes_on_exactly_when_its_replica_dies_but_not_in_other_data() {
    let patterns = [pattern("a"), pattern("x"), pattern("a")];
    let options = LocateOptions::default().context(1000).limit(HITS as u64 - 1);
    for other in [b"ab", b"ac"] {
        let texts = [b"ab", other].map(|unit| periodic(unit, 2 * HITS));
        let shard = Replicated::of(&texts, &self::options()).await;
        let mut stream = shard.router.index().locate_batch(&patterns, &options).await.unwrap();
        let first = stream.try_next().await.unwrap().unwrap();
        shard.streaming().await.1.set(Path::Cut);
        let Some(rest) = only_if(other == b"ab", stream.read_all().await) else { continue };
        let blocks = Vec::from_iter([first].into_iter().chain(rest));
        let expected = batch(&shard.replicas[0].0.index(), &patterns, &options).await.unwrap();
        let hits = blocks.iter().flat_map(|block| block.hits());
        assert!(hits.map(|hit| (hit.pattern, hit.to_hit())).eq(expected.0));
        assert!(blocks.iter().flat_map(|block| block.truncated()).eq([0, 2]));
        assert!(shard.router.metric(r#"lzseek_shard_failovers_total{shard="0"}"#).await > Some(0));
    }
}

#[tokio::test]
async fn a_grep_goes_on_exactly_when_its_replica_dies_but_not_in_other_data() {
    const LINES: usize = 3000;
    let lines = |unit: &[u8]| [&periodic(unit, 1000)[..], b"x\n"].concat().repeat(LINES);
    let query = GrepQuery::new(["x"]).find_matches(true).limit(LINES as u64 - 1).explain(true);
    for other in [b"ab", b"ac"] {
        let shard = Replicated::of(&[lines(b"ab"), lines(other)], &options()).await;
        let mut stream = shard.router.index().grep(&query).await.unwrap();
        let first = stream.try_next().await.unwrap().unwrap();
        shard.streaming().await.1.set(Path::Cut);
        let Some(rest) = only_if(other == b"ab", stream.read_all().await) else { continue };
        let found = ([vec![first], rest].concat(), stream.truncated());
        assert!(found.1 && found == grep(&shard.replicas[0].0.index(), &query).await.unwrap());
        assert_eq!(stream.plans().len(), 1);
        assert!(shard.router.metric(r#"lzseek_shard_failovers_total{shard="0"}"#).await > Some(0));
    }
}

#[tokio::test]
async fn an_extract_goes_on_exactly_when_its_replica_dies() {
    let text = periodic(b"a prime number of bytes", 3 << 20);
    let shard = Replicated::of(&[text.clone(), text.clone()], &options()).await;
    let mut stream = shard.router.index().extract("d0", ..).await.unwrap();
    shard.streaming().await.1.set(Path::Cut);
    assert!(stream.read_all().await.unwrap() == text);
}

#[tokio::test]
async fn a_batch_of_ranges_goes_on_exactly_when_its_replica_dies() {
    let text = periodic(b"a prime number of bytes", 20_000);
    let shard = Replicated::of(&[text.clone(), text.clone()], &options()).await;
    let ranges = (0..1000).map(|start| ("d0", start..20_000));
    let mut stream = shard.router.index().extract_batch(ranges).await.unwrap();
    shard.streaming().await.1.set(Path::Cut);
    assert!(stream.read_all().await.unwrap().iter().eq((0..1000).map(|start| &text[start..])));
    assert!(shard.router.metric(r#"lzseek_shard_failovers_total{shard="0"}"#).await > Some(0));
}

#[tokio::test]
async fn a_shard_is_named_while_it_is_gone_before_the_start_or_after() {
    let [first, second] = [serve("0/2", &["sun"; 9]).await, serve("1/2", &["sun"; 9]).await];
    let relay = Relay::new(Path::Cut).await;
    let router = route_to(&[url(&[first.address()]), url(&[relay.address])], &options()).await;
    let (index, kind) = (router.index(), ErrorKind::Unavailable);
    let named = format!("shard 1/2 failed at {}", relay.address);
    for _ in 0..2 {
        until_health(&router, NotServing).await;
        assert_error(index.count(&pattern("sun")).await, kind, &named);
        assert_error(index.locate(&pattern("sun"), &Default::default()).await, kind, &named);
        assert_error(router.client.list_indexes().await, kind, &named);
        assert_eq!(router.metric(r#"lzseek_shard_ready_replicas{shard="1"}"#).await, Some(0));

        relay.set(Path::To(second.address()));
        until_health(&router, Serving).await;
        assert_eq!(router.count("", "sun").await, 9);
        relay.set(Path::Cut);
    }
}
