//! Packs the parts of a search into replies, up to the request's limit.

use std::time::Instant;

use lzseek_core::Index;
use lzseek_core::questions::{Grep, GrepPart, GrepPlan, GrepSearch};
use lzseek_proto::{GrepLimit, v1};

use crate::job::Output;
use crate::queries::stream::{REPLY_BYTES, STEP_TIME};

/// Reading this much text back from a self-index takes about a second.
const NOTICED_BYTES: u64 = 16 << 20;

pub(super) struct Replies {
    pub search: GrepSearch,
    /// Whether the index stores no text, so that all that is read has to be decoded from it.
    pub reads_back: bool,
    /// The bytes of such reading that deserve a notice, until one has been given.
    noticed_bytes: Option<u64>,
    limit: GrepLimit,
    explains: bool,
    steps: u64,
}

impl Replies {
    /// The search may read up to `read_limit` bytes back.
    pub fn new(grep: &Grep, request: &v1::GrepRequest, index: &Index, read_limit: u64) -> Self {
        let reads_back = index.info().store_text.is_none();
        Self {
            search: grep.in_index(index),
            reads_back,
            noticed_bytes: reads_back.then_some(NOTICED_BYTES.min(read_limit)),
            limit: GrepLimit::new(request),
            explains: request.explain,
            steps: 0,
        }
    }

    /// `threads` is asked only once the answer has proved to be large.
    pub fn step(&mut self, threads: impl FnOnce() -> usize) -> Output<v1::GrepResponse> {
        let (mut reply, expected) = (v1::GrepResponse::default(), self.search.expected_bytes());
        if self.noticed_bytes.take_if(|bytes| expected > *bytes).is_some() {
            return Output::Reply(v1::GrepResponse { notice: notice(expected), ..reply });
        }
        self.steps += 1;
        let threads = if self.steps > 1 { threads() } else { 1 };
        let (mut bytes, until) = (0, Instant::now() + STEP_TIME);
        while bytes < REPLY_BYTES && !self.is_over() {
            if let Some(part) = self.search.next_part() {
                bytes += part.bytes();
                let mut part = to_wire(part);
                reply.parts.extend(self.limit.admit(&mut part).then_some(part));
            } else if Instant::now() >= until || self.search.expected_bytes() != expected {
                break;
            } else {
                self.search.step(threads);
            }
        }
        if self.is_over() {
            reply.truncated = self.limit.is_exceeded();
            reply.plans.extend(self.explains.then(|| plan_to_wire(self.search.plan())));
            return Output::LastReply(reply);
        }
        if reply.parts.is_empty() { Output::Nothing } else { Output::Reply(reply) }
    }

    fn is_over(&self) -> bool {
        self.search.is_done() || self.limit.is_exceeded()
    }
}

fn notice(bytes: u64) -> String {
    format!(
        "this search may read {} MiB back from an index that stores no text, which is slow; \
         `lzseek compact --store-text` adds a copy",
        bytes.div_ceil(1 << 20)
    )
}

pub(super) fn to_wire(part: GrepPart) -> v1::GrepPart {
    v1::GrepPart {
        document: part.document,
        size: part.size,
        binary_offset: part.binary_offset,
        selected_count: part.selected_count,
        match_count: part.match_count,
        lines: part.lines,
        offsets: part.offsets,
        is_context: part.is_context,
        lengths: part.lengths,
        text: part.text.into(),
        entry_matches: part.entry_matches,
        match_starts: part.match_starts,
        match_lengths: part.match_lengths,
        bytes_before: part.bytes_before,
        bytes_after: part.bytes_after,
    }
}

fn plan_to_wire(plan: GrepPlan) -> v1::GrepPlan {
    let GrepPlan { scanned, literals, literal_count, occurrences, documents_read, bytes_read } =
        plan;
    // Enough to know a literal by, and a hundred such fit in any message.
    let shown = |(text, count): (Vec<u8>, u64)| v1::GrepLiteral {
        text: text[..text.len().min(1024)].to_vec(),
        count,
    };
    let literals = literals.into_iter().map(shown).collect();
    v1::GrepPlan { scanned, literals, literal_count, occurrences, documents_read, bytes_read }
}
