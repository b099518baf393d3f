//! The stretches of a text that occur in an index.

use lzseek_proto::v1;

use super::Index;
use super::locate::Hit;
use crate::error::Result;
use crate::items::{Items, Reply};
use crate::pattern::Pattern;

/// A stream of spans, whose starts and ends both increase.
pub type Spans = Items<Span>;

impl Index {
    /// Streams, in order, each stretch of `text` that occurs and lies within no longer one that
    /// does.
    pub async fn spans(&self, text: &Pattern, options: &SpansOptions) -> Result<Spans> {
        let request = options.request(&self.name, text);
        self.caller.stream(request).await.map(Items::of_replies)
    }
}

/// Which spans to return, and with what. By default: those of 50 bytes or more, with 3 hits each.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpansOptions {
    min_length: u32,
    max_hits: u32,
    line_numbers: bool,
}

impl Default for SpansOptions {
    fn default() -> Self {
        Self { min_length: 50, max_hits: 3, line_numbers: false }
    }
}

impl SpansOptions {
    /// Leaves out spans of fewer bytes than this. The larger it is, the faster the search.
    #[must_use]
    pub fn min_length(mut self, bytes: u32) -> Self {
        self.min_length = bytes;
        self
    }

    /// Returns up to this many hits with each span, from 0 to 100.
    #[must_use]
    pub fn max_hits(mut self, hits: u32) -> Self {
        self.max_hits = hits;
        self
    }

    /// Returns each hit's [`line`](Hit::line) and [`column`](Hit::column).
    #[must_use]
    pub fn line_numbers(mut self, wanted: bool) -> Self {
        self.line_numbers = wanted;
        self
    }

    fn request(&self, index: &str, text: &Pattern) -> v1::SpansRequest {
        let Self { min_length, max_hits, line_numbers } = *self;
        let (index, text) = (index.to_owned(), Some(text.wire().clone()));
        v1::SpansRequest { index, text, min_length, max_hits, line_numbers }
    }
}

/// A stretch of a text that occurs, and lies within no longer one that does. Spans may overlap.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// Where it starts in the text, in bytes from 0.
    pub start: u64,
    /// In bytes.
    pub length: u64,
    /// How often it occurs in the index.
    pub count: u64,
    /// Some of those occurrences.
    pub hits: Vec<Hit>,
}

impl Reply for v1::SpansResponse {
    type Item = Span;

    fn unpack(self) -> (Vec<Span>, bool) {
        let spans = self.spans.into_iter().map(|v1::Span { start, length, count, hits }| Span {
            start,
            length,
            count,
            hits: hits.into_iter().map(Hit::from_wire).collect(),
        });
        (spans.collect(), false)
    }
}
