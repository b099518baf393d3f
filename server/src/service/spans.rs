//! The answer to Spans.

use lzseek_core::Index;
use lzseek_core::pattern::Pattern;
use lzseek_core::questions::{Span, SpanOptions, SpanSearch};
use lzseek_proto::v1;

use super::answer::Answer;
use super::error::CallError;
use super::hit::HitDetails;
use super::memory::MemoryShare;

/// A span travels whole, and its hits are found in one step.
const MAX_HITS: usize = 100;

pub(super) struct Spans {
    search: SpanSearch,
    details: HitDetails,
}

impl Spans {
    /// Expands the text, if it has at most `limit` bytes and there is memory for them.
    pub fn new(
        index: &Index,
        text: &Pattern,
        request: &v1::SpansRequest,
        limit: usize,
        memory: &mut MemoryShare,
    ) -> Result<Self, CallError> {
        let mut options = SpanOptions::default();
        options.min_length = request.min_length as usize;
        options.max_hits = request.max_hits as usize;
        CallError::check_count("hits for each span", options.max_hits, MAX_HITS)?;
        let bytes = text.expanded_len();
        if bytes > limit as u64 {
            return Err(CallError::TextTooLarge { bytes, limit });
        }
        memory.grow_to(bytes as usize)?;
        let search = SpanSearch::new(index, text.decode_prefix(limit), options);
        Ok(Self { search, details: HitDetails::bare(request.line_numbers) })
    }
}

impl Answer for Spans {
    type Question = SpanSearch;
    type Item = v1::Span;
    type Reply = v1::SpansResponse;

    fn question(&mut self) -> &mut SpanSearch {
        &mut self.search
    }

    fn describe(&mut self, Span { range, count, hits, .. }: Span) -> v1::Span {
        let (start, length) = (range.start as u64, range.len() as u64);
        let hits = hits.into_iter().map(|hit| self.details.describe(hit, length)).collect();
        v1::Span { start, length, count, hits }
    }

    fn too_large(span: v1::Span) -> CallError {
        let longest = span.hits.into_iter().map(|hit| hit.document).max_by_key(String::len);
        CallError::HitTooLarge { document: longest.unwrap_or_default() }
    }

    fn reply(spans: Vec<v1::Span>, _truncated: bool) -> Self::Reply {
        v1::SpansResponse { spans }
    }
}
