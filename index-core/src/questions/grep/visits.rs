//! The documents that a search must look at, in order of name: all that it keeps to, or those in which
//! its literals have hits.

use std::iter::Peekable;
use std::ops::Range;

use super::literals::Literals;
use crate::index::Place;
use crate::pattern::Pattern;
use crate::questions::scope::{Documents, Scope};
use crate::questions::sorter::Sorter;
use crate::{Document, Hits, Index};

/// What one step of listing may cost in nanoseconds, and the most hits in it.
const STEP_PRICE: f64 = 1e6;
const MOST_HITS: usize = 4096;

#[derive(Debug)]
pub(super) struct Visit {
    pub document: Document,
    /// In increasing order. Every matching line holds one. `None` if any line may match.
    pub hits: Option<Vec<u64>>,
}

/// Lists the hits of some literals, and puts them in order.
#[derive(Debug)]
pub(super) struct Listing {
    /// The literals that have not been begun.
    waiting: Range<usize>,
    /// Those with too many hits for one step.
    frequent: Vec<usize>,
    open: Option<Hits>,
    sorter: Sorter,
    pub listed: u64,
}

#[derive(Debug)]
pub(super) enum Visits {
    Scan(Documents),
    Hits(Peekable<WithHits>),
    /// Every document, for a search that reports those without hits too.
    All(Documents, Peekable<WithHits>),
}

/// The documents that have hits.
#[derive(Debug)]
pub(super) struct WithHits {
    index: Index,
    sorter: Sorter,
    block: Vec<Place>,
    taken: usize,
}

impl Listing {
    pub fn new(index: &Index, literals: &Literals) -> Self {
        let (waiting, sorter) = (0..literals.strings.len(), Sorter::new(index));
        Self { waiting, frequent: Vec::new(), open: None, sorter, listed: 0 }
    }

    /// Lists some more, and says whether there may be others.
    pub fn step(&mut self, Scope { index, prices, .. }: &Scope, literals: &Literals) -> bool {
        let most = ((STEP_PRICE / prices.locate_hit) as usize).clamp(1, MOST_HITS);
        let pattern = |number: usize| Pattern::raw(&literals.strings[number]).ok();
        let mut places = Vec::new();
        if let Some(hits) = &mut self.open {
            if !hits.next_block(most, &mut places) {
                self.open = None;
            }
        } else if let Some(number) = self.frequent.pop() {
            self.open = pattern(number).map(|pattern| index.locate(&pattern));
        } else if !self.waiting.is_empty() {
            let (mut rare, mut room) = (Vec::new(), most as u64);
            while room > 0
                && let Some(number) = self.waiting.next()
            {
                match literals.counts[number] {
                    count if count > most as u64 => self.frequent.push(number),
                    count => {
                        rare.push(number);
                        room = room.saturating_sub(count);
                    }
                }
            }
            let patterns = Vec::from_iter(rare.iter().filter_map(|&number| pattern(number)));
            let found = index.locate_rare(&patterns, most);
            // Some hits of these are then listed twice, which does no harm.
            self.frequent.extend(rare.iter().zip(found.is_left).filter(|it| it.1).map(|it| it.0));
            places.extend(found.hits.into_iter().map(|(_, place)| place));
        } else {
            return false;
        }
        self.listed += places.len() as u64;
        places.into_iter().for_each(|place| self.sorter.insert(place));
        true
    }

    pub fn memory(&self) -> usize {
        self.sorter.memory()
    }

    pub fn finish(self, index: &Index) -> Peekable<WithHits> {
        WithHits { index: index.clone(), sorter: self.sorter, block: Vec::new(), taken: 0 }
            .peekable()
    }
}

impl Iterator for Visits {
    type Item = Visit;

    fn next(&mut self) -> Option<Visit> {
        match self {
            Self::Scan(documents) => Some(Visit { document: documents.next()?, hits: None }),
            Self::Hits(with_hits) => with_hits.next(),
            Self::All(documents, with_hits) => {
                let document = documents.next()?;
                while with_hits.next_if(|it| it.document.name() < document.name()).is_some() {}
                let own = with_hits.next_if(|visit| visit.document == document);
                Some(own.unwrap_or(Visit { document, hits: Some(Vec::new()) }))
            }
        }
    }
}

impl WithHits {
    fn rest(&mut self) -> &[Place] {
        if self.taken == self.block.len() {
            self.block.clear();
            self.taken = 0;
            self.sorter.pop_block(MOST_HITS, &mut self.block);
        }
        &self.block[self.taken..]
    }
}

impl Iterator for WithHits {
    type Item = Visit;

    fn next(&mut self) -> Option<Visit> {
        let (id, mut hits) = (self.rest().first()?.document, Vec::new());
        loop {
            let rest = self.rest();
            let own = rest.iter().take_while(|place| place.document == id).count();
            if own == 0 {
                return Some(Visit { document: self.index.document_by_id(id), hits: Some(hits) });
            }
            hits.extend(rest[..own].iter().map(|place| place.offset));
            self.taken += own;
        }
    }
}
