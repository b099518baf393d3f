//! A pattern's hits, filtered by name, limited and ordered.

mod sorter;

use sorter::Sorter;

use super::{Allowance, NameFilter, Question, Step};
use crate::pattern::Pattern;
use crate::{Hit, Hits, Index};

/// The hits that one step may pass over or set aside, those in deleted documents included.
pub(super) const HITS_A_STEP: usize = 32;

/// Which hits to find. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HitOptions {
    /// The documents to keep to. The default is all.
    pub names: NameFilter,
    /// Stops after this many, whichever are found first. The default is no limit.
    pub limit: Option<u64>,
    /// Finds them all first, and gives them by document name and then offset. That takes up to a
    /// bit for each byte of text near a hit. The default is off.
    pub ordered: bool,
}

/// Lists a pattern's occurrences.
#[derive(Debug)]
pub struct HitSearch {
    /// `None` once all that are wanted have been found.
    unread: Option<Hits>,
    names: NameFilter,
    allowance: Allowance,
    sorter: Option<Sorter>,
}

impl HitSearch {
    /// Searches for the pattern. The steps then list its hits.
    pub fn new(index: &Index, pattern: &Pattern, options: HitOptions) -> Self {
        Self {
            unread: Some(index.locate(pattern)),
            names: options.names,
            allowance: Allowance::new(options.limit),
            sorter: options.ordered.then(|| Sorter::new(index)),
        }
    }
}

impl Question for HitSearch {
    type Item = Hit;

    fn step(&mut self) -> Step<Hit> {
        for _ in 0..HITS_A_STEP {
            let Some(unread) = &mut self.unread else {
                let done = Step::Done { truncated: self.allowance.exceeded };
                return self.sorter.as_mut().and_then(Sorter::pop_first).map_or(done, Step::Found);
            };
            match unread.next_position() {
                Some(None) => {}
                Some(Some(hit)) if !self.names.passes(hit.document.name()) => {}
                Some(Some(hit)) if self.allowance.admit() => match &mut self.sorter {
                    Some(sorter) => sorter.insert(&hit),
                    None => return Step::Found(hit),
                },
                _ => self.unread = None,
            }
        }
        Step::Working
    }

    fn memory(&self) -> usize {
        self.sorter.as_ref().map_or(0, Sorter::memory)
    }
}
