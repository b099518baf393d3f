//! The `phrase` kind: answers a compressed pattern of z phrases and m bytes in O(z + log m) steps,
//! without expanding it.
//!
//! A search narrows a range of the suffix array in three stages ([`descent`]):
//!
//! 1. a [phrase trie](trie) follows the pattern's parse, a whole phrase at a step;
//! 2. the [slice tree](slices) places the one phrase that the trie lacks, by its fingerprints;
//! 3. a [binary search](bisect) picks among the at most τ suffixes that are left.
//!
//! The first two hold only the strings that occur more than τ times, which keeps them small. They
//! lead to nodes of one [suffix tree](suffix_tree), and they only give [hints]: each node is
//! confirmed against the text ([`cursor`]), so a collision costs time and never an answer.
//!
//! Bille, Gørtz and Steiner, "String Indexing with Compressed Patterns", ACM Transactions on
//! Algorithms 19(4), 2023.

mod bisect;
mod build;
mod cursor;
mod descent;
mod hints;
mod matcher;
mod scheme;
mod slices;
mod suffix_tree;
mod trie;

use std::ops::Range;

pub(super) use build::build;
use descent::{Goal, Match};
use scheme::Scheme;
use slices::SliceTree;
use suffix_tree::SuffixTree;
use trie::PhraseTrie;

use super::{Located, Positions, PrefixMatch, Prices, Search, SearchStats};
use crate::cpu::{Alone, Interleaved, for_each_ahead, prefetch};
use crate::layout::{Array, Sections};
use crate::pattern::{Parse, Pattern};
use crate::text::{Borders, Lce, Position, Rows, Text};
use crate::{Result, stop};

const SUFFIX_ARRAY: &str = "suffix_array";
const LZ77_TRIE: &str = "trie.lz77";
const LZ78_TRIE: &str = "trie.lz78";

/// Searches of a batch in flight. Each turn is long and fetches several lines, so few are enough.
const LANES: usize = 8;

pub(super) struct PhraseIndex {
    text: Text,
    borders: Borders,
    suffixes: Array<Position>,
    lce: Lce,
    tree: SuffixTree<Array<u32>>,
    lz77_trie: PhraseTrie,
    lz78_trie: PhraseTrie,
    slices: SliceTree,
}

impl PhraseIndex {
    pub fn open(sections: &Sections, borders: Borders) -> Result<Self> {
        let text = Text::open(sections, &borders)?;
        Ok(Self {
            suffixes: sections.array_of(SUFFIX_ARRAY, borders.symbols())?,
            lce: Lce::open(sections, text.clone())?,
            tree: SuffixTree::open(sections)?,
            lz77_trie: PhraseTrie::open(LZ77_TRIE, sections)?,
            lz78_trie: PhraseTrie::open(LZ78_TRIE, sections)?,
            slices: SliceTree::open(sections, text.clone())?,
            text,
            borders,
        })
    }

    fn find_alone(&self, pattern: &Pattern, goal: Goal, stats: &mut SearchStats) -> Match {
        match pattern.parse() {
            Parse::Raw(bytes) => Alone::run(self.find(bytes, goal, Alone, Some(stats))),
            Parse::Lz77(parse) => Alone::run(self.find(parse, goal, Alone, Some(stats))),
            Parse::Lz78(parse) => Alone::run(self.find(parse, goal, Alone, Some(stats))),
        }
    }

    /// Gives each pattern's place and rows to `on_rows`, in any order.
    fn find_batch(&self, patterns: &[Pattern], mut on_rows: impl FnMut(usize, Rows)) {
        self.find_scheme(patterns, &mut on_rows, |parse| {
            if let Parse::Raw(it) = parse { Some(it) } else { None }
        });
        self.find_scheme(patterns, &mut on_rows, |parse| {
            if let Parse::Lz77(it) = parse { Some(it) } else { None }
        });
        self.find_scheme(patterns, &mut on_rows, |parse| {
            if let Parse::Lz78(it) = parse { Some(it) } else { None }
        });
    }

    /// Finds the patterns of one scheme. A turn is cheaper when all the lanes run the same code.
    fn find_scheme<'a, S: Scheme + 'a>(
        &self,
        patterns: &'a [Pattern],
        on_rows: &mut dyn FnMut(usize, Rows),
        pick: impl Fn(&'a Parse) -> Option<&'a S>,
    ) {
        Interleaved::run(
            LANES,
            patterns
                .iter()
                .enumerate()
                .filter_map(|(at, pattern)| Some((at, pick(pattern.parse())?))),
            |(_, pattern)| self.find(pattern, Goal::AllOccurrences, Interleaved, None),
            |(at, _), found| on_rows(at, found.rows),
        );
    }
}

impl Search for PhraseIndex {
    fn exists(&self, pattern: &Pattern) -> bool {
        self.find_alone(pattern, Goal::AnyOccurrence, &mut SearchStats::default()).rows.len() > 0
    }

    fn count(&self, pattern: &Pattern, stats: &mut SearchStats) -> u64 {
        self.find_alone(pattern, Goal::AllOccurrences, stats).rows.len().into()
    }

    fn count_batch(&self, patterns: &[Pattern], counts: &mut [u64]) {
        self.find_batch(patterns, |at, rows| counts[at] += u64::from(rows.len()));
    }

    fn longest_prefix(&self, pattern: &Pattern) -> PrefixMatch {
        let found = self.find_alone(pattern, Goal::LongestPrefix, &mut SearchStats::default());
        PrefixMatch { length: found.len.into(), count: found.rows.len().into() }
    }

    fn locate(&self, pattern: &Pattern) -> Positions {
        let rows = self.find_alone(pattern, Goal::AllOccurrences, &mut SearchStats::default()).rows;
        let suffixes = self.suffixes.clone();
        Box::new(rows.indices().map_while(move |row| suffixes.get(row).copied()))
    }

    fn locate_batch(&self, patterns: &[Pattern], most: usize) -> Located {
        let (mut located, mut rare) = (Located::default(), Vec::with_capacity(patterns.len()));
        self.find_batch(patterns, |at, rows| match rows.len() as usize {
            0 => {}
            len if len > most => located.frequent.push(at as u32),
            _ => rare.push((at as u32, rows)),
        });
        let starts_of = |rows: Rows| self.suffixes.get(rows.indices()).unwrap_or_default();
        located.starts.reserve(rare.iter().map(|&(_, rows)| starts_of(rows).len()).sum());
        for_each_ahead(
            &rare,
            |(_, rows)| prefetch(&self.suffixes, rows.start.index()),
            #[inline(always)]
            |(number, rows)| {
                let starts = starts_of(rows);
                for chunk in stop::chunks(starts.len()) {
                    located.starts.extend(starts[chunk].iter().map(|&start| (number, start)));
                }
            },
        );
        located
    }

    fn extract_batch(&self, ranges: &[Range<Position>], out: &mut Vec<u8>) {
        self.text.extract_batch(ranges, out);
    }

    fn text(&self) -> Option<&[u8]> {
        Some(self.text.bytes())
    }

    fn prices(&self) -> Prices {
        Prices::with_plain_text(2.0)
    }
}

#[cfg(test)]
mod tests;
