//! ExtractBatch through a router.

use futures_util::future::join_all;
use lzseek::{ErrorKind, Shard};
use lzseek_proto::MAX_BATCH_RANGES;
use lzseek_testkit::corpora::document_name;

use super::relay::{Path, Relay};
use super::{options, route, route_to, serve, url};
use crate::fixture::assert_error;
use crate::older::older;
use crate::ranges::{check_bad_ranges, check_ranges, documents};

#[tokio::test]
async fn ranges_come_in_order_from_the_shards_that_hold_them() {
    let documents = documents();
    let shards = join_all(["0/3", "1/3", "2/3"].map(|shard| serve(shard, &documents))).await;
    let router = route(&Vec::from_iter(&shards)).await;
    for count in [0, 1, MAX_BATCH_RANGES + 300] {
        check_ranges(&router.index(), &documents, count).await;
    }
    check_bad_ranges(&router.index(), 20).await;
    let absent = router.client.index("absent").extract_batch([("d0", 0..1)]).await;
    assert_error(absent, ErrorKind::NotFound, "no index named");
}

#[tokio::test]
async fn only_the_shards_that_hold_a_range_are_needed() {
    let (first, gone) = (serve("0/2", &["sun"; 9]).await, Relay::new(Path::Cut).await);
    let router = route_to(&[url(&[first.address()]), url(&[gone.address])], &options()).await;
    for name in (0..9).map(document_name) {
        let texts = router.index().extract_batch([(&name, 1..3)]).await;
        if Shard::new(0, 2).unwrap().holds(&name) {
            assert_eq!(texts.unwrap().read_all().await.unwrap(), [b"un"]);
        } else {
            assert_error(texts, ErrorKind::Unavailable, "shard 1/2");
        }
    }
}

#[tokio::test]
async fn an_older_shard_makes_the_client_fall_back_even_if_its_other_replica_is_gone() {
    let (documents, gone) = (documents(), Relay::new(Path::Cut).await);
    let [new, old] = [serve("0/2", &documents).await, serve("1/2", &documents).await];
    let urls = [url(&[new.address()]), url(&[older(&old).await, gone.address])];
    let router = route_to(&urls, &options()).await;
    check_ranges(&router.index(), &documents, 50).await;
    router.until_calls("ExtractBatch", "UNIMPLEMENTED", 1).await;
}
