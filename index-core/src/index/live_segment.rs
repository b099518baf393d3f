//! One segment of an index, less what must not be counted in it.
//!
//! Deleted documents, and the overlaps of pieces, are indexed in segments of their own. A count is
//! then a subtraction, and never has to list its hits.

use std::iter::once;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::budget::load_of;
use crate::kinds::{PrefixMatch, SearchStats};
use crate::pattern::Pattern;
use crate::stop;
use crate::store::{Member, Role, Segment};

const LIVE: u64 = 1;
const DEAD: u64 = 2;
const STATES_PER_WORD: usize = 32;

#[derive(Clone)]
pub(super) struct LiveSegment {
    pub segment: Arc<Segment>,
    /// Copies of the dead members: one of each, whole.
    pub deleted: Vec<Arc<Segment>>,
    /// For each live piece but a document's first, a copy of its overlap, under its name.
    overlaps: Vec<Arc<Segment>>,
    /// Two bits for each member, which say that it is known to be [`LIVE`] or [`DEAD`]. A member is
    /// looked up by name when it is first met, so opening reads none of the deleted documents.
    states: Arc<OnceLock<Box<[AtomicU64]>>>,
}

impl LiveSegment {
    pub fn new(segment: Arc<Segment>) -> Self {
        let (deleted, overlaps, states) = Default::default();
        Self { segment, deleted, overlaps, states }
    }

    pub fn subtract_overlap(&mut self, overlap: Arc<Segment>) {
        self.overlaps.push(overlap);
    }

    /// The members that `copies` holds are dead from now on.
    pub fn subtract_deleted(&mut self, copies: Arc<Segment>) {
        self.states = Arc::default();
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
        self.deleted.is_empty() || self.state(number) == LIVE
    }

    fn state(&self, number: u32) -> u64 {
        let words = self.segment.borders.documents().div_ceil(STATES_PER_WORD);
        let states = self.states.get_or_init(|| (0..words).map(|_| AtomicU64::new(0)).collect());
        let Some(word) = states.get(number as usize / STATES_PER_WORD) else { return DEAD };
        let shift = 2 * (number as usize % STATES_PER_WORD);
        let known = word.load(Ordering::Relaxed) >> shift & (LIVE | DEAD);
        if known != 0 {
            return known;
        }
        stop::check_steps(16 * self.deleted.len());
        let name = self.segment.catalog.name(number);
        let is_dead = self.deleted.iter().any(|copies| copies.catalog.find(name).next().is_some());
        let state = if is_dead { DEAD } else { LIVE };
        word.fetch_or(state << shift, Ordering::Relaxed);
        state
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
        let dead = self.deleted.iter().map(|copies| copies.borders.documents()).sum();
        self.segment.borders.documents().saturating_sub(dead) as u64
    }

    /// Separators included.
    pub fn live_symbols(&self) -> u64 {
        (self.segment.borders.symbols() as u64).saturating_sub(self.dead_symbols())
    }

    pub fn dead_symbols(&self) -> u64 {
        self.deleted.iter().map(|copies| copies.borders.symbols() as u64).sum()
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
        let present = Vec::from_iter(places.iter().map(|&place| patterns[place].borrowed()));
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
