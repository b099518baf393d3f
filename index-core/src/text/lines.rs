//! Finds the line at a position, by reading at most two blocks of the text.
//!
//! A list of every line feed would be quicker, but adds a tenth to the smallest kinds.

use std::ops::Range;

use memchr::{memchr_iter, memrchr};

use super::Position;
use crate::Result;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::EliasFano;

const COUNTS: &str = "documents.lines";
const HAS_LINES: &str = "documents.has_lines";
const BLOCK: u32 = 1024;

pub(crate) fn count_line_feeds(bytes: &[u8]) -> u64 {
    memchr_iter(b'\n', bytes).count() as u64
}

pub(crate) struct Lines {
    /// For the start of each block, the line feeds before it; `None` if the text has none. Only the
    /// last document of a block adds to it, so a difference counts from where that document starts.
    counts: Option<EliasFano>,
}

impl Lines {
    /// `ends` has the position of each document's separator.
    pub fn write(text: &[u8], ends: &[Position], out: &mut SectionWriter) -> Result<()> {
        let has_lines = text.contains(&b'\n');
        out.value(HAS_LINES, u32::from(has_lines))?;
        if !has_lines {
            return Ok(());
        }
        let (mut counts, mut counted, mut feeds) = (Vec::new(), 0, 0);
        for end in ends {
            for block in (counts.len() * BLOCK as usize..=end.index()).step_by(BLOCK as usize) {
                feeds += count_line_feeds(&text[counted..block]);
                counts.push(feeds);
                counted = block;
            }
            counted = end.index() + 1;
        }
        EliasFano::write(COUNTS, &counts, feeds, out)
    }

    pub fn open(sections: &Sections, symbols: usize) -> Result<Self> {
        if sections.value_in(HAS_LINES, 0..=1)? == 0 {
            return Ok(Self { counts: None });
        }
        let counts = EliasFano::open(COUNTS, sections)?;
        if counts.has_len(symbols.div_ceil(BLOCK as usize)) {
            Ok(Self { counts: Some(counts) })
        } else {
            Err(sections.malformed(COUNTS))
        }
    }

    /// The number of line feeds in a range that starts where a document does, and the last of them.
    pub fn feeds_in(
        &self,
        range: Range<Position>,
        read: impl Fn(Range<Position>) -> Vec<u8>,
    ) -> (u64, Option<Position>) {
        let Some(counts) = &self.counts else { return (0, None) };
        let (first, last) = (range.start.0 / BLOCK, range.end.0 / BLOCK);
        let count = counts.get(last as usize);
        let before =
            if first < last { count.saturating_sub(counts.get(first as usize)) } else { 0 };
        let scan = |block: u32| {
            let start = Position(block * BLOCK).max(range.start);
            let text = read(start..Position((block + 1) * BLOCK).min(range.end));
            (count_line_feeds(&text), memrchr(b'\n', &text).map(|at| start + at as u32))
        };
        let (within, last_feed) = scan(last);
        let in_earlier_block = || {
            // Only a damaged list needs the clamp.
            let block = || (counts.rank(count) as u32).clamp(first + 1, last) - 1;
            if before > 0 { scan(block()).1 } else { None }
        };
        (before.saturating_add(within), last_feed.or_else(in_earlier_block))
    }
}
