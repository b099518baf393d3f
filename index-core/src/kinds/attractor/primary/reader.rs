//! Compares pieces of one pattern with the text, byte for byte.
//!
//! Most comparisons end within a few bytes, so each reads only a few at first. A periodic pattern
//! makes long ones at every split, over the same stretches of the text, so those are kept,
//! and its [run](super::run) is jumped over.

use std::cmp::Ordering;
use std::ops::Range;

use super::run::Run;
use crate::kinds::attractor::strings::{Direction, HashedPattern};
use crate::kinds::attractor::tree::GammaTree;
use crate::kinds::attractor::trie::Comparison;
use crate::stop;

/// The lengths of a comparison's first reads. The later ones are of whole pages.
const SHORT_READS: [usize; 3] = [4, 16, 64];

const PAGE: usize = 256;

/// The pages that are kept have room for the pattern this many times over, up to `MAX_PAGES`.
const ROOM: usize = 8;
const MAX_PAGES: usize = 1 << 14;

pub(super) struct Reader {
    pub pattern: HashedPattern,
    run: Option<Run>,
    pages: Pages,
}

struct Pages {
    /// Each page of the text has one place here. Empty until a comparison is long.
    kept: Vec<Page>,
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
    pub fn new(pattern: HashedPattern) -> Self {
        let pages = ROOM * pattern.bytes().len().div_ceil(PAGE);
        let places = pages.next_power_of_two().min(MAX_PAGES);
        let pages = Pages { kept: Vec::new(), places, scratch: Vec::new() };
        Self { run: Run::of(pattern.bytes()), pattern, pages }
    }

    /// How far from `offset` the pattern is periodic, and so is quick to compare.
    pub fn run_ahead_of(&self, offset: usize) -> usize {
        self.run.as_ref().map_or(0, |run| run.ahead_of(offset))
    }

    /// Compares the text at `string` with the pattern at `key`. They share at least `known` bytes.
    pub fn compare(
        &mut self,
        tree: &GammaTree,
        direction: Direction,
        string: Range<usize>,
        key: Range<usize>,
        known: usize,
    ) -> Comparison {
        let (limit, mut shared) = (string.len().min(key.len()), known);
        let mut short_reads = SHORT_READS.into_iter();
        while shared < limit {
            stop::check();
            let reached = |span| direction.stretch(span, shared..shared).start;
            let place = (reached(&key), reached(&string));
            let run = self.run.as_mut();
            let in_run = run.and_then(|run| run.enter(direction, place, shared).zip(Some(run)));
            if let Some(jump @ 1..) = in_run.as_ref().map(|(cursor, run)| run.jump(*cursor)) {
                shared += jump;
                continue;
            }
            let rest = direction.stretch(&string, shared..limit);
            let theirs = self.pages.read(tree, direction, rest, short_reads.next());
            let ours =
                &self.pattern.bytes()[direction.stretch(&key, shared..shared + theirs.len())];
            let agreed = direction.shared(theirs, ours);
            if let Some((cursor, run)) = in_run {
                run.learn(cursor, agreed);
            }
            shared += agreed;
            if agreed < ours.len() {
                let order = direction.byte(theirs, agreed).cmp(&direction.byte(ours, agreed));
                return Comparison { order, shared };
            }
        }
        let order = if limit < key.len() { Ordering::Less } else { Ordering::Equal };
        Comparison { order, shared: limit }
    }
}

impl Pages {
    /// The first bytes of `span`: as many as their page has, or `only` so many if it is not kept.
    fn read(
        &mut self,
        tree: &GammaTree,
        direction: Direction,
        span: Range<usize>,
        only: Option<usize>,
    ) -> &[u8] {
        let number = direction.stretch(&span, 0..1).start / PAGE;
        let (place, first) = (number & (self.places - 1), number * PAGE);
        if self.kept.get(place).is_none_or(|page| page.number != Some(number)) {
            if let Some(len) = only {
                self.scratch.clear();
                tree.extract(direction.stretch(&span, 0..len.min(span.len())), &mut self.scratch);
                return &self.scratch;
            }
            self.kept.resize(self.places, Page::default());
            let page = &mut self.kept[place];
            page.number = Some(number);
            page.bytes.clear();
            page.bytes.reserve(PAGE + size_of::<u64>());
            tree.extract(first..first + PAGE, &mut page.bytes);
        }
        &self.kept[place].bytes[span.start.saturating_sub(first)..(span.end - first).min(PAGE)]
    }
}
