//! The occurrences of one pattern in all of an index, one at a time or in blocks.

use std::fmt;
use std::iter::Take;
use std::sync::Arc;

use super::Document;
use super::crossing::Crossing;
use super::places::{Place, Placer};
use super::snapshot::Snapshot;
use crate::kinds::Positions;
use crate::pattern::Pattern;
use crate::stop;
use crate::store::Segment;

/// One occurrence of a pattern.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hit {
    /// The document that holds it.
    pub document: Document,
    /// Where it starts, in bytes from the document's start.
    pub offset: u64,
}

/// The occurrences of a pattern. It borrows neither the index nor the pattern.
pub struct Hits {
    snapshot: Arc<Snapshot>,
    pattern_len: u64,
    /// For each live segment that is still to be read. The last goes first.
    remaining: Vec<(Take<Positions>, Placer)>,
    crossing: Box<dyn Iterator<Item = Hit> + Send>,
}

impl Hits {
    pub(super) fn new(snapshot: &Arc<Snapshot>, pattern: &Pattern) -> Self {
        // Only a damaged segment could give more positions than it has.
        let locate =
            |segment: &Segment| segment.search.locate(pattern).take(segment.borders.symbols());
        let positions = snapshot.segments.iter().map(|live| locate(&live.segment));
        let crossings = Vec::from_iter(snapshot.whole_crossings(pattern));
        Self {
            snapshot: Arc::clone(snapshot),
            pattern_len: pattern.expanded_len(),
            remaining: positions.zip((0..).map(Placer::new)).collect(),
            crossing: Box::new(crossings.into_iter().flat_map(Crossing::hits)),
        }
    }

    /// Takes one position, and gives `Some(None)` if that is no hit. Millions in a row may lie in
    /// deleted documents, and a caller who works in steps must not wait for them all.
    #[inline]
    pub(crate) fn next_position(&mut self) -> Option<Option<Hit>> {
        stop::check();
        let Some((positions, placer)) = self.remaining.last_mut() else {
            return self.crossing.next().map(Some);
        };
        let Some(position) = positions.next() else {
            self.remaining.pop();
            return Some(None);
        };
        Some(placer.place(&self.snapshot, position, self.pattern_len).map(|place| Hit {
            document: self.snapshot.document_by_id(place.document),
            offset: place.offset,
        }))
    }

    /// Takes up to `most` positions, and appends those that are hits, each document's together.
    /// It says whether there may be more.
    pub(crate) fn next_block(&mut self, mut most: usize, out: &mut Vec<Place>) -> bool {
        stop::check_steps(1 + most / 8);
        let snapshot = &*self.snapshot;
        while let Some((positions, placer)) = self.remaining.last_mut() {
            let mut block = Vec::with_capacity(most);
            block.extend(positions.by_ref().take(most));
            if snapshot.info.documents > 1 {
                block.sort_unstable();
            }
            out.extend(block.iter().filter_map(|&it| placer.place(snapshot, it, self.pattern_len)));
            most -= block.len();
            if most == 0 {
                return true;
            }
            self.remaining.pop();
        }
        let (crossing, before) = (self.crossing.by_ref().take(most), out.len());
        out.extend(
            crossing
                .map(|hit| Place { document: snapshot.id_of(&hit.document), offset: hit.offset }),
        );
        out.len() - before == most
    }
}

impl Iterator for Hits {
    type Item = Hit;

    fn next(&mut self) -> Option<Hit> {
        loop {
            if let Some(hit) = self.next_position()? {
                return Some(hit);
            }
        }
    }
}

impl fmt::Debug for Hits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Hits").finish_non_exhaustive()
    }
}
