//! Compares pieces of one pattern with the text, byte for byte.
//!
//! Most comparisons end within a few bytes, so each reads only a few at first. A periodic pattern
//! makes long ones at every split, over the same stretches of the text, so those are kept.

use std::cmp::Ordering;
use std::ops::Range;

use crate::kinds::attractor::strings::Direction;
use crate::kinds::attractor::tree::GammaTree;
use crate::kinds::attractor::trie::Comparison;

/// The lengths of a comparison's first reads. The later ones are of whole pages.
const SHORT_READS: [usize; 3] = [4, 16, 64];

const PAGE: usize = 256;

/// The pages that are kept have room for the pattern this many times over, up to `MAX_PAGES`.
const ROOM: usize = 8;
const MAX_PAGES: usize = 1 << 17;

pub(super) struct Reader {
    /// Each page of the text has one place here. Empty until a comparison is long.
    pages: Vec<Page>,
    /// A power of two.
    places: usize,
    scratch: Vec<u8>,
}

#[derive(Clone, Default)]
struct Page {
    number: Option<usize>,
    bytes: Vec<u8>,
}

impl Reader {
    pub fn new(pattern_len: usize) -> Self {
        let places = (ROOM * pattern_len.div_ceil(PAGE)).next_power_of_two().min(MAX_PAGES);
        Self { pages: Vec::new(), places, scratch: Vec::new() }
    }

    /// Compares the text at `string` with `key`, which share at least `known` bytes.
    pub fn compare(
        &mut self,
        tree: &GammaTree,
        direction: Direction,
        string: Range<usize>,
        key: &[u8],
        known: usize,
    ) -> Comparison {
        let (limit, mut shared) = (string.len().min(key.len()), known);
        let mut short_reads = SHORT_READS.into_iter();
        while shared < limit {
            let rest = direction.part(&string, shared..limit);
            let theirs = self.read(tree, direction, rest, short_reads.next());
            let ours = &key[direction.part(&(0..key.len()), shared..shared + theirs.len())];
            let agreed = direction.shared(theirs, ours);
            shared += agreed;
            if agreed < ours.len() {
                let order = direction.byte(theirs, agreed).cmp(&direction.byte(ours, agreed));
                return Comparison { order, shared };
            }
        }
        let order = if limit < key.len() { Ordering::Less } else { Ordering::Equal };
        Comparison { order, shared: limit }
    }

    /// The first bytes of `span`: as many as their page has, or `only` so many if it is not kept.
    fn read(
        &mut self,
        tree: &GammaTree,
        direction: Direction,
        span: Range<usize>,
        only: Option<usize>,
    ) -> &[u8] {
        let number = direction.part(&span, 0..1).start / PAGE;
        let (place, first) = (number & (self.places - 1), number * PAGE);
        if self.pages.get(place).is_none_or(|page| page.number != Some(number)) {
            if let Some(len) = only {
                self.scratch.clear();
                tree.extract(direction.part(&span, 0..len.min(span.len())), &mut self.scratch);
                return &self.scratch;
            }
            self.pages.resize(self.places, Page::default());
            let page = &mut self.pages[place];
            page.number = Some(number);
            page.bytes.clear();
            page.bytes.reserve(PAGE + size_of::<u64>());
            tree.extract(first..first + PAGE, &mut page.bytes);
        }
        &self.pages[place].bytes[span.start.saturating_sub(first)..(span.end - first).min(PAGE)]
    }
}
