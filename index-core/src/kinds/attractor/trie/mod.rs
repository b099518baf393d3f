//! Finds the strings of a sorted list that start with a key, without storing the strings.
//!
//! A z-fast trie holds one string in every `sample_rate`. Each node is filed under the fingerprint
//! of its handle: its prefix whose length has the most trailing zeros, of those that reach into the
//! edge above it. A binary search over lengths then finds a key's node in O(log m) look-ups (§4.3).
//!
//! What the trie says is only a guess. A [bisection] starts from it, and ends only when
//! the text has confirmed both ends of the range.
//!
//! Belazzougui, Boldi, Pagh and Vigna, "Fast Prefix Search in Little Space", 2010.

mod bisection;
mod build;
mod handles;

use std::cmp::Ordering;
use std::ops::Range;

use bisection::Bisection;
use handles::Handles;

use crate::Result;
use crate::kinds::MAX_SAMPLE_RATE;
use crate::layout::{Array, Sections};
use crate::succinct::PackedInts;

/// How a string of the list compares with a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Comparison {
    /// `Equal` if it starts with the key.
    pub order: Ordering,
    /// The bytes that they share.
    pub shared: usize,
}

/// A key, and the way to compare it with the strings of a list.
pub(super) trait Sought {
    fn len(&self) -> usize;

    fn byte(&self, offset: usize) -> u8;

    /// The fingerprint of its first `len` bytes.
    fn hash(&self, len: usize) -> u64;

    /// The string at `rank` is known to share `known` bytes with it.
    fn compare(&mut self, rank: usize, known: usize) -> Comparison;
}

/// Only the nodes that branch are stored. The root is the last.
pub(super) struct ZFastTrie {
    /// The number of strings in the list.
    pub len: usize,
    pub sample_rate: usize,
    root: usize,
    handles: Handles,
    /// The length of the string that each node spells.
    depths: PackedInts,
    /// Where each node's edges start in `letters`.
    first_edges: PackedInts,
    /// The first byte of each edge.
    letters: Array<u8>,
    /// For each node: its first sample, the first below each of its edges, and its samples' end.
    cuts: PackedInts,
}

/// The number in `above + 1..=last` that has the most trailing zeros.
fn fattest(above: usize, last: usize) -> usize {
    last & usize::MAX << (above ^ last).ilog2()
}

impl ZFastTrie {
    pub fn open(name: &str, sections: &Sections, len: usize) -> Result<Self> {
        let packed = |array: &str| PackedInts::open(&format!("{name}.{array}"), sections);
        let root = sections.value_in(&format!("{name}.root"), 0..=i32::MAX as u32)? as usize;
        Ok(Self {
            len,
            sample_rate: sections.value_in(&format!("{name}.rate"), 1..=MAX_SAMPLE_RATE)? as usize,
            root,
            handles: Handles::open(name, sections, root)?,
            depths: packed("depths")?,
            first_edges: packed("edges")?,
            letters: sections.array(&format!("{name}.letters"))?,
            cuts: packed("cuts")?,
        })
    }

    /// The ranks of the strings that start with `key`.
    pub fn find(&self, key: &mut impl Sought) -> Range<usize> {
        if self.len == 0 {
            return 0..0;
        }
        let mut bisection = Bisection::new(self.len);
        let samples = self.guess(key, &mut bisection);
        // Either end lies between two samples.
        let around = |sample: usize| {
            sample.saturating_sub(1) * self.sample_rate..sample * self.sample_rate + 1
        };
        bisection.finish(key, [around(samples.start), around(samples.end)])
    }

    /// The samples that start with `key`; if none does, the empty range where it would sort.
    fn guess(&self, key: &mut impl Sought, bisection: &mut Bisection) -> Range<usize> {
        let node = self.deepest_handle(key);
        let depth = self.depths.get(node) as usize;
        let (whole, below) = self.samples(node, (depth < key.len()).then(|| key.byte(depth)));
        // The key's bytes past the handle have not been looked at, but for that one.
        let witness = below.start.min(whole.end.saturating_sub(1));
        let found = bisection.probe(key, (witness * self.sample_rate).min(self.len - 1), 0);
        let samples = if found.shared < depth { whole } else { below };
        match found.order {
            Ordering::Less => samples.end..samples.end,
            Ordering::Equal => samples,
            Ordering::Greater => samples.start..samples.start,
        }
    }

    /// The deepest node whose handle `key` starts with, by a fat binary search.
    fn deepest_handle(&self, key: &impl Sought) -> usize {
        let (mut node, mut matched, mut most) = (self.root, 0, key.len());
        while matched < most {
            let len = fattest(matched, most);
            let depth = |node: usize| self.depths.get(node) as usize;
            let fits = |&node: &usize| depth(node) >= len && fattest(len - 1, depth(node)) == len;
            match self.handles.candidates(len, key.hash(len)).find(fits) {
                Some(deeper) => (node, matched) = (deeper, depth(deeper)),
                None => most = len - 1,
            }
        }
        node
    }

    /// The samples below a node, and those of them that go on with `letter`, if there is one.
    fn samples(&self, node: usize, letter: Option<u8>) -> (Range<usize>, Range<usize>) {
        let edges = self.first_edges.get(node) as usize..self.first_edges.get(node + 1) as usize;
        let cut = |number: usize| self.cuts.get(edges.start + 2 * node + number) as usize;
        let letters = self.letters.get(edges.clone()).unwrap_or_default();
        let whole = cut(0)..cut(letters.len() + 1);
        let below = match letter.map(|letter| letters.binary_search(&letter)) {
            Some(Ok(edge)) => cut(edge + 1)..cut(edge + 2),
            Some(Err(edge)) => cut(edge + 1)..cut(edge + 1),
            None => whole.clone(),
        };
        (whole, below)
    }
}

#[cfg(test)]
mod tests;
