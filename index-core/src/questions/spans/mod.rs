//! The maximal stretches of a text that occur in an index.
//!
//! The next span must be long enough and end later than the last, so it covers a known last byte:
//! that of the *window*. A round looks for the longest suffix of the window that occurs. A long one
//! starts the next span. An absent one rules out every start up to its own, so where nothing long
//! matches, one short probe moves the window on by half the minimum length.

mod cycle;
mod suffix;

use std::ops::Range;

use cycle::{Cycle, Round};
use suffix::{Outcome, SuffixSearch};

use super::hits::HITS_A_STEP;
use super::{Question, Step};
use crate::pattern::Pattern;
use crate::text::Case;
use crate::{Hit, Hits, Index, PrefixMatch};

/// Which spans to find. Start from the default and set fields.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct SpanOptions {
    /// Leaves out spans of fewer bytes. The larger it is, the faster the search. The default, 0,
    /// is the same as 1.
    pub min_length: usize,
    /// The most hits to give with each span. The default is none.
    pub max_hits: usize,
}

/// A stretch of a text that occurs, and lies within no longer one that does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Span {
    /// Where it is in the text.
    pub range: Range<usize>,
    /// How often it occurs in the index.
    pub count: u64,
    /// Some of those occurrences.
    pub hits: Vec<Hit>,
}

/// Finds a text's spans. They may overlap, and their starts and ends both increase.
#[derive(Debug)]
pub struct SpanSearch {
    index: Index,
    text: Vec<u8>,
    options: SpanOptions,
    /// The next span starts no earlier than this does, and ends no earlier either.
    window: Range<usize>,
    suffix: SuffixSearch,
    cycle: Cycle,
    /// The round whose span is being given its hits.
    listing: Option<(Round, Hits)>,
}

impl SpanSearch {
    /// Prepares to search for the stretches of `text`.
    pub fn new(index: &Index, mut text: Vec<u8>, mut options: SpanOptions) -> Self {
        options.min_length = options.min_length.clamp(1, text.len() + 1);
        // Once here, and not for each probe.
        if index.info().fold_case {
            Case::fold(&mut text);
        }
        let window = 0..options.min_length;
        let suffix = SuffixSearch::new(window.len(), options.min_length);
        let cycle = Cycle::new(window.clone());
        Self { index: index.clone(), text, options, window, suffix, cycle, listing: None }
    }

    /// Makes one probe, which may settle the round. Its span has no hits yet.
    fn probe(&mut self) -> Option<Round> {
        let end = self.window.end;
        let outcome =
            self.suffix.probe(|len| self.index.exists(&raw(&self.text[end - len..end])))?;
        let (first_start, span) = match outcome {
            Outcome::Absent(len) => (end - len + 1, None),
            Outcome::Longest(len) => (end - len + 1, Some(self.extend(end - len..end))),
        };
        let last_end = span.as_ref().map_or(end, |span| span.range.end);
        let next = first_start..(first_start + self.options.min_length).max(last_end + 1);
        Some(Round { span, next })
    }

    /// Makes a probe, or lists a few hits. Either may finish the round.
    fn search(&mut self) -> Option<Round> {
        let (mut round, hits) = match self.listing.take() {
            Some((round, hits)) => (round, Some(hits)),
            None => (self.probe()?, None),
        };
        if let Some(span) = round.span.as_mut().filter(|_| self.options.max_hits > 0) {
            let mut hits =
                hits.unwrap_or_else(|| self.index.locate(&raw(&self.text[span.range.clone()])));
            if !list_some(&mut hits, self.options.max_hits, &mut span.hits) {
                self.listing = Some((round, hits));
                return None;
            }
        }
        self.cycle.record(&round, &self.text);
        Some(round)
    }

    /// The span that starts with `known`. The index is shown little more than will match, since a
    /// self-index bisects all that it is given.
    fn extend(&self, known: Range<usize>) -> Span {
        let (start, mut end) = (known.start, known.end);
        loop {
            let shown = start..self.text.len().min(end + 3 * (end - start));
            let PrefixMatch { length, count } =
                self.index.longest_prefix(&raw(&self.text[shown.clone()]));
            // A damaged index may contradict itself.
            end = (start + length as usize).clamp(end, shown.end);
            if end < shown.end || end == self.text.len() {
                return Span { range: start..end, count, hits: Vec::new() };
            }
        }
    }
}

impl Question for SpanSearch {
    type Item = Span;

    fn step(&mut self) -> Step<Span> {
        if self.window.end > self.text.len() {
            return Step::Done { truncated: false };
        }
        let Some(Round { span, next }) = self.cycle.replay(&self.text).or_else(|| self.search())
        else {
            return Step::Working;
        };
        self.suffix = SuffixSearch::new(next.len(), self.options.min_length);
        self.window = next;
        span.map_or(Step::Working, Step::Found)
    }

    fn memory(&self) -> usize {
        self.text.capacity() + self.cycle.memory(self.options.max_hits)
    }
}

/// Adds a step's worth of hits to `found`, and tells whether that is now complete.
fn list_some(hits: &mut Hits, wanted: usize, found: &mut Vec<Hit>) -> bool {
    (0..HITS_A_STEP).any(|_| {
        let Some(hit) = hits.next_position() else { return true };
        found.extend(hit);
        found.len() == wanted
    })
}

fn raw(stretch: &[u8]) -> Pattern<'_> {
    Pattern::raw(stretch).expect("no probe is empty")
}
