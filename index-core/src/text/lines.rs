//! Finds the line at a position, by reading at most two blocks of the text.
//!
//! A list of every line feed would be quicker, but adds a tenth to the smallest kinds.

use std::ops::Range;

use memchr::{memchr_iter, memrchr};

use super::Position;
use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};

const SECTION: &str = "documents.lines";
const BLOCK: u32 = 1024;

pub(crate) fn count_line_feeds(bytes: &[u8]) -> u64 {
    memchr_iter(b'\n', bytes).count() as u64
}

pub(crate) struct Lines {
    /// For the start of each block, the line feeds before it in its document. Empty if the text
    /// has none.
    counts: Array<u32>,
}

impl Lines {
    /// `ends` has the position of each document's separator.
    pub fn write(text: &[u8], ends: &[Position], out: &mut SectionWriter) -> Result<()> {
        let mut counts = Vec::new();
        if text.contains(&b'\n') {
            let mut counted = 0;
            for end in ends {
                let mut feeds = 0;
                for block in (counts.len() * BLOCK as usize..=end.index()).step_by(BLOCK as usize) {
                    feeds += count_line_feeds(&text[counted..block]) as u32;
                    counts.push(feeds);
                    counted = block;
                }
                counted = end.index() + 1;
            }
        }
        out.array(SECTION, &counts)
    }

    pub fn open(sections: &Sections, symbols: usize) -> Result<Self> {
        let counts = sections.array(SECTION)?;
        if counts.is_empty() || counts.len() == symbols.div_ceil(BLOCK as usize) {
            Ok(Self { counts })
        } else {
            Err(sections.malformed(SECTION))
        }
    }

    /// The number of line feeds in a range that starts where a document does, and the last of them.
    pub fn feeds_in(
        &self,
        range: Range<Position>,
        read: impl Fn(Range<Position>) -> Vec<u8>,
    ) -> (u64, Option<Position>) {
        if self.counts.is_empty() {
            return (0, None);
        }
        let (first, last) = (range.start.0 / BLOCK, range.end.0 / BLOCK);
        let counts = &self.counts[first as usize + 1..last as usize + 1];
        let before = counts.last().copied().unwrap_or(0);
        let scan = |block: u32| {
            let start = Position(block * BLOCK).max(range.start);
            let text = read(start..Position((block + 1) * BLOCK).min(range.end));
            (count_line_feeds(&text), memrchr(b'\n', &text).map(|at| start + at as u32))
        };
        let (within, last_feed) = scan(last);
        let in_earlier_block = || {
            let block = first + counts.partition_point(|&count| count < before) as u32;
            if before > 0 { scan(block).1 } else { None }
        };
        (u64::from(before) + within, last_feed.or_else(in_earlier_block))
    }
}
