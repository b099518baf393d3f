//! Finds the lines of a segment's text.
//!
//! A segment lists its line feeds, at about a byte each, so that no text has to be read. A kind that
//! may be far smaller than its number of lines only counts them for each block, as every segment of
//! format 1 does. Finding a line then reads at most two blocks.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use super::Position;
use crate::Result;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::EliasFano;

const FORM: &str = "documents.has_lines";
const NO_FEEDS: u32 = 0;
const COUNTED: u32 = 1;
const LISTED: u32 = 2;

const COUNTS: &str = "documents.lines";
const BLOCK: u32 = 1024;

const FEEDS: &str = "documents.line_feeds";
const FEED_COUNT: &str = "documents.line_feeds.count";

pub(crate) fn count_line_feeds(bytes: &[u8]) -> u64 {
    memchr_iter(b'\n', bytes).count() as u64
}

/// Where the line starts that holds the byte at `at`, or would.
#[inline]
pub(crate) fn line_start(text: &[u8], at: usize) -> usize {
    memrchr(b'\n', &text[..at]).map_or(0, |feed| feed + 1)
}

/// Where that line ends, after its line feed.
#[inline]
pub(crate) fn line_end(text: &[u8], at: usize) -> usize {
    memchr(b'\n', &text[at..]).map_or(text.len(), |feed| at + feed + 1)
}

#[inline]
pub(crate) fn line_around(text: &[u8], at: usize) -> Range<usize> {
    line_start(text, at)..line_end(text, at)
}

pub(crate) enum Lines {
    Listed(FeedList),
    /// For the start of each block, the line feeds before it. Only the last document of a block
    /// adds to it, so a difference counts from where that document starts.
    Counted(EliasFano),
}

/// The position of every line feed.
pub(crate) struct FeedList {
    /// `None` if there are none.
    positions: Option<EliasFano>,
    len: usize,
}

impl Lines {
    pub fn write_listed(text: &[u8], out: &mut SectionWriter) -> Result<()> {
        let len = count_line_feeds(text) as usize;
        out.value(FORM, if len == 0 { NO_FEEDS } else { LISTED })?;
        if len == 0 {
            return Ok(());
        }
        out.value(FEED_COUNT, len as u32)?;
        let positions = memchr_iter(b'\n', text).map(|position| position as u64);
        EliasFano::write_each(FEEDS, len, positions, text.len() as u64, out)
    }

    /// `ends` has the position of each document's separator.
    pub fn write_counted(text: &[u8], ends: &[Position], out: &mut SectionWriter) -> Result<()> {
        if !text.contains(&b'\n') {
            return out.value(FORM, NO_FEEDS);
        }
        out.value(FORM, COUNTED)?;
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
        let open = |name, len| {
            let list = EliasFano::open(name, sections)?;
            if list.has_len(len) { Ok(list) } else { Err(sections.malformed(name)) }
        };
        Ok(match sections.value_in(FORM, NO_FEEDS..=LISTED)? {
            NO_FEEDS => Self::Listed(FeedList { positions: None, len: 0 }),
            COUNTED => Self::Counted(open(COUNTS, symbols.div_ceil(BLOCK as usize))?),
            _ => {
                let len = sections.value_in(FEED_COUNT, 0..=symbols as u32)? as usize;
                Self::Listed(FeedList { positions: Some(open(FEEDS, len)?), len })
            }
        })
    }

    #[inline(always)]
    pub fn list(&self) -> Option<&FeedList> {
        match self {
            Self::Listed(list) => Some(list),
            Self::Counted(_) => None,
        }
    }

    /// The number of line feeds in a range that starts where a document does, and the last of them.
    pub fn feeds_in(
        &self,
        range: Range<Position>,
        read: impl Fn(Range<Position>) -> Vec<u8>,
    ) -> (u64, Option<Position>) {
        match self {
            Self::Listed(list) => {
                let mut numbers = list.before(range.start)..list.before(range.end);
                let count = numbers.len() as u64;
                let last = numbers.next_back().and_then(|number| list.get(number));
                (count, last.filter(|last| range.contains(last)))
            }
            Self::Counted(counts) => feeds_by_reading(counts, range, read),
        }
    }
}

impl FeedList {
    /// The number of line feeds before `position`.
    #[inline(always)]
    pub fn before(&self, position: Position) -> usize {
        let Some(positions) = &self.positions else { return 0 };
        positions.rank(position.0.into())
    }

    /// Fetches what is read to find the line feeds on either side of each position.
    pub fn prefetch(&self, positions: &[u64]) {
        if let Some(list) = &self.positions {
            list.rank_all(positions).into_iter().for_each(|number| list.prefetch(number));
        }
    }

    /// The line feed that has `number` others before it.
    #[inline(always)]
    pub fn get(&self, number: usize) -> Option<Position> {
        let positions = self.positions.as_ref().filter(|_| number < self.len)?;
        Some(Position(positions.get(number) as u32))
    }
}

fn feeds_by_reading(
    counts: &EliasFano,
    range: Range<Position>,
    read: impl Fn(Range<Position>) -> Vec<u8>,
) -> (u64, Option<Position>) {
    let (first, last) = (range.start.0 / BLOCK, range.end.0 / BLOCK);
    let count = counts.get(last as usize);
    let before = if first < last { count.saturating_sub(counts.get(first as usize)) } else { 0 };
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
