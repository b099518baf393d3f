//! The `glimpse` kind: a word index that says which blocks of the text to search, over blocks that
//! are each a small FM-index.
//!
//! An occurrence either lies within a block or crosses an edge between two. The [vocabulary] rules
//! out most blocks for the first sort, and the [seams] find the second. So the answers are exact
//! for any bytes, and fast if the pattern holds a rare word or a rare part of one.
//!
//! This is CGlimpse, from §5 of Ferragina and Manzini, "Opportunistic Data Structures with
//! Applications", FOCS 2000.

mod seams;
mod vocabulary;
mod words;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use seams::{Crossings, Seams};
use vocabulary::Vocabulary;

use super::self_index::{Decoding, SelfIndex};
use super::{BuildContext, Positions, Prices, SearchStats, fm};
use crate::layout::{SectionWriter, Sections};
use crate::text::{Borders, Collection, Position};
use crate::{Result, stop};

/// Smaller blocks would be ruled out more often, and compress less well.
const BLOCK_LEN: u32 = 1 << 19;
const BLOCK_LEN_SECTION: &str = "glimpse.block_len";
/// What opening a block counts for, towards a stop.
const STEPS_TO_OPEN: usize = 200;

pub(super) struct Glimpse {
    borders: Borders,
    block_len: usize,
    /// A gigabyte of text has 2,000, so each is opened when it is first searched. `None` if it is
    /// damaged.
    blocks: Vec<OnceLock<Option<Arc<fm::Small>>>>,
    sections: Sections,
    vocabulary: Vocabulary,
    seams: Seams,
}

fn block_name(number: usize) -> String {
    format!("block.{number}")
}

/// The positions of each block.
fn spans(text_len: usize, block_len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..text_len).step_by(block_len).map(move |start| start..text_len.min(start + block_len))
}

pub(super) fn build(
    collection: Collection,
    context: &mut BuildContext,
    out: &mut SectionWriter,
) -> Result<()> {
    let block_len = context.tuning.block_len.unwrap_or(BLOCK_LEN);
    out.value(BLOCK_LEN_SECTION, block_len)?;
    let (text, ends) = collection.into_text_and_ends();
    for (number, span) in spans(text.len(), block_len as usize).enumerate() {
        (context.begin_stage)("indexing blocks", 0.8 * span.start as f64 / text.len() as f64);
        let mut silent = BuildContext {
            tuning: context.tuning,
            threads: context.threads,
            begin_stage: &mut |_, _| {},
        };
        fm::Small::write(&block_name(number), block(&text, &ends, span), &mut silent, out)?;
    }
    (context.begin_stage)("listing words", 0.8);
    Seams::write(&text, block_len as usize, out)?;
    Vocabulary::write(text, block_len as usize, out)
}

/// A stretch of the text with its separators, and one more to close it.
fn block(text: &[u8], ends: &[Position], span: Range<usize>) -> Collection {
    let later = &ends[ends.partition_point(|end| end.index() < span.start)..];
    let inside = later.iter().copied().take_while(|end| end.index() < span.end);
    let ends =
        inside.chain([Position(span.end as u32)]).map(|end| end - span.start as u32).collect();
    Collection::new([&text[span], &[0]].concat(), ends)
}

impl Glimpse {
    pub fn open(sections: &Sections, borders: Borders) -> Result<Decoding<Self>> {
        let block_len =
            sections.value_in(BLOCK_LEN_SECTION, seams::MIN_BLOCK_LEN..=1 << 20)? as usize;
        let blocks = borders.symbols().div_ceil(block_len);
        let index = Self {
            vocabulary: Vocabulary::open(sections, blocks)?,
            seams: Seams::open(sections, blocks)?,
            borders: borders.clone(),
            block_len,
            blocks: vec![OnceLock::new(); blocks],
            sections: sections.clone(),
        };
        Decoding::open(index, sections, borders)
    }

    fn open_block(&self, number: usize) -> Result<Arc<fm::Small>> {
        let len = self.block_len.min(self.borders.symbols() - number * self.block_len);
        fm::Small::open_named(&block_name(number), &self.sections, len + 1).map(Arc::new)
    }

    /// `None` past the last, and for a damaged one, which [`verify`](SelfIndex::verify) reports.
    fn block(&self, number: usize) -> Option<&Arc<fm::Small>> {
        let block = self.blocks.get(number)?;
        stop::check_steps(if block.get().is_some() { 1 } else { STEPS_TO_OPEN });
        block.get_or_init(|| self.open_block(number).ok()).as_ref()
    }

    /// The numbers of the blocks that may hold the whole of an occurrence.
    fn candidates(&self, pattern: &[u8]) -> Vec<usize> {
        if pattern.len() > self.block_len {
            Vec::new()
        } else {
            self.vocabulary.blocks_for(pattern)
        }
    }

    /// Appends the bytes in `range`, with a zero for each separator.
    fn read(&self, range: Range<usize>, out: &mut Vec<u8>) {
        let mut start = range.start;
        while start < range.end {
            let Some(block) = self.block(start / self.block_len) else { return };
            let offset = start % self.block_len;
            let len = (range.end - start).min(self.block_len - offset);
            block.extract(Position(offset as u32), len as u32, out);
            start += len;
        }
    }
}

impl SelfIndex for Glimpse {
    fn count(&self, pattern: &[u8], stats: &mut SearchStats) -> u64 {
        let candidates = self.candidates(pattern);
        stats.blocks_searched += candidates.len() as u64;
        let blocks = candidates.into_iter().filter_map(|number| self.block(number));
        let within = blocks.map(|block| block.count(pattern, stats));
        within.sum::<u64>() + Crossings::new(self, pattern).count() as u64
    }

    fn exists(&self, pattern: &[u8]) -> bool {
        let mut blocks =
            self.candidates(pattern).into_iter().filter_map(|number| self.block(number));
        blocks.any(|block| block.exists(pattern)) || Crossings::new(self, pattern).next().is_some()
    }

    fn locate(self: Arc<Self>, pattern: &[u8]) -> Positions {
        let crossings = Crossings::new(Arc::clone(&self), pattern);
        let (candidates, pattern) = (self.candidates(pattern), stop::to_vec(pattern));
        let within = candidates.into_iter().flat_map(move |number| {
            let first = (number * self.block_len) as u32;
            let starts = self.block(number).map(|block| Arc::clone(block).locate(&pattern));
            starts.into_iter().flatten().map(move |start| start + first)
        });
        Box::new(within.chain(crossings))
    }

    fn extract(&self, start: Position, len: u32, out: &mut Vec<u8>) {
        self.read(start.index()..start.index() + len as usize, out);
    }

    fn extract_batch(&self, ranges: &[Range<Position>], out: &mut Vec<u8>) {
        let block_len = self.block_len as u32;
        let block_of = |range: &Range<Position>| {
            Some(range.start.0 / block_len).filter(|&first| first == (range.end - 1).0 / block_len)
        };
        let share_a_block = |a: &_, b: &_| block_of(a).is_some() && block_of(a) == block_of(b);
        for ranges in ranges.chunk_by(share_a_block) {
            stop::check_steps(ranges.len());
            let lens = ranges.iter().map(|it| it.end.index().saturating_sub(it.start.index()));
            let end = out.len() + lens.sum::<usize>();
            match block_of(&ranges[0]) {
                Some(number) => {
                    let first = number * block_len;
                    let within =
                        Vec::from_iter(ranges.iter().map(|it| it.start - first..it.end - first));
                    self.block(number as usize).inspect(|block| block.extract_batch(&within, out));
                }
                None => self.read(ranges[0].start.index()..ranges[0].end.index(), out),
            }
            // A damaged block gives nothing.
            out.resize(end, 0);
        }
    }

    fn prices(&self) -> Prices {
        // All blocks are built alike. Without one there is nothing to locate or read.
        self.block(0).map_or(Prices::with_plain_text(0.0), |block| block.prices())
    }

    fn verify(&self) -> Result<()> {
        for (number, block) in self.blocks.iter().enumerate() {
            // It may have been opened already.
            let _ = block.set(Some(self.open_block(number)?));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
