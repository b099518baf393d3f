//! Spans.

use lzseek_core::Hit;
use lzseek_core::questions::{LineCursor, Span, SpanOptions, SpanSearch};
use lzseek_proto::v1;

use super::pattern::accept;
use super::stream::{Answer, Stream};
use crate::error::{Error, PastLimit, Result};
use crate::job::{self, Context, Cost, Query, Task};

/// A span travels whole, and its hits are found in one step.
const MAX_HITS: usize = 100;

struct Spans {
    search: SpanSearch,
    /// Set if line numbers are wanted.
    cursor: Option<LineCursor>,
}

impl Query for v1::SpansRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let (index, text) = (context.index(&self.index)?, self.text.ok_or(Error::MissingPattern)?);
        let mut options = SpanOptions::default();
        options.min_length = self.min_length as usize;
        options.max_hits = self.max_hits as usize;
        Error::check_count("hits for each span", options.max_hits, MAX_HITS)?;
        // A few bytes may expand to megabytes.
        Ok(job::prepare(Cost::Heavy, move |context| {
            let text = accept(&text, context)?;
            let (bytes, limit) = (text.expanded_len(), context.limits().spans_text_bytes);
            if bytes > limit as u64 {
                return Err(PastLimit::SpansText { bytes, limit }.into());
            }
            context.hold_memory(bytes as usize)?;
            let search = SpanSearch::new(&index.core, text.decode_prefix(limit), options);
            let answer = Spans { search, cursor: self.line_numbers.then(LineCursor::default) };
            Ok(Stream { answer, cost: Cost::Heavy })
        }))
    }
}

impl Spans {
    fn describe_hit(&mut self, Hit { document, offset, .. }: Hit) -> v1::Hit {
        let line = self.cursor.as_mut().map(|cursor| cursor.line_at(&document, offset));
        let (line, column) =
            line.map_or((0, 0), |it| (it.number, offset.saturating_sub(it.start) + 1));
        v1::Hit { document: document.name().to_owned(), offset, line, column, ..Default::default() }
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
        let hits = hits.into_iter().map(|hit| self.describe_hit(hit)).collect();
        v1::Span { start, length, count, hits }
    }

    fn too_large(span: v1::Span) -> Error {
        let longest = span.hits.into_iter().map(|hit| hit.document).max_by_key(String::len);
        Error::HitTooLarge { document: longest.unwrap_or_default() }
    }

    fn reply(spans: Vec<v1::Span>, _truncated: bool) -> Self::Reply {
        v1::SpansResponse { spans }
    }
}
