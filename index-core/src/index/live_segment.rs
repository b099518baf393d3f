//! One segment of an index, less what must not be counted in it.
//!
//! Deleted documents, and the overlaps of pieces, are indexed in segments of their own. A count is
//! then a subtraction, and never has to list its hits.

use std::iter::once;
use std::sync::Arc;

use super::budget::load_of;
use crate::kinds::{PrefixMatch, SearchStats};
use crate::pattern::Pattern;
use crate::store::{Member, Role, Segment};

#[derive(Clone)]
pub(super) struct LiveSegment {
    pub segment: Arc<Segment>,
    /// Copies of the dead members.
    pub deleted: Vec<Arc<Segment>>,
    /// For each live piece but a document's first, a copy of its overlap, under its name.
    overlaps: Vec<Arc<Segment>>,
    /// The numbers of the dead members, in increasing order.
    dead: Vec<u32>,
    dead_symbols: u64,
}

impl LiveSegment {
    pub fn new(segment: Arc<Segment>) -> Self {
        let (deleted, overlaps, dead) = Default::default();
        Self { segment, deleted, overlaps, dead, dead_symbols: 0 }
    }

    pub fn subtract_overlap(&mut self, overlap: Arc<Segment>) {
        self.overlaps.push(overlap);
    }

    /// The members that `copies` holds are dead from now on.
    pub fn subtract_deleted(&mut self, copies: Arc<Segment>) {
        for copy in copies.members() {
            self.dead.extend(self.segment.catalog.find(copy.name()));
        }
        self.dead.sort();
        self.dead.dedup();
        self.dead_symbols = self.dead.iter().map(|&dead| self.segment.member(dead).len() + 1).sum();
        // A dead piece is subtracted whole.
        self.overlaps.retain(|overlap| {
            overlap.members().all(|piece| copies.catalog.find(piece.name()).next().is_none())
        });
        self.deleted.push(copies);
    }

    /// In the order of the manifest.
    pub fn files(&self) -> impl Iterator<Item = (Role, &Arc<Segment>)> {
        once((Role::Documents, &self.segment))
            .chain(self.deleted.iter().map(|segment| (Role::Deleted, segment)))
            .chain(self.overlaps.iter().map(|segment| (Role::Overlap, segment)))
    }

    #[inline]
    pub fn is_live(&self, number: u32) -> bool {
        self.dead.binary_search(&number).is_err()
    }

    pub fn live_members(&self) -> impl Iterator<Item = Member> {
        self.segment.members().filter(|member| self.is_live(member.number))
    }

    /// The live members of this name.
    pub fn find(&self, name: &str) -> impl Iterator<Item = Member> {
        let numbers = self.segment.catalog.find(name).filter(|&number| self.is_live(number));
        numbers.map(|number| self.segment.member(number))
    }

    pub fn live_count(&self) -> u64 {
        (self.segment.borders.documents() - self.dead.len()) as u64
    }

    /// Separators included.
    pub fn live_symbols(&self) -> u64 {
        self.segment.borders.symbols() as u64 - self.dead_symbols
    }

    pub fn dead_symbols(&self) -> u64 {
        self.dead_symbols
    }

    /// At least the room that the live members would take in a new segment.
    pub fn load(&self) -> u64 {
        load_of(self.live_symbols(), self.live_count(), self.segment.catalog.name_bytes() as u64)
    }

    pub fn exists(&self, pattern: &Pattern) -> bool {
        let occurs = |segment: &Arc<Segment>| segment.search.exists(pattern);
        occurs(&self.segment) && (!self.deleted.iter().any(occurs) || self.count_live(pattern) > 0)
    }

    /// An occurrence within an overlap is left to the piece before.
    #[inline]
    pub fn count(&self, pattern: &Pattern, stats: &mut SearchStats) -> u64 {
        let all = self.segment.search.count(pattern, stats);
        subtract(all, self.deleted.iter().chain(&self.overlaps), pattern, stats)
    }

    /// Adds each pattern's count to its place in `counts`.
    pub fn count_batch(&self, patterns: &[Pattern], counts: &mut [u64]) {
        if self.deleted.is_empty() && self.overlaps.is_empty() {
            return self.segment.search.count_batch(patterns, counts);
        }
        let mut all = vec![0; patterns.len()];
        self.segment.search.count_batch(patterns, &mut all);
        // Only a pattern that occurs has anything to subtract.
        let places = Vec::from_iter((0..patterns.len()).filter(|&place| all[place] > 0));
        let present = Vec::from_iter(places.iter().map(|&place| patterns[place].clone()));
        let mut excess = vec![0; present.len()];
        for segment in self.deleted.iter().chain(&self.overlaps) {
            segment.search.count_batch(&present, &mut excess);
        }
        for (place, excess) in places.into_iter().zip(excess) {
            counts[place] += all[place].saturating_sub(excess);
        }
    }

    /// The count is 0 if the prefix occurs only within an overlap.
    pub fn longest_prefix(&self, pattern: &Pattern) -> PrefixMatch {
        let found = self.segment.search.longest_prefix(pattern);
        if found.length == 0 || (self.deleted.is_empty() && self.overlaps.is_empty()) {
            return found;
        }
        let stats = &mut SearchStats::default();
        let mut length = found.length.min(u32::MAX.into()) as u32;
        let mut live = subtract(found.count, &self.deleted, &pattern.prefix(length), stats);
        if live == 0 {
            let mut absent = std::mem::take(&mut length);
            while absent - length > 1 {
                let middle = length.midpoint(absent);
                match self.count_live(&pattern.prefix(middle)) {
                    0 => absent = middle,
                    count => (length, live) = (middle, count),
                }
            }
        }
        if live == 0 {
            return PrefixMatch::default();
        }
        let count = subtract(live, &self.overlaps, &pattern.prefix(length), stats);
        PrefixMatch { length: length.into(), count }
    }

    fn count_live(&self, pattern: &Pattern) -> u64 {
        let stats = &mut SearchStats::default();
        subtract(self.segment.search.count(pattern, stats), &self.deleted, pattern, stats)
    }
}

#[inline]
fn subtract<'a>(
    count: u64,
    segments: impl IntoIterator<Item = &'a Arc<Segment>>,
    pattern: &Pattern,
    stats: &mut SearchStats,
) -> u64 {
    segments.into_iter().fold(count, |left, segment| match left {
        0 => 0,
        _ => left.saturating_sub(segment.search.count(pattern, stats)),
    })
}
