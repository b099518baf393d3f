//! One pattern's hits in blocks: filtered by name, limited and ordered.

use std::sync::Arc;

use super::scan::Scan;
use super::sorter::Sorter;
use crate::index::Place;
use crate::questions::{Allowance, NameFilter};
use crate::{Hits, Index};

/// Blocks start this small and double, so that a caller who wants few hits pays for few.
const FIRST_BLOCK: u64 = 16;

#[derive(Debug)]
pub(super) enum Source {
    List(Hits, Arc<NameFilter>),
    /// Its hits come in order, and only from the documents that are wanted.
    Scan(Scan),
}

#[derive(Debug)]
pub(super) struct HitStream {
    index: Index,
    /// `None` once all that are wanted have been found.
    source: Option<Source>,
    allowance: Allowance,
    sorter: Option<Sorter>,
    block: usize,
    most_block: usize,
}

impl HitStream {
    pub fn new(
        index: &Index,
        source: Source,
        limit: Option<u64>,
        ordered: bool,
        most_block: usize,
    ) -> Self {
        // One more than the limit shows whether it leaves any out.
        let worth_finding = limit.unwrap_or(u64::MAX).saturating_add(1).min(FIRST_BLOCK) as usize;
        Self {
            index: index.clone(),
            sorter: (ordered && matches!(source, Source::List(..))).then(|| Sorter::new(index)),
            source: Some(source),
            allowance: Allowance::new(limit),
            block: worth_finding.min(most_block),
            most_block,
        }
    }

    /// Fills the empty `out` with the next hits, if any are ready, and says whether there may be more.
    pub fn next_block(&mut self, threads: usize, out: &mut Vec<Place>) -> bool {
        let block = self.block;
        self.block = self.most_block.min(2 * block);
        if let Some(source) = &mut self.source {
            let has_more = match source {
                Source::List(hits, names) => {
                    let has_more = hits.next_block(block, out);
                    retain_named(&self.index, names, out, |&place| place);
                    has_more
                }
                Source::Scan(scan) => scan.next_block(block, threads, out),
            };
            out.truncate(self.allowance.admit_up_to(out.len()));
            if !has_more || self.allowance.exceeded {
                self.source = None;
            }
        }
        let Some(sorter) = &mut self.sorter else { return self.source.is_some() };
        out.drain(..).for_each(|place| sorter.insert(place));
        self.source.is_some() || sorter.pop_block(block, out)
    }

    /// Whether the limit has left hits out.
    pub fn truncated(&self) -> bool {
        self.allowance.exceeded
    }

    pub fn memory(&self) -> usize {
        self.sorter.as_ref().map_or(0, Sorter::memory)
    }
}

/// Keeps the hits whose documents pass. A run of hits in one document takes one look-up.
pub(super) fn retain_named<T>(
    index: &Index,
    names: &NameFilter,
    hits: &mut Vec<T>,
    place: impl Fn(&T) -> Place,
) {
    if names.passes_all() {
        return;
    }
    let mut last = None;
    hits.retain(|hit| {
        let document = place(hit).document;
        let known = last.filter(|&(known, _)| known == document);
        last.insert(known.unwrap_or_else(|| (document, names.passes(index.name_by_id(document))))).1
    });
}
