//! Makes one index's answer out of the shards' answers.
//!
//! Each document is in exactly one shard, and no match crosses a border between documents. So
//! counts add up, and lists only need interleaving.

pub(super) mod grep;
pub(super) mod hits;
pub(super) mod ranges;
pub(super) mod spans;
pub(super) mod streams;

use lzseek_engine::PAGE_BYTES;
use lzseek_proto::v1;

use super::failure::{Cause, Failure};

pub(super) fn exists(replies: Vec<v1::ExistsResponse>) -> v1::ExistsResponse {
    v1::ExistsResponse { exists: replies.iter().any(|reply| reply.exists) }
}

pub(super) fn count(replies: Vec<v1::CountResponse>) -> v1::CountResponse {
    let stats = replies.iter().filter_map(|reply| reply.stats).reduce(|a, b| v1::SearchStats {
        decompressed: a.decompressed || b.decompressed,
        trie_steps: a.trie_steps + b.trie_steps,
        slice_probes: a.slice_probes + b.slice_probes,
        lce_queries: a.lce_queries + b.lce_queries,
        suffix_array_steps: a.suffix_array_steps + b.suffix_array_steps,
        blocks_searched: a.blocks_searched + b.blocks_searched,
    });
    v1::CountResponse { count: replies.iter().map(|reply| reply.count).sum(), stats }
}

pub(super) fn counts(
    replies: Vec<v1::CountBatchResponse>,
    patterns: usize,
) -> Result<v1::CountBatchResponse, Failure> {
    let mut totals = vec![0; patterns];
    for v1::CountBatchResponse { counts } in replies {
        if counts.len() != patterns {
            return Err(Failure::new(Cause::Down, "a shard gave the wrong number of counts"));
        }
        totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
    }
    Ok(v1::CountBatchResponse { counts: totals })
}

/// A shard whose own longest prefix is shorter has no occurrence of the longest.
pub(super) fn longest_prefix(replies: Vec<v1::LongestPrefixResponse>) -> v1::LongestPrefixResponse {
    let length = replies.iter().map(|reply| reply.length).max().unwrap_or(0);
    let longest = replies.iter().filter(|reply| reply.length == length);
    v1::LongestPrefixResponse { length, count: longest.map(|reply| reply.count).sum() }
}

/// The page ends before the first name that some shard has not yet given.
pub(super) fn page(
    pages: Vec<v1::ListDocumentsResponse>,
    size: usize,
) -> v1::ListDocumentsResponse {
    let tokens = pages.iter().map(|page| &page.next_page_token);
    let unseen = tokens.filter(|token| !token.is_empty()).min().cloned();
    let mut documents = Vec::from_iter(pages.into_iter().flat_map(|page| page.documents));
    documents.retain(|document| unseen.as_ref().is_none_or(|unseen| document.name < *unseen));
    documents.sort_by(|a, b| a.name.cmp(&b.name));

    let mut bytes = 0;
    let fitting = documents.iter().take(size).take_while(|document| {
        let has_room = bytes < PAGE_BYTES;
        bytes += prost::encoding::message::encoded_len(1, *document);
        has_room
    });
    let left_out = documents.drain(fitting.count()..).next().map(|document| document.name);
    v1::ListDocumentsResponse {
        documents,
        next_page_token: left_out.or(unseen).unwrap_or_default(),
    }
}
