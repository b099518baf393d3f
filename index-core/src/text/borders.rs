//! Where each document lies in a segment's text.

use std::ops::Range;

use super::{Collection, MAX_SYMBOLS, Position};
use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};

const SECTION: &str = "documents.ends";

#[derive(Clone)]
pub(crate) struct Borders {
    /// The position of each document's separator, in increasing order.
    ends: Array<Position>,
}

impl Borders {
    pub fn write(collection: &Collection, out: &mut SectionWriter) -> Result<()> {
        out.array(SECTION, collection.ends())
    }

    pub fn open(sections: &Sections) -> Result<Self> {
        let ends: Array<Position> = sections.array(SECTION)?;
        // Each document takes at least its separator.
        if ends.last().is_some_and(|last| !(ends.len() - 1..MAX_SYMBOLS).contains(&last.index())) {
            return Err(sections.malformed(SECTION));
        }
        Ok(Self { ends })
    }

    /// Checks the order, which opening does not. Without it answers are wrong, but within the text.
    pub fn verify(&self, sections: &Sections) -> Result<()> {
        if self.ends.is_sorted_by(|a, b| a < b) { Ok(()) } else { Err(sections.malformed(SECTION)) }
    }

    pub fn documents(&self) -> usize {
        self.ends.len()
    }

    /// The length of the text, separators included.
    pub fn symbols(&self) -> usize {
        self.ends.last().map_or(0, |last| last.index() + 1)
    }

    /// Empty if there is no such document.
    #[inline]
    pub fn span(&self, document: usize) -> Range<Position> {
        let Some(end) = self.end(document) else { return Range::default() };
        let start = document.checked_sub(1).map_or(Position(0), |before| self.ends[before] + 1);
        start.min(end)..end
    }

    /// The document that holds `position` or is closed by it; `None` past the text's end.
    #[inline]
    pub fn document_at(&self, position: Position) -> Option<usize> {
        Some(self.ends.partition_point(|&end| end < position)).filter(|&at| at < self.ends.len())
    }

    /// The number of bytes from `position` to the end of its document.
    pub fn bytes_left(&self, position: Position) -> u32 {
        let end = self.document_at(position).and_then(|document| self.end(document));
        end.map_or(0, |end| end.0.saturating_sub(position.0))
    }

    #[inline]
    fn end(&self, document: usize) -> Option<Position> {
        self.ends.get(document).min(self.ends.last()).copied()
    }
}
