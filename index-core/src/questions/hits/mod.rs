//! Patterns' hits, filtered by name, limited and ordered.
//!
//! A pattern's hits are a [stream] of blocks, which either lists them and [sorts](super::sorter) them, or
//! [scans](scan) for them, as the [planner](plan) says. [`HitSearch`] hands one stream out a hit at a
//! time. [`BatchSearch`] locates [rare] patterns together, streams the others in [turns], and gives
//! [blocks](block) of hits with their lines.

mod batch;
mod block;
mod plan;
mod rare;
mod scan;
mod strands;
mod stream;
mod turns;

pub use batch::{BatchOptions, BatchSearch, PatternList};
pub use block::{BlockSize, HitBlock, Run, Surroundings, Texts};
use plan::Planner;
use stream::HitStream;

use super::{NameFilter, Question, Step, Strategy};
use crate::index::Place;
use crate::pattern::Pattern;
use crate::{Hit, Index};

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
    /// Gives them by document name and then offset. Unless they are scanned for, they are all found
    /// first, which takes up to a bit for each byte of text near a hit. The default is off.
    pub ordered: bool,
    pub(crate) strategy: Strategy,
}

/// Lists a pattern's occurrences.
#[derive(Debug)]
pub struct HitSearch {
    planner: Planner,
    stream: HitStream,
    has_more: bool,
    /// From last to first.
    block: Vec<Place>,
}

impl HitSearch {
    /// Searches for the pattern. The steps then list its hits.
    pub fn new(index: &Index, pattern: &Pattern, options: HitOptions) -> Self {
        let planner = Planner::new(index, options);
        let stream = HitStream::new(&planner, pattern, HITS_A_STEP);
        Self { planner, stream, has_more: true, block: Vec::new() }
    }
}

impl Question for HitSearch {
    type Item = Hit;

    fn step(&mut self) -> Step<Hit> {
        if self.block.is_empty() && self.has_more {
            self.has_more = self.stream.next_block(&self.planner, 1, &mut self.block);
            self.block.reverse();
        }
        match self.block.pop() {
            Some(Place { document, offset }) => Step::Found(Hit {
                document: self.planner.scope.index.document_by_id(document),
                offset,
            }),
            None if self.has_more => Step::Working,
            None => Step::Done { truncated: self.stream.truncated() },
        }
    }

    fn memory(&self) -> usize {
        self.stream.memory() + self.planner.scope.memory()
    }
}
