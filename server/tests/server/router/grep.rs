//! Grep through a router.

use futures_util::TryStreamExt;
use futures_util::future::join_all;
use lzseek::{ErrorKind, GrepQuery, GrepReport};
use lzseek_core::Kind;
use lzseek_proto::v1;
use prost::Message;

use super::{options, part, route, route_to, serve, serve_with, shards, url};
use crate::fixture::{Fixture, assert_error};
use crate::grep::{self, check_read_limit, check_refusals, documents, grep, long_line};
use crate::older::older;

/// A router over three shards, and one server, of the same documents.
struct Pair {
    router: Fixture,
    whole: Fixture,
    _shards: Vec<Fixture>,
}

impl Pair {
    async fn of(documents: &[Vec<u8>]) -> Self {
        let (shards, whole) = (shards(documents).await, serve("whole", documents).await);
        Self { router: route(&Vec::from_iter(&shards)).await, whole, _shards: shards }
    }

    /// Returns how many items there are, and whether the limit left any out.
    async fn compare(&self, query: &GrepQuery) -> (usize, bool) {
        let expected = grep(&self.whole.index(), query).await.unwrap();
        assert!(grep(&self.router.index(), query).await.unwrap() == expected, "{query:?}");
        (expected.0.len(), expected.1)
    }
}

#[tokio::test]
async fn every_report_has_the_answer_of_one_server_at_every_limit() {
    let pair = Pair::of(&documents()).await;
    let plain = GrepQuery::new(["sunset ", "moon42"]).find_matches(true);
    for query in [
        plain.clone(),
        plain.clone().context(2, 1),
        plain.clone().context(0, 3).max_count(2).glob("!d5"),
        plain.clone().context(1, 1).max_line_bytes(4).path("d10").path("d3").path("d9"),
        GrepQuery::new([r"n\n+s"]).multiline(true).context(2, 2),
        plain.clone().report(GrepReport::Counts),
        plain.clone().report(GrepReport::WithMatch),
        plain.clone().report(GrepReport::WithoutMatch),
    ] {
        let all = pair.compare(&query).await;
        assert!(all.0 > 1 && !all.1, "{query:?}");
        for limit in 1.. {
            let (items, truncated) = pair.compare(&query.clone().limit(limit)).await;
            assert_eq!(truncated, items < all.0, "{query:?} at {limit}");
            if !truncated {
                break;
            }
        }
    }
    assert_eq!(pair.compare(&GrepQuery::new(["absent"]).limit(1)).await, (0, false));
}

#[tokio::test]
async fn long_lines_count_once_and_large_or_binary_documents_stay_together() {
    let binary = ["a sunset\n".repeat(9000), "\0".into()].concat().into_bytes();
    let many = b"sunset\n".repeat(30_000);
    let pair =
        Pair::of(&[b"sunset\n".into(), long_line(400_000), binary, many.clone(), many]).await;
    let query = GrepQuery::new(["sunset"]).find_matches(true).context(1, 1);
    assert!(pair.compare(&query).await.0 > 60_000);
    assert_eq!(pair.compare(&query.clone().limit(2)).await, (4, true));
    assert!(pair.compare(&query.limit(20_000)).await.1);

    let request = v1::GrepRequest { patterns: vec!["sunset".into()], ..Default::default() };
    let replies = pair.router.stub().grep(request).await.unwrap().into_inner();
    let replies: Vec<_> = replies.try_collect().await.unwrap();
    assert!(replies.iter().all(|reply| reply.parts.len() < 2 || reply.encoded_len() < 256 << 10));
}

#[tokio::test]
async fn each_shard_gives_its_plan_even_past_the_limit() {
    let pair = Pair::of(&documents()).await;
    for (limit, explain, plans) in [(0, true, 3), (1, true, 3), (0, false, 0)] {
        let query = GrepQuery::new(["moon"]).limit(limit).explain(explain);
        let mut stream = pair.router.index().grep(&query).await.unwrap();
        let expected = grep(&pair.whole.index(), &query).await.unwrap();
        assert_eq!((stream.read_all().await.unwrap(), stream.truncated()), expected);
        assert_eq!(stream.plans().len(), plans);
        assert!(stream.plans().iter().all(|plan| plan.bytes_read > 0));
    }
}

#[tokio::test]
async fn the_shards_refusals_and_one_of_their_notices_are_passed_on() {
    let shards = ["0/2", "1/2"].map(async |shard| {
        let mut building = part(shard);
        building.kind = Kind::Fm;
        serve_with(&building, &grep::filler(), &grep::reading_little()).await
    });
    let shards = join_all(shards).await;
    let router = route(&Vec::from_iter(&shards)).await;
    check_refusals(&router.index()).await;
    check_read_limit(&router).await;
}

#[tokio::test]
async fn an_older_shard_is_named() {
    let [new, old] = [serve("0/2", &["sun"; 9]).await, serve("1/2", &["sun"; 9]).await];
    let router = route_to(&[url(&[new.address()]), url(&[older(&old).await])], &options()).await;
    for words in ["too old", "shard 1/2"] {
        let refused = router.index().grep(&GrepQuery::new(["sun"])).await;
        assert_error(refused, ErrorKind::Unsupported, words);
    }
}
