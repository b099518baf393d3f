//! The questions that can be asked of an index.

use std::ops::RangeBounds;

use lzseek_proto::v1::search_service_client::SearchServiceClient;
use lzseek_proto::{DEFAULT_MAX_BATCH_PATTERNS, DEFAULT_MAX_REQUEST_BYTES, v1};

use crate::extract::Extent;
use crate::{
    Client, DocumentPage, DocumentQuery, Documents, Error, ErrorKind, Hits, Items, LocateOptions,
    Pattern, Result, Spans, SpansOptions, Text, strands,
};

/// Sends a request to one method of the search service.
macro_rules! search {
    ($method:ident) => {
        |channel, request| async { SearchServiceClient::new(channel).$method(request).await }
    };
}

/// One of a server's indexes: a set of named documents.
///
/// Occurrences may overlap, and none crosses from one document into another.
#[derive(Clone, Debug)]
pub struct Index {
    pub(crate) client: Client,
    pub(crate) name: String,
}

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
    pub(crate) fn new(client: Client, name: String) -> Self {
        Self { client, name }
    }

    /// Tells whether the pattern occurs.
    pub async fn exists(&self, pattern: &Pattern) -> Result<bool> {
        let request = || v1::ExistsRequest {
            index: self.name.clone(),
            pattern: Some(pattern.wire().clone()),
        };
        Ok(self.client.read(request, search!(exists)).await?.exists)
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
        let request = || v1::CountRequest {
            index: self.name.clone(),
            pattern: Some(pattern.wire().clone()),
            explain,
        };
        self.client.read(request, search!(count)).await
    }

    /// Counts each pattern, which is much faster than one call each.
    ///
    /// Any number may be given: they travel in as many requests as a server's default limits need.
    pub async fn count_batch(&self, mut patterns: &[Pattern]) -> Result<Vec<u64>> {
        let mut counts = Vec::with_capacity(patterns.len());
        while !patterns.is_empty() {
            let (batch, rest) = patterns.split_at(self.fitting_in_one_request(patterns));
            let request = || v1::CountBatchRequest {
                index: self.name.clone(),
                patterns: batch.iter().map(Pattern::wire).collect(),
            };
            let reply = self.client.read(request, search!(count_batch)).await?;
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
    fn fitting_in_one_request(&self, patterns: &[Pattern]) -> usize {
        let field_bytes = |len: usize| 1 + prost::length_delimiter_len(len) + len;
        let mut bytes = field_bytes(self.name.len());
        let fitting = patterns.iter().take(DEFAULT_MAX_BATCH_PATTERNS).take_while(|pattern| {
            bytes += field_bytes(pattern.wire_bytes());
            bytes <= DEFAULT_MAX_REQUEST_BYTES
        });
        fitting.count().max(1)
    }

    /// Finds the longest prefix of the pattern that occurs.
    pub async fn longest_prefix(&self, pattern: &Pattern) -> Result<PrefixMatch> {
        let request = || v1::LongestPrefixRequest {
            index: self.name.clone(),
            pattern: Some(pattern.wire().clone()),
        };
        let reply = self.client.read(request, search!(longest_prefix)).await?;
        Ok(PrefixMatch { length: reply.length, count: reply.count })
    }

    /// Streams the pattern's occurrences, in no particular order unless the options ask for one.
    pub async fn locate(&self, pattern: &Pattern, options: &LocateOptions) -> Result<Hits> {
        if !options.both_strands {
            return self.locate_one_strand(pattern, options).await;
        }
        let complement = pattern.reverse_complement()?;
        let forward = self.locate_one_strand(pattern, options).await?;
        let reverse = self.locate_one_strand(&complement, options).await?;
        Ok(strands::merge(forward, reverse, options.limit))
    }

    async fn locate_one_strand(&self, pattern: &Pattern, options: &LocateOptions) -> Result<Hits> {
        let request = || options.request(&self.name, pattern);
        self.client.stream(request, search!(locate)).await.map(Items::of_parts)
    }

    /// Streams, in order, each stretch of `text` that occurs and lies within no longer one that
    /// does.
    pub async fn spans(&self, text: &Pattern, options: &SpansOptions) -> Result<Spans> {
        let request = || options.request(&self.name, text);
        self.client.stream(request, search!(spans)).await.map(Items::of_parts)
    }

    /// Streams the documents that meet the query, in order of name.
    pub async fn documents(&self, query: &DocumentQuery) -> Result<Documents> {
        let request = || query.request(&self.name);
        self.client.stream(request, search!(documents)).await.map(Items::of_parts)
    }

    /// Lists up to `page_size` documents in order of name, from the first whose name is `from` or
    /// later. Start from `""`. A size of 0 leaves the choice to the server.
    pub async fn list_documents(&self, from: &str, page_size: u32) -> Result<DocumentPage> {
        let request = || v1::ListDocumentsRequest {
            index: self.name.clone(),
            page_size,
            page_token: from.to_owned(),
        };
        self.client.read(request, search!(list_documents)).await.map(DocumentPage::from_wire)
    }

    /// Streams a range of a document's bytes; `..` is all of it.
    ///
    /// The range is cut at the document's end, but it is an error if it starts past the end.
    pub async fn extract(&self, document: &str, range: impl RangeBounds<u64>) -> Result<Text> {
        let extent = Extent::of(range)?;
        let request = || v1::ExtractRequest {
            index: self.name.clone(),
            document: document.to_owned(),
            offset: extent.offset,
            // On the wire 0 means "to the end", so an empty range asks for a byte and drops it.
            length: extent.length.max(1),
        };
        let parts = self.client.stream(request, search!(extract)).await?;
        Ok(Text::new(parts, extent))
    }
}
