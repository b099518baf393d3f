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
        let in_range = ends.last().is_none_or(|last| last.index() < MAX_SYMBOLS);
        if in_range && ends.is_sorted_by(|a, b| a < b) {
            Ok(Self { ends })
        } else {
            Err(sections.malformed(SECTION))
        }
    }

    pub fn documents(&self) -> usize {
        self.ends.len()
    }

    /// The length of the text, separators included.
    pub fn symbols(&self) -> usize {
        self.ends.last().map_or(0, |last| last.index() + 1)
    }

    pub fn span(&self, document: usize) -> Range<Position> {
        let start = document.checked_sub(1).map_or(Position(0), |before| self.ends[before] + 1);
        start..self.ends[document]
    }

    /// The document that holds `position` or is closed by it; `None` past the text's end.
    #[inline]
    pub fn document_at(&self, position: Position) -> Option<usize> {
        Some(self.ends.partition_point(|&end| end < position)).filter(|&at| at < self.ends.len())
    }

    /// The number of bytes from `position` to the end of its document.
    pub fn bytes_left(&self, position: Position) -> u32 {
        self.document_at(position).map_or(0, |document| self.ends[document].0 - position.0)
    }
}
