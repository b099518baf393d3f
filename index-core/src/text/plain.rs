//! A segment's text, stored as it is.

use std::ops::Range;

use super::{Borders, Collection, Position};
use crate::cpu::{AHEAD, prefetch};
use crate::layout::{Array, SectionWriter, Sections};
use crate::{Result, stop};

#[derive(Clone)]
pub(crate) struct Text {
    bytes: Array<u8>,
    separator: u8,
}

impl Text {
    pub const SECTION: &str = "text";

    pub fn write(collection: &Collection, out: &mut SectionWriter) -> Result<()> {
        out.array(Self::SECTION, collection.bytes())?;
        out.value("text.separator", collection.separator())
    }

    pub fn open(sections: &Sections, borders: &Borders) -> Result<Self> {
        let bytes = sections.array_of(Self::SECTION, borders.symbols())?;
        Ok(Self { bytes, separator: sections.value("text.separator")? })
    }

    /// The byte that separators are stored as. A string without it cannot match across a border.
    pub fn separator(&self) -> u8 {
        self.separator
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Appends the bytes of each range in turn.
    pub fn extract_batch(&self, ranges: &[Range<Position>], out: &mut Vec<u8>) {
        for turn in 0..ranges.len() + AHEAD {
            if let Some(range) = ranges.get(turn) {
                prefetch(&self.bytes, range.start.index());
                prefetch(&self.bytes, (range.end - 1).index());
            }
            if let Some(range) = ranges.get(turn.wrapping_sub(AHEAD)) {
                let bytes = self.slice(range.start, range.end.0.saturating_sub(range.start.0));
                stop::check_bytes(bytes.len());
                stop::extend(out, bytes);
            }
        }
    }

    /// The text from `start` to the segment's end.
    #[inline(always)]
    pub fn suffix(&self, start: Position) -> &[u8] {
        self.bytes.get(start.index()..).unwrap_or_default()
    }

    /// `len` bytes from `start`, or as many as there are.
    #[inline(always)]
    pub fn slice(&self, start: Position, len: u32) -> &[u8] {
        let suffix = self.suffix(start);
        &suffix[..suffix.len().min(len as usize)]
    }

    #[inline(always)]
    pub fn byte(&self, position: Position) -> u8 {
        self.bytes.get(position.index()).copied().unwrap_or(self.separator)
    }

    /// Prefetches the bytes around offset `known` of the string at `start`. A compare reads on from
    /// there, and a short copy reads a little way back.
    #[inline(always)]
    pub fn prefetch(&self, start: Position, known: u32) {
        prefetch(&self.bytes, (start + known.saturating_sub(24)).index());
        prefetch(&self.bytes, (start + known + 24).index());
    }
}
