//! Primary occurrences: those that run from one leaf into the next, or lie inside a word (§3.1).
//!
//! A pattern is split into a head and a tail in every way. One trie finds the leaves that end with
//! the head, another the suffixes of the text that start at a leaf's end and with the tail, and a
//! grid pairs the two. The head must fit in its leaf, so each occurrence is found at one split only.

mod build;
mod long_heads;
mod reader;
mod run;

use std::ops::Range;
use std::sync::Arc;

pub(super) use build::{SortedLeaves, aligned_suffixes};
use long_heads::LongHeads;
use reader::Reader;

use super::Structures;
use super::blocks::{Block, Blocks, MAX_BLOCK_LEN};
use super::strings::{Direction, HashedPattern, Modulus};
use super::tree::GammaTree;
use super::trie::{Comparison, Sought, ZFastTrie};
use crate::cpu::accelerated;
use crate::layout::Sections;
use crate::succinct::{Report, WaveletMatrix};
use crate::{Result, stop};

/// To read on from fewer leaves than this costs less than to search for the tail, unless the tries
/// are so dense that a search makes hardly any comparisons.
const FEW_LEAVES: usize = 32;

/// The ends of the leaves, with what lies on either side of each.
pub(super) struct Boundaries {
    /// In the order of their endings: the paper's Y, and its T.
    leaves: Blocks,
    pub longest_leaf: usize,
    /// Over the leaves, read backwards.
    heads: ZFastTrie,
    /// Over the suffixes that follow them: the paper's X.
    tails: ZFastTrie,
    /// For each of those suffixes in order, the rank of the leaf before it.
    grid: WaveletMatrix,
    long_heads: LongHeads,
    modulus: Modulus,
}

impl Boundaries {
    pub fn open(sections: &Sections, text_len: usize) -> Result<Self> {
        let len = sections.value_in("leaves.len", 0..=text_len as u32)? as usize;
        Ok(Self {
            leaves: Blocks::open("leaves", sections)?,
            longest_leaf: sections.value_in("leaves.longest", 0..=MAX_BLOCK_LEN as u32)? as usize,
            heads: ZFastTrie::open("tries.heads", sections, len)?,
            tails: ZFastTrie::open("tries.tails", sections, len)?,
            grid: WaveletMatrix::open("grid", sections)?,
            long_heads: LongHeads::open(sections)?,
            modulus: Modulus::open(sections)?,
        })
    }

    fn leaf_before(&self, suffix: usize) -> Block {
        accelerated(
            #[inline(always)]
            || self.leaves.get(self.grid.get(suffix as u32) as usize),
        )
    }
}

/// The starts of a pattern's primary occurrences, found as they are asked for.
pub(super) fn occurrences(
    structures: &Arc<Structures>,
    pattern: &[u8],
) -> impl Iterator<Item = usize> + use<> {
    let crossings = Crossings {
        structures: Arc::clone(structures),
        reader: Reader::new(HashedPattern::new(
            stop::to_vec(pattern),
            structures.boundaries.modulus,
        )),
        last_split: structures.boundaries.longest_leaf.min(pattern.len() - 1),
        head_len: 0,
        leaves: Vec::new(),
        report: None,
    };
    inside_words(structures, pattern).chain(crossings)
}

fn inside_words(
    structures: &Arc<Structures>,
    pattern: &[u8],
) -> impl Iterator<Item = usize> + use<> {
    let (words, len) = (&structures.tree.words, pattern.len());
    let places = (len..=words.len).map(|prefix| (prefix, words.places(prefix, pattern)));
    let mut places = Vec::from_iter(places);
    let (structures, mut leaves, mut offset) = (Arc::clone(structures), 0..0, 0);
    std::iter::from_fn(move || {
        while leaves.is_empty() {
            stop::check();
            let (prefix, untried) = places.last_mut()?;
            match untried.next() {
                Some(place) => {
                    (leaves, offset) =
                        (structures.tree.words.leaves(*prefix, place), *prefix - len);
                }
                None => drop(places.pop()),
            }
        }
        Some(structures.boundaries.leaves.get(leaves.next()?).start() + offset)
    })
}

/// The occurrences that run past the end of a leaf, one split after another.
struct Crossings {
    structures: Arc<Structures>,
    reader: Reader,
    head_len: usize,
    /// The longest head to try.
    last_split: usize,
    /// The ranks of leaves that this split's occurrences start in, and the way to more of them.
    leaves: Vec<u32>,
    report: Option<Report>,
}

impl Iterator for Crossings {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        loop {
            let boundaries = &self.structures.boundaries;
            if let Some(leaf) = self.leaves.pop() {
                return Some(
                    boundaries.leaves.get(leaf as usize).end().saturating_sub(self.head_len),
                );
            }
            if let Some(more) =
                self.report.as_mut().and_then(|report| boundaries.grid.resume(report))
            {
                self.leaves = more;
            } else if self.head_len < self.last_split {
                stop::check_steps(2);
                self.head_len += 1;
                self.search_split();
            } else {
                return None;
            }
        }
    }
}

impl Crossings {
    fn search_split(&mut self) {
        let Structures { tree, boundaries, .. } = &*self.structures;
        let (pattern_len, reader) = (self.reader.pattern.bytes().len(), &mut self.reader);
        if !boundaries.long_heads.may_end_a_leaf(&reader.pattern, self.head_len) {
            return;
        }
        let (span, direction) = (0..self.head_len, Direction::Backwards);
        let mut piece = Piece { tree, boundaries, reader, span, direction };
        let leaves = boundaries.heads.find(&mut piece);
        (piece.span, piece.direction) = (self.head_len..pattern_len, Direction::Forwards);
        let narrow = |ranks: Range<usize>| ranks.start as u32..ranks.end as u32;
        if leaves.len() < FEW_LEAVES.min(boundaries.tails.sample_rate) {
            let follows = |&leaf: &u32| piece.is_at(boundaries.leaves.get(leaf as usize).end());
            self.leaves.extend(narrow(leaves).filter(follows));
        } else {
            let suffixes = boundaries.tails.find(&mut piece);
            self.report = Some(boundaries.grid.report(narrow(suffixes), narrow(leaves)));
        }
    }
}

/// A pattern's head, which is read backwards and sought among the leaves, or its tail.
struct Piece<'a> {
    tree: &'a GammaTree,
    boundaries: &'a Boundaries,
    reader: &'a mut Reader,
    span: Range<usize>,
    direction: Direction,
}

impl Piece<'_> {
    /// Whether the text has this tail at `start`. A version that differs far into it is ruled out
    /// by its fingerprint, without being read that far.
    fn is_at(&mut self, start: usize) -> bool {
        let (len, cost) = (self.span.len(), self.tree.fingerprint_cost());
        let cheap = self.reader.run_ahead_of(self.span.start) + cost / 2;
        let (string, first) = (start..start + len, len.min(cheap));
        string.end <= self.tree.text_len
            && self.agrees(&string, 0..first)
            && (len - first <= cost || self.has_fingerprint_of(&string))
            && self.agrees(&string, first..len)
    }

    /// The bytes before `offsets` are known to agree.
    fn agrees(&mut self, string: &Range<usize>, offsets: Range<usize>) -> bool {
        let key = self.direction.stretch(&self.span, 0..offsets.end);
        let found =
            self.reader.compare(self.tree, self.direction, string.clone(), key, offsets.start);
        found.order.is_eq()
    }

    fn has_fingerprint_of(&self, string: &Range<usize>) -> bool {
        self.boundaries.modulus.reduce(self.tree.fingerprint(string.clone()))
            == self.hash(self.len())
    }
}

impl Sought for Piece<'_> {
    fn len(&self) -> usize {
        self.span.len()
    }

    fn byte(&self, offset: usize) -> u8 {
        self.direction.byte(&self.reader.pattern.bytes()[self.span.clone()], offset)
    }

    fn hash(&self, len: usize) -> u64 {
        self.reader.pattern.hash(self.direction.stretch(&self.span, 0..len))
    }

    fn compare(&mut self, rank: usize, known: usize) -> Comparison {
        let string = match self.direction {
            Direction::Backwards => self.boundaries.leaves.get(rank).span(),
            Direction::Forwards => self.boundaries.leaf_before(rank).end()..self.tree.text_len,
        };
        self.reader.compare(self.tree, self.direction, string, self.span.clone(), known)
    }
}
