//! One pattern's hits in blocks: filtered by name, limited and ordered.

use super::plan::{Planner, Verdict};
use super::scan::Scan;
use crate::Hits;
use crate::index::{Needle, Place};
use crate::pattern::Pattern;
use crate::questions::scope::{Chosen, Scope};
use crate::questions::sorter::Sorter;
use crate::questions::{Allowance, Strategy};

/// Blocks start this small and double, so that a caller who wants few hits pays for few.
const FIRST_BLOCK: u64 = 16;

/// The positions that are listed before the planner is first asked.
const FIRST_REVIEW: u64 = 32;

/// Unordered hits wait for the planner's verdict, but no more than this many.
const MOST_HELD: usize = 1024;

#[derive(Debug)]
pub(super) struct HitStream {
    source: Source,
    allowance: Allowance,
    sorter: Option<Sorter>,
    block: usize,
    most_block: usize,
}

#[derive(Debug)]
enum Source {
    List(Hits, Option<Trial>),
    /// Its hits come in order, and only from the documents that are wanted.
    Scan(Box<Scan>),
    /// All that are wanted have been found.
    Ended,
}

/// A listing that may yet be given up for a scan, and so has handed out no hit.
#[derive(Debug)]
struct Trial {
    needle: Box<Needle>,
    listed: u64,
    next_review: u64,
    held: Vec<Place>,
}

impl HitStream {
    /// Each step takes up to `most_block` hits.
    pub fn new(planner: &Planner, pattern: &Pattern, most_block: usize) -> Self {
        let Planner { scope: Scope { ref index, .. }, limit, strategy, .. } = *planner;
        // One more than the limit shows whether it leaves any out.
        let block = limit.unwrap_or(u64::MAX).saturating_add(1).min(FIRST_BLOCK) as usize;
        let needle = Needle::new(index, pattern).filter(|_| strategy != Strategy::List);
        let chosen =
            (strategy == Strategy::Scan).then(|| planner.scope.scan_within(f64::MAX)).flatten();
        let (source, sorter) = match (needle, chosen) {
            (Some(needle), Some(chosen)) => (Source::scan(planner, needle, chosen), None),
            (needle, _) => {
                let hits = Source::List(index.locate(pattern), needle.map(Trial::new));
                (hits, planner.ordered.then(|| Sorter::new(index)))
            }
        };
        let (allowance, block) = (Allowance::new(limit), block.min(most_block));
        Self { source, allowance, sorter, block, most_block }
    }

    /// Fills the empty `out` with the next hits, if any are ready, and says whether there may be more.
    pub fn next_block(&mut self, planner: &Planner, threads: usize, out: &mut Vec<Place>) -> bool {
        let block = self.block;
        self.block = self.most_block.min(2 * block);
        let has_more = match &mut self.source {
            Source::List(hits, _) => {
                let has_more = hits.next_block(block, out);
                retain_named(planner, out, |&place| place);
                has_more
            }
            Source::Scan(scan) => scan.next_block(block, threads, out),
            Source::Ended => false,
        };
        out.truncate(self.allowance.admit_up_to(out.len()));
        let has_more = has_more && !self.allowance.exceeded;
        if let Some(sorter) = &mut self.sorter {
            out.drain(..).for_each(|place| sorter.insert(place));
        }
        if let Source::List(_, trial) = &mut self.source
            && let Some((needle, chosen)) =
                Trial::go_on(trial, planner, has_more.then_some(block), out)
        {
            self.source = Source::scan(planner, needle, chosen);
            (self.allowance, self.sorter) = (Allowance::new(planner.limit), None);
        }
        if !has_more {
            self.source = Source::Ended;
        }
        has_more || self.sorter.as_mut().is_some_and(|sorter| sorter.pop_block(block, out))
    }

    /// Whether the limit has left hits out.
    pub fn truncated(&self) -> bool {
        self.allowance.exceeded
    }

    pub fn memory(&self) -> usize {
        self.sorter.as_ref().map_or(0, Sorter::memory)
    }
}

impl Source {
    fn scan(planner: &Planner, needle: Needle, chosen: Chosen) -> Self {
        Self::Scan(Box::new(Scan::new(&planner.scope, needle, chosen)))
    }
}

impl Trial {
    fn new(needle: Needle) -> Self {
        Self { needle: Box::new(needle), listed: 0, next_review: FIRST_REVIEW, held: Vec::new() }
    }

    /// Holds back the hits of a block of so many positions, or `None` for the last. If listing wins,
    /// it ends the trial and gives all its hits back. If a scan does, it says what to scan for.
    fn go_on(
        place: &mut Option<Self>,
        planner: &Planner,
        positions: Option<usize>,
        hits: &mut Vec<Place>,
    ) -> Option<(Needle, Chosen)> {
        let mut trial = place.take()?;
        trial.held.append(hits);
        trial.listed += positions.unwrap_or(0) as u64;
        let verdict = if positions.is_none() || trial.held.len() > MOST_HELD {
            Verdict::List
        } else if trial.listed < trial.next_review {
            Verdict::Undecided
        } else {
            trial.next_review = trial.listed + trial.listed / 2;
            planner.review(&trial.needle, trial.listed)
        };
        match verdict {
            Verdict::List => *hits = trial.held,
            Verdict::Undecided => *place = Some(trial),
            Verdict::Scan(chosen) => return Some((*trial.needle, chosen)),
        }
        None
    }
}

/// Keeps the hits whose documents pass. A run of hits in one document takes one look-up.
pub(super) fn retain_named<T>(planner: &Planner, hits: &mut Vec<T>, place: impl Fn(&T) -> Place) {
    let (Scope { index, names, .. }, mut last) = (&planner.scope, None);
    if !names.passes_all() {
        hits.retain(|hit| {
            let document = place(hit).document;
            let known = last.filter(|&(known, _)| known == document);
            let passes = || (document, names.passes(index.name_by_id(document)));
            last.insert(known.unwrap_or_else(passes)).1
        });
    }
}
