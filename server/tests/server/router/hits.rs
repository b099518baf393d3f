//! LocateBatch through a router.

use futures_util::TryStreamExt;
use lzseek::{ErrorKind, Hit, LocateOptions, Strand};
use prost::Message;
use tonic::Code;

use super::{options, route, route_to, serve, shards, url};
use crate::fixture::{assert_error, assert_status, pattern, text};
use crate::locating::{batch, genome, request};
use crate::older::older;

/// Some documents for each of three shards, and reads of them.
fn corpus() -> (Vec<Vec<u8>>, Vec<lzseek::Pattern>) {
    let (texts, reads) = genome(3);
    let documents = texts.iter().flat_map(|text| text.chunks(200)).map(Vec::from);
    (documents.collect(), reads.iter().map(pattern).collect())
}

fn place((pattern, hit): &(usize, Hit)) -> (usize, String, u64, bool) {
    (*pattern, hit.document.clone(), hit.offset, hit.strand == Strand::Reverse)
}

#[tokio::test]
async fn a_batch_has_the_hits_of_one_index_with_each_patterns_limit() {
    let (documents, patterns) = corpus();
    let (shards, whole) = (shards(&documents).await, serve("whole", &documents).await);
    let router = route(&Vec::from_iter(&shards)).await;
    let plain = LocateOptions::default();
    let rich = plain.clone().lines(1, 2).max_line_bytes(9).context(300).glob("!d1");
    for (options, both_strands) in [(&plain, false), (&rich, false), (&rich, true)] {
        let options = options.clone().both_strands(both_strands);
        let (all, _) =
            batch(&whole.index(), &patterns, &options.clone().ordered(true)).await.unwrap();
        assert!(all.len() > 500);
        let count = |hits: &[(usize, Hit)], at| hits.iter().filter(|hit| hit.0 == at).count();
        let first = count(&all, all[0].0);
        for limit in [0, 1, 3, first - 1, first] {
            for ordered in [true, false] {
                let options = options.clone().ordered(ordered).limit(limit as u64);
                let (mut hits, cut) = batch(&router.index(), &patterns, &options).await.unwrap();
                let most = if limit == 0 { usize::MAX } else { limit };
                let positions = 0..patterns.len();
                assert!(positions.clone().all(|at| count(&hits, at) == count(&all, at).min(most)));
                assert_eq!(cut, Vec::from_iter(positions.filter(|&at| count(&all, at) > most)));
                assert!(hits.is_sorted_by_key(|hit| hit.0));
                if !ordered {
                    hits.sort_by_cached_key(place);
                }
                let mut unseen = all.iter();
                assert!(hits.iter().all(|hit| unseen.any(|it| it == hit)), "limit {limit}");
            }
        }
    }
    assert_eq!(batch(&router.index(), &[], &plain).await.unwrap(), Default::default());
    router.until_calls("LocateBatch", "OK", 31).await;
}

#[tokio::test]
async fn a_large_answer_comes_in_small_messages_that_name_each_document_once() {
    let shards = shards(&vec!["ab".repeat(10_000); 9]).await;
    let router = route(&Vec::from_iter(&shards)).await;
    for ordered in [true, false] {
        let mut request = request(&[text("a"), text("x"), text("ba")]);
        request.options.ordered = ordered;
        let stream = router.stub().locate_batch(request).await.unwrap();
        let replies: Vec<_> = stream.into_inner().try_collect().await.unwrap();
        for reply in &replies {
            assert!(reply.is_well_formed(3) && reply.encoded_len() < 256 << 10);
            assert!(reply.documents.len() <= 9);
        }
        let hits = replies.iter().flat_map(|reply| reply.hits());
        let mut hits = Vec::from_iter(hits.map(|hit| (hit.pattern, hit.document, hit.offset)));
        assert!(hits.is_sorted_by_key(|hit| hit.0) && (hits.is_sorted() || !ordered));
        hits.sort();
        hits.dedup();
        assert_eq!(hits.len(), 9 * 19_999);
    }
}

#[tokio::test]
async fn a_batch_keeps_to_the_routers_limits_and_a_shard_names_a_bad_pattern() {
    let (shard, mut options) = (serve("0/1", &["ACGT"]).await, options());
    (options.serve.limits.batch_patterns, options.serve.limits.context_bytes) = (2, 9);
    let router = route_to(&[url(&[shard.address()])], &options).await;
    let many = router.stub().locate_batch(request(&vec![text("A"); 3])).await;
    assert_status(many, Code::ResourceExhausted, "3 patterns");
    let (index, plain) = (router.index(), LocateOptions::default());
    let patterns = [pattern("A"), pattern("X")];
    let wide = index.locate_batch(&patterns, &plain.clone().context(10)).await;
    assert_error(wide, ErrorKind::LimitExceeded, "context");
    let stray = index.locate_batch(&patterns, &plain.both_strands(true)).await;
    assert_error(stray, ErrorKind::InvalidInput, "patterns[1]");
}

#[tokio::test]
async fn an_older_shard_makes_the_client_fall_back() {
    let (documents, patterns) = corpus();
    let (shards, whole) = (shards(&documents).await, serve("whole", &documents).await);
    let addresses = [shards[0].address(), older(&shards[1]).await, shards[2].address()];
    let router = route_to(&addresses.map(|address| url(&[address])), &options()).await;
    let options = LocateOptions::default().both_strands(true).context(2);
    let expected = batch(&whole.index(), &patterns, &options).await.unwrap();
    assert_eq!(batch(&router.index(), &patterns, &options).await.unwrap(), expected);
    router.until_calls("LocateBatch", "UNIMPLEMENTED", 1).await;
}
