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

use super::{Positions, PrefixMatch, Prices, Search, SearchStats};
use crate::Result;
use crate::cpu::{Alone, Interleaved};
use crate::layout::{Array, Sections};
use crate::pattern::{Parse, Pattern};
use crate::text::{Borders, Lce, Position, Text};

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

    /// Counts the patterns of one scheme. A turn is cheaper when all the lanes run the same code.
    fn count_scheme<'a, S: Scheme + 'a>(
        &self,
        patterns: &'a [Pattern],
        counts: &mut [u64],
        pick: impl Fn(&'a Parse) -> Option<&'a S>,
    ) {
        Interleaved::run(
            LANES,
            patterns
                .iter()
                .enumerate()
                .filter_map(|(at, pattern)| Some((at, pick(pattern.parse())?))),
            |(_, pattern)| self.find(pattern, Goal::AllOccurrences, Interleaved, None),
            |(at, _), found| counts[at] += u64::from(found.rows.len()),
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
        self.count_scheme(patterns, counts, |parse| {
            if let Parse::Raw(it) = parse { Some(it) } else { None }
        });
        self.count_scheme(patterns, counts, |parse| {
            if let Parse::Lz77(it) = parse { Some(it) } else { None }
        });
        self.count_scheme(patterns, counts, |parse| {
            if let Parse::Lz78(it) = parse { Some(it) } else { None }
        });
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
