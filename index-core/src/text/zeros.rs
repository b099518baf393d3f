//! Where each document's first zero byte is, which tells a binary one without reading it.

use std::ops::Range;

use memchr::memchr;

use super::Position;
use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};

const SECTION: &str = "documents.first_zeros";

/// In increasing order, for the documents that have one.
pub(crate) struct FirstZeros(Array<Position>);

impl FirstZeros {
    /// `ends` has the position of each document's separator.
    pub fn write(text: &[u8], ends: &[Position], out: &mut SectionWriter) -> Result<()> {
        let starts = std::iter::once(Position(0)).chain(ends.iter().map(|&end| end + 1));
        let first = |(start, end): (Position, &Position)| {
            Some(start + memchr(0, &text[start.index()..end.index()])? as u32)
        };
        out.array(SECTION, &Vec::from_iter(starts.zip(ends).filter_map(first)))
    }

    /// `None` for a segment that does not list them.
    pub fn open(sections: &Sections) -> Result<Option<Self>> {
        sections.has(SECTION).then(|| sections.array(SECTION).map(Self)).transpose()
    }

    /// That of the document at `span`.
    pub fn within(&self, span: Range<Position>) -> Option<Position> {
        let next = self.0.get(self.0.partition_point(|&zero| zero < span.start));
        next.copied().filter(|zero| span.contains(zero))
    }
}
