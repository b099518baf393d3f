//! Decides which blocks of the tree are split, and where the others point.
//!
//! The paper splits every marked block. Here a marked block that also occurs further left points
//! there, unless something points into it. Blocks are settled from right to left, so that is known
//! by their turn.

use std::collections::BinaryHeap;

use super::marking::{NOWHERE, Windows, mark};
use crate::kinds::attractor::AttractorTuning;
use crate::kinds::attractor::blocks::{Block, MAX_BLOCK_LEN};
use crate::kinds::attractor::positions::Attractor;
use crate::text::SortedSuffixes;

/// With fewer blocks at the top, a search would try many splits to save a few bytes.
const MIN_TOP_BLOCKS: usize = 64;

pub(in crate::kinds::attractor) struct Shape {
    /// All but the level of words.
    pub levels: Vec<LevelShape>,
    pub word_len: usize,
    pub fingerprinted_len: usize,
    pub text_len: usize,
}

/// Its arrays have a place for every block of the text, be it in the tree or not.
pub(in crate::kinds::attractor) struct LevelShape {
    pub block_len: usize,
    pub are_split: Vec<bool>,
    are_marked: Vec<bool>,
    sources: Vec<u32>,
}

/// A leaf, and where the stretch that it points to starts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::kinds::attractor) struct Pointer {
    pub source: u32,
    pub target: Block,
}

/// A block that occurs nowhere near the positions, which are therefore no attractor.
pub(in crate::kinds::attractor) struct Stranded(pub Block);

/// The blocks that are in the tree and not yet settled: their start and their depth.
type Unsettled = BinaryHeap<(usize, usize)>;

impl Shape {
    pub fn of(
        attractor: &Attractor,
        suffixes: SortedSuffixes,
        tuning: &AttractorTuning,
    ) -> Result<Self, Stranded> {
        let &AttractorTuning { top_block_scale, word_len, fingerprinted_len, prunes, .. } = tuning;
        let text_len = attractor.text_len;
        let top_len = top_block_scale * text_len / attractor.len().max(1);
        let top_len = top_len.min(text_len / MIN_TOP_BLOCKS).clamp(2 * word_len, MAX_BLOCK_LEN);

        let mut windows = Windows::new(suffixes);
        let level = |shift: u32| {
            let are_marked = mark(attractor, 1 << shift);
            let sources = windows.find_sources(&are_marked, 1 << shift);
            let are_split = vec![false; sources.len()];
            LevelShape { block_len: 1 << shift, are_split, are_marked, sources }
        };
        let levels = (word_len.ilog2() + 1..=top_len.ilog2()).rev().map(level).collect();
        let mut shape = Self { levels, word_len, fingerprinted_len, text_len };
        shape.settle(prunes)?;
        Ok(shape)
    }

    fn settle(&mut self, prunes: bool) -> Result<(), Stranded> {
        let mut unsettled: Unsettled =
            self.blocks(0).map(|number| (number * self.block_len(0), 0)).collect();
        while let Some((start, depth)) = unsettled.pop() {
            let level = &self.levels[depth];
            let (len, number) = (level.block_len, start / level.block_len);
            if level.are_split[number] {
                continue;
            }
            let source = level.sources[number] as usize;
            let is_nowhere = source == NOWHERE as usize;
            let lies_to_the_left = !is_nowhere && source + len <= start;
            if level.are_marked[number] && !(prunes && lies_to_the_left) {
                self.split(depth, number, &mut unsettled);
            } else if is_nowhere {
                return Err(Stranded(Block::new(number, len)));
            } else {
                self.split(depth, source / len, &mut unsettled);
                self.split(depth, source.div_ceil(len), &mut unsettled);
            }
        }
        Ok(())
    }

    /// Splits a marked block, and those above it, which are marked too.
    fn split(&mut self, depth: usize, mut number: usize, unsettled: &mut Unsettled) {
        for depth in (0..=depth).rev() {
            if std::mem::replace(&mut self.levels[depth].are_split[number], true) {
                return;
            }
            if let Some(below) = self.levels.get(depth + 1) {
                let starts = [2 * number, 2 * number + 1].map(|half| half * below.block_len);
                let starts = starts.into_iter().filter(|&start| start < self.text_len);
                unsettled.extend(starts.map(|start| (start, depth + 1)));
            }
            number /= 2;
        }
    }

    /// One depth past the levels is that of the words.
    pub fn block_len(&self, depth: usize) -> usize {
        self.word_len << (self.levels.len() - depth)
    }

    /// The numbers of the blocks that the tree has at a depth.
    pub fn blocks(&self, depth: usize) -> impl Iterator<Item = usize> {
        let above = depth.checked_sub(1).map(|above| &self.levels[above].are_split);
        let all = 0..self.text_len.div_ceil(self.block_len(depth));
        all.filter(move |number| above.is_none_or(|are_split| are_split[number / 2]))
    }

    /// The leaves that are stored as they are.
    pub fn words(&self) -> impl Iterator<Item = Block> {
        self.blocks(self.levels.len()).map(|number| Block::new(number, self.word_len))
    }

    /// The other leaves of one level.
    pub fn copies(&self, depth: usize) -> impl Iterator<Item = Pointer> {
        let level = &self.levels[depth];
        self.blocks(depth).filter(|&number| !level.are_split[number]).map(|number| Pointer {
            source: level.sources[number],
            target: Block::new(number, level.block_len),
        })
    }

    pub fn all_copies(&self) -> impl Iterator<Item = Pointer> {
        (0..self.levels.len()).flat_map(|depth| self.copies(depth))
    }

    /// Where the source of each of a level's copies lies among the level's split blocks.
    pub(super) fn source_addresses(&self, depth: usize) -> Vec<u32> {
        let (level, mut address) = (&self.levels[depth], 0u32);
        let len = level.block_len as u32;
        let addresses = Vec::from_iter(level.are_split.iter().map(|&is_split| {
            let next = address + if is_split { len } else { 0 };
            std::mem::replace(&mut address, next)
        }));
        let address = |copy: Pointer| addresses[(copy.source / len) as usize] + copy.source % len;
        self.copies(depth).map(address).collect()
    }
}
