//! Many hits in one piece of memory.

pub use lzseek_proto::LinesView;
use lzseek_proto::v1;

use super::{Hit, Lines};
use crate::strands::Strand;

/// Some of a batch's hits, as one reply carried them. Reading them allocates nothing.
#[derive(Clone, Debug)]
pub struct HitBlock {
    /// Well formed.
    pub(super) reply: v1::LocateBatchResponse,
    /// The position in the batch of the pattern that the reply counts from.
    pub(super) first: usize,
}

/// A [`Hit`] that borrows from its block, and knows its pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Hit` describes the others")]
pub struct HitView<'a> {
    /// The pattern's position in the batch, from 0.
    pub pattern: usize,
    pub document: &'a str,
    pub offset: u64,
    pub before: &'a [u8],
    pub after: &'a [u8],
    pub line: u64,
    pub column: u64,
    pub lines: Option<LinesView<'a>>,
    pub strand: Strand,
}

impl HitBlock {
    /// Its hits, in order of pattern.
    pub fn hits(&self) -> impl Iterator<Item = HitView<'_>> {
        self.reply.hits().map(|hit| {
            let lzseek_proto::HitView { document, offset, before, after, line, column, .. } = hit;
            let strand = if hit.reverse { Strand::Reverse } else { Strand::Forward };
            let (pattern, lines) = (self.first + hit.pattern as usize, hit.lines);
            HitView { pattern, document, offset, before, after, line, column, lines, strand }
        })
    }

    /// The positions of some patterns that have more hits than the limit. Each such pattern is named
    /// by one block, which need not be one that has its hits.
    pub fn truncated(&self) -> impl Iterator<Item = usize> {
        self.reply.truncated.iter().map(|&pattern| self.first + pattern as usize)
    }
}

impl HitView<'_> {
    /// A copy that borrows nothing.
    pub fn to_hit(&self) -> Hit {
        let Self { offset, line, column, strand, .. } = *self;
        let lines = self.lines.map(|LinesView { text, offset, first_line, cut_start, cut_end }| {
            Lines { text: text.into(), offset, first_line, cut_start, cut_end }
        });
        let (document, before, after) =
            (self.document.into(), self.before.into(), self.after.into());
        Hit { document, offset, before, after, line, column, lines, strand }
    }
}

impl Hit {
    /// As a hit of the first pattern of a reply.
    pub(super) fn view(&self) -> lzseek_proto::HitView<'_> {
        let Self { ref document, offset, ref before, ref after, line, column, .. } = *self;
        let lines = self.lines.as_ref().map(|lines| {
            let Lines { ref text, offset, first_line, cut_start, cut_end } = *lines;
            LinesView { text, offset, first_line, cut_start, cut_end }
        });
        let (pattern, reverse) = (0, self.strand == Strand::Reverse);
        lzseek_proto::HitView {
            pattern,
            document,
            offset,
            reverse,
            before,
            after,
            line,
            column,
            lines,
        }
    }
}
