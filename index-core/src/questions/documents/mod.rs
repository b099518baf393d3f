//! The documents that hold some patterns and lack others.
//!
//! The patterns are counted first, and the rarest condition's hits name the candidates. Each other
//! pattern is then counted within those: by listing its hits or, if it has many and the candidates
//! are small, by reading them. So a rare word AND a common one costs about what the rare one does.

mod query;
mod reading;
mod tally;

use std::collections::VecDeque;
use std::ops::Range;

pub use query::{AsPattern, DocumentQuery};
use reading::{Reading, ShortPattern};
use tally::Tally;

use super::hits::HITS_A_STEP;
use super::{Allowance, Question, Step};
use crate::{Document, Hits, Index, stop};

/// Listing a hit takes at least as long as reading this many bytes, on every kind.
const BYTES_A_HIT: u64 = 32;

/// The documents that are fetched at a time, when all are candidates.
const LISTED_AT_ONCE: usize = 256;

/// A document that meets a query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DocumentMatch {
    /// The document.
    pub document: Document,
    /// The occurrences in it of each pattern of `all_of`, and then of each of `any_of`.
    pub counts: Vec<u64>,
}

/// Finds the documents that meet a query, in order of name.
#[derive(Debug)]
pub struct DocumentSearch<P> {
    index: Index,
    query: DocumentQuery<P>,
    /// The occurrences in the whole index of the patterns counted so far.
    totals: Vec<u64>,
    /// The numbers of the patterns whose hits are still to be listed. The last goes first.
    unlisted: Vec<usize>,
    /// The patterns whose hits name the documents to tally.
    leading: Range<usize>,
    listing: Option<(usize, Hits)>,
    tally: Tally,
    /// The patterns that are counted by reading.
    short_patterns: Vec<ShortPattern>,
    /// The next of all the index's documents, if the query names no pattern that one must hold.
    everything: VecDeque<Document>,
    reading: Option<Reading>,
    allowance: Allowance,
}

impl<P: AsPattern> DocumentSearch<P> {
    /// Prepares to search.
    pub fn new(index: &Index, query: DocumentQuery<P>) -> Self {
        let everything = index.documents("").take(usize::from(query.wanted() == 0)).collect();
        Self {
            index: index.clone(),
            totals: Vec::new(),
            unlisted: Vec::new(),
            leading: 0..0,
            listing: None,
            tally: Tally::new(index),
            short_patterns: Vec::new(),
            everything,
            reading: None,
            allowance: Allowance::new(query.limit),
            query,
        }
    }

    fn count_next_pattern(&mut self) {
        self.totals.push(self.index.count(&self.query.pattern(self.totals.len())));
        if self.totals.len() == self.query.len() {
            self.leading = self.query.rarest_condition(&self.totals);
            self.unlisted = (0..self.totals.len()).filter(|&it| self.totals[it] > 0).collect();
            self.unlisted.sort_by_key(|number| self.leading.contains(number));
        }
    }

    fn start_pattern(&mut self, number: usize) {
        let pattern = self.query.pattern(number);
        let is_quicker_to_read = !self.leading.contains(&number)
            && self.tally.text_bytes() / BYTES_A_HIT < self.totals[number];
        match ShortPattern::new(&self.index, number, &pattern).filter(|_| is_quicker_to_read) {
            Some(short) => self.short_patterns.push(short),
            None => self.listing = Some((number, self.index.locate(&pattern))),
        }
    }

    fn list_hits(&mut self, number: usize, mut hits: Hits) {
        let is_leading = self.leading.contains(&number);
        for _ in 0..HITS_A_STEP {
            let Some(hit) = hits.next_position() else { return };
            let Some(hit) = hit else { continue };
            let is_candidate = |name: &str| is_leading && self.query.names.passes(name);
            self.tally.add(&hit.document, number, is_candidate);
        }
        self.listing = Some((number, hits));
    }

    /// The next document in order of name that may match, with the counts that are known.
    fn next_candidate(&mut self) -> Option<DocumentMatch> {
        if self.query.wanted() > 0 {
            return self.tally.pop_first(self.query.len());
        }
        if self.everything.len() == 1 {
            self.everything =
                self.index.documents(self.everything[0].name()).take(LISTED_AT_ONCE).collect();
        }
        Some(self.tally.of(self.everything.pop_front()?, self.query.len()))
    }

    fn judge(&mut self, mut found: DocumentMatch) -> Step<DocumentMatch> {
        if !self.query.is_met_by(&found.counts) || !self.allowance.admit() {
            return Step::Working;
        }
        found.counts.truncate(self.query.wanted());
        Step::Found(found)
    }
}

impl<P: AsPattern> Question for DocumentSearch<P> {
    type Item = DocumentMatch;

    fn step(&mut self) -> Step<DocumentMatch> {
        stop::check_steps(1 + self.query.len() / 32);
        if self.allowance.exceeded {
            return Step::Done { truncated: true };
        } else if self.totals.len() < self.query.len() {
            self.count_next_pattern();
        } else if let Some((number, hits)) = self.listing.take() {
            self.list_hits(number, hits);
        } else if let Some(number) = self.unlisted.pop() {
            self.start_pattern(number);
        } else if let Some(reading) = self.reading.take_if(|it| it.read_on(&self.short_patterns)) {
            return self.judge(reading.found);
        } else if self.reading.is_none() {
            let Some(found) = self.next_candidate() else { return Step::Done { truncated: false } };
            self.reading =
                self.query.names.passes(found.document.name()).then(|| Reading::new(found));
        }
        Step::Working
    }

    fn memory(&self) -> usize {
        self.tally.memory()
    }
}
