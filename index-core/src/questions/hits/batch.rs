//! The hits of many patterns, in blocks and in order of pattern.

use std::collections::VecDeque;
use std::ops::Range;

use super::HitOptions;
use super::block::{BlockSize, HitBlock, Surroundings};
use super::plan::Planner;
use super::rare::Group;
use super::strands::{Found, Strands};
use super::turns::Turns;
use crate::Index;
use crate::cpu::side_by_side;
use crate::pattern::Pattern;

/// What one thread locates together, at most.
const GROUP_PATTERNS: usize = 256;
const GROUP_BYTES: u64 = 256 << 10;

/// Groups start this small and double, so that a batch whose patterns are long decodes few in vain.
const FIRST_GROUP: usize = 16;

/// A frequent pattern's hits are taken so many at a time, or as many as cost so many nanoseconds.
const BLOCK_HITS: usize = 4096;
const BLOCK_PRICE: f64 = 2e6;

/// Patterns that may stay encoded until their turn.
pub trait PatternList: Sync {
    /// How many there are.
    fn count(&self) -> usize;

    /// Calls `work` with the patterns at these positions.
    fn with<T>(&self, positions: Range<usize>, work: impl FnOnce(&[Pattern]) -> T) -> T;
}

/// What to find for each pattern of a batch. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BatchOptions {
    /// The limit is for each pattern, on both its strands together.
    pub hits: HitOptions,
    /// Finds the reverse complements too. Every pattern must have one, and is expanded.
    pub both_strands: bool,
    /// What to read with each hit.
    pub surroundings: Surroundings,
}

/// Finds hits a step at a time, and hands them out in blocks.
#[derive(Debug)]
pub struct BatchSearch<P> {
    patterns: P,
    planner: Planner,
    both_strands: bool,
    surroundings: Surroundings,
    /// The position of the first pattern that has not been searched for.
    unsearched: usize,
    group_size: usize,
    /// What the last group has left: hits that wait for a frequent pattern's, and those patterns.
    rare: VecDeque<Found>,
    frequent: Turns,
    ready: Vec<Found>,
    /// How many of the ready hits have been handed out.
    taken: usize,
    truncated: Vec<u32>,
}

impl<P: PatternList> BatchSearch<P> {
    /// Searches for nothing yet.
    pub fn new(index: &Index, patterns: P, options: BatchOptions) -> Self {
        let (rare, frequent, ready, truncated) = Default::default();
        Self {
            patterns,
            planner: Planner::new(index, options.hits),
            both_strands: options.both_strands,
            surroundings: options.surroundings,
            unsearched: 0,
            group_size: FIRST_GROUP,
            rare,
            frequent,
            ready,
            taken: 0,
            truncated,
        }
    }

    /// Whether another [`step`](Self::step) is of use before the next block is taken.
    pub fn wants_step(&self) -> bool {
        self.ready.len() - self.taken < BLOCK_HITS && !self.has_found_all()
    }

    /// Whether every hit has been taken.
    pub fn is_done(&self) -> bool {
        self.ready.len() == self.taken && self.has_found_all()
    }

    /// Does up to about two milliseconds of work on each of so many threads, or one search.
    pub fn step(&mut self, threads: usize) {
        self.ready.drain(..std::mem::take(&mut self.taken));
        if self.frequent.is_empty() && self.unsearched < self.patterns.count() {
            self.locate_group(threads);
        } else {
            self.stream(threads);
        }
        loop {
            let turn = self.frequent.first();
            let next = turn.as_ref().map_or(u32::MAX, |turn| turn.pattern);
            self.ready.extend(self.rare.drain(..self.rare.partition_point(|it| it.pattern < next)));
            let Some(turn) = turn else { return };
            self.ready.append(&mut turn.hits);
            if !turn.has_ended {
                return;
            }
            self.truncated.extend(turn.truncated.then_some(turn.pattern));
            self.frequent.drop_first();
        }
    }

    /// Takes some of the hits that have been found, or none, and reads what surrounds them.
    pub fn take_block(&mut self, size: BlockSize) -> HitBlock {
        let ready = &self.ready[self.taken..];
        let mut block = HitBlock::read(&self.planner, ready, self.surroundings, size);
        self.taken += block.offsets.len();
        block.truncated = std::mem::take(&mut self.truncated);
        block
    }

    /// About how many bytes it now holds, beside the index and a few blocks of hits.
    pub fn memory(&self) -> usize {
        let waiting = self.rare.len() + self.ready.len().saturating_sub(8 * BLOCK_HITS);
        waiting * size_of::<Found>() + self.frequent.memory() + self.planner.scope.memory()
    }

    fn has_found_all(&self) -> bool {
        self.frequent.is_empty() && self.unsearched == self.patterns.count()
    }

    fn stream(&mut self, threads: usize) {
        let (patterns, planner, both_strands) = (&self.patterns, &self.planner, self.both_strands);
        let block = ((BLOCK_PRICE / planner.scope.prices.locate_hit) as usize).clamp(1, BLOCK_HITS);
        let search = |number: u32| {
            patterns.with(number as usize..number as usize + 1, |patterns| {
                Some(Strands::new(planner, (number, patterns.first()?), both_strands, block))
            })
        };
        self.frequent.step(planner, threads, search);
    }

    fn locate_group(&mut self, threads: usize) {
        let first = self.unsearched;
        // On a slow kind, a whole group in one step could keep other calls waiting for minutes.
        if self.patterns.count() == 1 || self.planner.scope.index.info().kind.is_slow() {
            self.unsearched = self.patterns.count().min(first + GROUP_PATTERNS);
            return self.frequent.extend(first as u32..self.unsearched as u32);
        }
        let end = self.patterns.count().min(first + self.group_size.min(threads * GROUP_PATTERNS));
        let (planner, both_strands) = (&self.planner, self.both_strands);
        let (groups, searched) = self.patterns.with(first..end, |patterns| {
            let shares = shares_of(patterns, threads);
            let locate = |share: &Range<usize>| {
                let first = (first + share.start) as u32;
                Group::locate(planner, &patterns[share.clone()], first, both_strands)
            };
            (side_by_side(&shares, locate), shares.last().map_or(end - first, |last| last.end))
        });
        (self.unsearched, self.group_size) = (first + searched, 2 * searched);
        for Group { hits, frequent, truncated } in groups {
            self.rare.extend(hits);
            self.frequent.extend(frequent);
            self.truncated.extend(truncated);
        }
    }
}

/// Cuts the first patterns into a group for each thread. None is empty.
fn shares_of(patterns: &[Pattern], threads: usize) -> Vec<Range<usize>> {
    let (mut shares, mut start) = (Vec::new(), 0);
    while shares.len() < threads && start < patterns.len() {
        let mut bytes = 0;
        let fitting = patterns[start..].iter().take(GROUP_PATTERNS).take_while(|pattern| {
            bytes = pattern.expanded_len().saturating_add(bytes);
            bytes <= GROUP_BYTES
        });
        match fitting.count() {
            // A long pattern goes alone, so that only one is ever held expanded.
            0 if shares.is_empty() => return Vec::from_iter(std::iter::once(0..1)),
            0 => break,
            len => shares.push(start..start + len),
        }
        start = shares[shares.len() - 1].end;
    }
    shares
}
