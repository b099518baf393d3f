//! The calls that count: Exists, Count, CountBatch and LongestPrefix.

use lzseek_proto::{DEFAULT_MAX_BATCH_PATTERNS, DEFAULT_MAX_REQUEST_BYTES, v1};

use super::Index;
use crate::error::{Error, ErrorKind, Result};
use crate::pattern::Pattern;

/// The longest prefix of a pattern that occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrefixMatch {
    /// In bytes; 0 if not even the first byte occurs.
    pub length: u64,
    /// How often the prefix occurs; 0 if `length` is 0.
    pub count: u64,
}

/// The work that one search did, summed over the index's segments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SearchStats {
    /// Whether the server expanded the pattern before searching.
    pub decompressed: bool,
    /// Edges followed in the phrase trie.
    pub trie_steps: u64,
    /// Fingerprint look-ups in the slice tree.
    pub slice_probes: u64,
    /// Longest-common-extension queries on the text.
    pub lce_queries: u64,
    /// Steps of binary search in the suffix array.
    pub suffix_array_steps: u64,
    /// Blocks of a `glimpse` index that its vocabulary could not rule out.
    pub blocks_searched: u64,
}

impl Index {
    /// Tells whether the pattern occurs.
    pub async fn exists(&self, pattern: &Pattern) -> Result<bool> {
        let request =
            v1::ExistsRequest { index: self.name.clone(), pattern: Some(pattern.wire().clone()) };
        Ok(self.caller.read(request).await?.exists)
    }

    /// Counts the pattern's occurrences.
    pub async fn count(&self, pattern: &Pattern) -> Result<u64> {
        Ok(self.send_count(pattern, false).await?.count)
    }

    /// Counts the pattern's occurrences, and reports the work that it took.
    pub async fn explain(&self, pattern: &Pattern) -> Result<(u64, SearchStats)> {
        let reply = self.send_count(pattern, true).await?;
        let stats = reply.stats.unwrap_or_default();
        let stats = SearchStats {
            decompressed: stats.decompressed,
            trie_steps: stats.trie_steps,
            slice_probes: stats.slice_probes,
            lce_queries: stats.lce_queries,
            suffix_array_steps: stats.suffix_array_steps,
            blocks_searched: stats.blocks_searched,
        };
        Ok((reply.count, stats))
    }

    async fn send_count(&self, pattern: &Pattern, explain: bool) -> Result<v1::CountResponse> {
        let request = v1::CountRequest {
            index: self.name.clone(),
            pattern: Some(pattern.wire().clone()),
            explain,
        };
        self.caller.read(request).await
    }

    /// Counts each pattern, which is much faster than one call each.
    ///
    /// Any number may be given: they travel in as many requests as a server's default limits need.
    pub async fn count_batch(&self, mut patterns: &[Pattern]) -> Result<Vec<u64>> {
        let mut counts = Vec::with_capacity(patterns.len());
        while !patterns.is_empty() {
            let (batch, rest) = patterns.split_at(self.fitting_in_one_request(patterns, 0));
            let request = v1::CountBatchRequest {
                index: self.name.clone(),
                patterns: batch.iter().map(Pattern::wire).collect(),
            };
            let reply = self.caller.read(request).await?;
            if reply.counts.len() != batch.len() {
                let (got, asked) = (reply.counts.len(), batch.len());
                let message = format!("the server sent {got} counts for {asked} patterns");
                return Err(Error::new(ErrorKind::Other, message));
            }
            counts.extend(reply.counts);
            patterns = rest;
        }
        Ok(counts)
    }

    /// At least 1, so that a pattern too large for any request gets the server's own refusal.
    /// `other_bytes` are those of the request's options.
    pub(super) fn fitting_in_one_request(&self, patterns: &[Pattern], other_bytes: usize) -> usize {
        let field_bytes = |len: usize| 1 + prost::length_delimiter_len(len) + len;
        let mut bytes = field_bytes(self.name.len()) + other_bytes;
        let fitting = patterns.iter().take(DEFAULT_MAX_BATCH_PATTERNS).take_while(|pattern| {
            bytes += field_bytes(pattern.wire_bytes());
            bytes <= DEFAULT_MAX_REQUEST_BYTES
        });
        fitting.count().max(1)
    }

    /// Finds the longest prefix of the pattern that occurs.
    pub async fn longest_prefix(&self, pattern: &Pattern) -> Result<PrefixMatch> {
        let request = v1::LongestPrefixRequest {
            index: self.name.clone(),
            pattern: Some(pattern.wire().clone()),
        };
        let reply = self.caller.read(request).await?;
        Ok(PrefixMatch { length: reply.length, count: reply.count })
    }
}
