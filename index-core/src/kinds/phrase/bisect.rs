//! Binary search for any valid parse among sorted strings of the text, in O(z + log count).
//!
//! Each probe is one LCE query against the best match so far, and the pattern is read only on a
//! tie, from where it stopped. This is Manber and Myers's method with LCE queries for its tables.

use std::hint::select_unpredictable;
use std::ops::Range;

use memchr::memchr;

use super::PhraseIndex;
use super::cursor::Cursor;
use super::matcher::Matcher;
use super::suffix_tree::{NodeId, SuffixTree};
use crate::cpu::{Pace, prefetch};
use crate::kinds::SearchStats;
use crate::layout::Array;
use crate::text::{Borders, Position, Rows, Text};

/// The rows of the suffix array in one cache line.
pub(super) const ROWS_PER_LINE: usize = 16;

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
    separator: u8,
    /// Set only if the pattern holds the separator's byte. Any other stops at a border by itself.
    borders: Option<&'a Borders>,
}

impl<'a> Suffixes<'a> {
    /// Also prefetches the rows, as far as a light branch has them.
    #[inline(always)]
    pub fn new(index: &'a PhraseIndex, rows: Rows, alphabet: &[u8]) -> Self {
        let starts = index.suffixes.get(rows.indices()).unwrap_or_default();
        for line in 0..5 {
            prefetch(starts, (line * ROWS_PER_LINE).min(starts.len().saturating_sub(1)));
        }
        let separator = index.text.separator();
        Self { starts, separator, borders: memchr(separator, alphabet).map(|_| &index.borders) }
    }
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
#[derive(Default)]
pub(super) struct Bracket {
    pub inner: Range<usize>,
    pub outer: Range<usize>,
    /// What every string in `outer` shares with the pattern.
    known: u32,
    lookahead: Lookahead,
}

/// Fetches the strings of the next few probes together, whichever way each goes. The wasted lines
/// cost less than the waits that they save: three probes at a time alone, and two in a batch.
#[derive(Default)]
struct Lookahead {
    /// The probes that are fetched and not yet made.
    probes: u32,
    /// A stretch that was short enough to fetch whole.
    whole: Range<usize>,
}

impl Lookahead {
    const WHOLE: usize = 12;

    /// Call before each probe of a non-empty `range`. Tells whether there is anything to wait for.
    #[inline(always)]
    fn fetch<P: Pace>(
        &mut self,
        text: &Text,
        strings: &impl Sorted,
        range: Range<usize>,
        known: u32,
    ) -> bool {
        let Range { start: low, end: high } = range;
        if self.probes > 0 || (P::ALONE && self.whole.start <= low && high <= self.whole.end) {
            self.probes = self.probes.saturating_sub(1);
            return false;
        }
        let fetch = |index: usize| text.prefetch(strings.get(index.min(high - 1)).0, known);
        let fetch_two_probes = |low: usize, high: usize| {
            let middle = low.midpoint(high);
            fetch(middle);
            fetch(low.midpoint(middle));
            fetch(high.midpoint(middle + 1));
        };
        if !P::ALONE {
            fetch_two_probes(low, high);
            self.probes = 1;
        } else if range.len() <= Self::WHOLE {
            range.clone().for_each(fetch);
            self.whole = range;
        } else {
            let middle = low.midpoint(high);
            fetch(middle);
            fetch_two_probes(low, middle);
            fetch_two_probes(middle + 1, high);
            self.probes = 2;
        }
        true
    }
}

impl<'a, C: Cursor<'a>, P: Pace> Matcher<'a, C, P> {
    /// Finds the longest match among the first `len` strings, which all share `known` bytes with
    /// the pattern. `None` if none shares more.
    #[inline(always)]
    pub async fn seek<S: Sorted>(
        &mut self,
        strings: &S,
        len: usize,
        known: u32,
    ) -> Option<Bracket> {
        let text = &self.index.text;
        // Each bound, with what the string just outside it shares with the pattern.
        let (mut low, mut high) = ((0, known), (len, known));
        let (mut best, mut bracket) = (known, Bracket::default());
        while low.0 < high.0 {
            let (middle, known) = (low.0.midpoint(high.0), low.1.min(high.1));
            if bracket.lookahead.fetch::<P>(text, strings, low.0..high.0, known) {
                self.pace.pause().await;
            }
            S::count_probe(self.stats);
            let (start, limit) = strings.get(middle);
            let (shared, letter) = self.shared_with(start, limit, known);
            if shared > best {
                best = shared;
                (bracket.inner, bracket.outer, bracket.known) =
                    (middle..middle + 1, low.0..high.0, known);
            }
            let Some(letter) = letter else { break };
            let precedes = if shared == limit {
                strings.end_precedes(letter)
            } else {
                text.byte(start + shared) < letter
            };
            low = select_unpredictable(precedes, (middle + 1, shared), low);
            high = select_unpredictable(precedes, high, (middle, shared));
        }
        (best > known).then_some(bracket)
    }

    /// Widens `bracket.inner` to all the strings that start with the matched prefix.
    #[inline(always)]
    pub async fn widen<S: Sorted>(&mut self, strings: &S, bracket: &mut Bracket) {
        let Bracket { inner, outer, known, lookahead } = bracket;
        // Both borders are sought in the same turns, each with a lookahead of its own.
        let mut lookaheads =
            [(); 2].map(|()| Lookahead { probes: 0, whole: lookahead.whole.clone() });
        while inner != outer {
            let mut must_wait = false;
            for (unknown, lookahead) in
                [outer.start..inner.start, inner.end..outer.end].into_iter().zip(&mut lookaheads)
            {
                must_wait |= !unknown.is_empty()
                    && lookahead.fetch::<P>(&self.index.text, strings, unknown, *known);
            }
            if must_wait {
                self.pace.pause().await;
            }
            if outer.start < inner.start {
                let middle = outer.start.midpoint(inner.start);
                let matches = self.probe_for_matched(strings, middle, *known);
                (outer.start, inner.start) =
                    select_unpredictable(matches, (outer.start, middle), (middle + 1, inner.start));
            }
            if inner.end < outer.end {
                let middle = inner.end.midpoint(outer.end);
                let matches = self.probe_for_matched(strings, middle, *known);
                (inner.end, outer.end) =
                    select_unpredictable(matches, (middle + 1, outer.end), (inner.end, middle));
            }
        }
    }

    #[inline(always)]
    fn probe_for_matched<S: Sorted>(&mut self, strings: &S, index: usize, known: u32) -> bool {
        S::count_probe(self.stats);
        let (start, limit) = strings.get(index);
        self.shared_with_matched(start, limit, known) == self.matched
    }
}
