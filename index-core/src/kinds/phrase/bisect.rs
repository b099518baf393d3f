//! Binary search for any valid parse among sorted strings of the text, in O(z + log count).
//!
//! Each probe is one LCE query against the best match so far, and the pattern is read only on a
//! tie, from where it stopped. This is Manber and Myers's method with LCE queries for its tables.

use std::ops::Range;

use super::matcher::Matcher;
use super::suffix_tree::{NodeId, SuffixTree};
use crate::cpu::{Pace, VECTOR};
use crate::kinds::SearchStats;
use crate::layout::Array;
use crate::pattern::Step;
use crate::text::{Borders, Position, Text};

/// A search that runs alone fetches all of its candidates at once, when this few are left.
const FETCH_TOGETHER: usize = 64;

/// Strings of the text, in sorted order.
pub(super) trait Sorted {
    /// Where the string starts, and a length that it does not exceed.
    fn get(&self, index: usize) -> (Position, u32);

    /// Whether a string sorts first, if it ends where the pattern goes on with `letter`.
    fn end_precedes(&self, letter: u8) -> bool;

    fn count_probe(stats: &mut SearchStats);
}

/// Rows of the suffix array.
pub(super) struct Suffixes<'a> {
    pub starts: &'a [Position],
    pub separator: u8,
    /// Set only if the pattern holds the separator's byte. Any other stops at a border by itself.
    pub borders: Option<&'a Borders>,
}

impl Sorted for Suffixes<'_> {
    #[inline(always)]
    fn get(&self, index: usize) -> (Position, u32) {
        let start = self.starts[index];
        (start, self.borders.map_or(u32::MAX, |borders| borders.bytes_left(start)))
    }

    fn end_precedes(&self, letter: u8) -> bool {
        self.separator <= letter
    }

    #[inline(always)]
    fn count_probe(stats: &mut SearchStats) {
        stats.suffix_array_steps += 1;
    }
}

/// The strings of a bottom tree's nodes.
pub(super) struct Labels<'a> {
    pub tree: &'a SuffixTree<Array<u32>>,
    pub nodes: &'a [NodeId],
}

impl Sorted for Labels<'_> {
    #[inline(always)]
    fn get(&self, index: usize) -> (Position, u32) {
        let node = self.tree.node(self.nodes[index]);
        (node.witness, node.depth)
    }

    fn end_precedes(&self, _: u8) -> bool {
        true
    }

    fn count_probe(stats: &mut SearchStats) {
        stats.slice_probes += 1;
    }
}

/// The strings that share the most with the pattern include `inner`, and lie within `outer`.
pub(super) struct Bracket {
    pub inner: Range<usize>,
    outer: Range<usize>,
    /// What every string in `outer` shares with the pattern.
    known: u32,
}

#[inline(always)]
fn prefetch_string(text: &Text, start: Position, known: u32) {
    text.prefetch(start + known);
    text.prefetch(start + known + (VECTOR as u32 - 1));
}

impl<'a, Steps: Iterator<Item = Step<'a>>> Matcher<'a, Steps> {
    /// Finds the longest match among the first `len` strings, which all share `known` bytes with
    /// the pattern. `None` if none shares more.
    #[inline(always)]
    pub async fn seek<P: Pace, S: Sorted>(
        &mut self,
        strings: &S,
        len: usize,
        known: u32,
    ) -> Option<Bracket> {
        let text = &self.index.text;
        let (mut low, mut high) = (0, len);
        let (mut shared_low, mut shared_high) = (known, known);
        let (mut best, mut bracket) = (known, Bracket { inner: 0..0, outer: 0..0, known });
        let mut all_fetched = false;
        while low < high {
            let (middle, known) = (low.midpoint(high), shared_low.min(shared_high));
            if P::ALONE && !all_fetched && high - low <= FETCH_TOGETHER {
                (low..high).for_each(|index| text.prefetch(strings.get(index).0 + known));
                all_fetched = true;
            }
            let (start, limit) = strings.get(middle);
            prefetch_string(text, start, known);
            P::pause().await;
            S::count_probe(self.stats);
            let shared = self.shared_with(start, limit, known);
            if shared > best {
                (best, bracket) =
                    (shared, Bracket { inner: middle..middle + 1, outer: low..high, known });
            }
            let Some(letter) = self.letter(shared) else { break };
            let precedes = if shared == limit {
                strings.end_precedes(letter)
            } else {
                text.byte(start + shared) < letter
            };
            if precedes {
                (low, shared_low) = (middle + 1, shared);
            } else {
                (high, shared_high) = (middle, shared);
            }
        }
        (best > known).then_some(bracket)
    }

    /// The first string of the bracket that starts with the matched prefix.
    #[inline(always)]
    pub async fn first_match<P: Pace>(
        &mut self,
        strings: &impl Sorted,
        bracket: &Bracket,
    ) -> usize {
        self.border::<P, _>(strings, bracket.outer.start..bracket.inner.start, bracket.known, false)
            .await
    }

    /// All the strings of the bracket that start with the matched prefix.
    #[inline(always)]
    pub async fn all_matches<P: Pace>(
        &mut self,
        strings: &impl Sorted,
        bracket: &Bracket,
    ) -> Range<usize> {
        let after = bracket.inner.end..bracket.outer.end;
        self.first_match::<P>(strings, bracket).await
            ..self.border::<P, _>(strings, after, bracket.known, true).await
    }

    /// Where in `range` the matches end if `matches_first`, or else where they start.
    #[inline(always)]
    async fn border<P: Pace, S: Sorted>(
        &mut self,
        strings: &S,
        range: Range<usize>,
        known: u32,
        matches_first: bool,
    ) -> usize {
        let (mut low, mut high) = (range.start, range.end);
        while low < high {
            let middle = low.midpoint(high);
            let (start, limit) = strings.get(middle);
            prefetch_string(&self.index.text, start, known);
            P::pause().await;
            S::count_probe(self.stats);
            if (self.shared_with_matched(start, limit, known) == self.matched) == matches_first {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}
