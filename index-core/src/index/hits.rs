//! Turns positions in segments into offsets in documents.

use std::fmt;
use std::iter::Take;
use std::sync::Arc;

use super::Document;
use super::crossing::Crossing;
use super::snapshot::Snapshot;
use crate::kinds::Positions;
use crate::pattern::Pattern;
use crate::stop;
use crate::store::Segment;
use crate::text::Position;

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
    remaining: Vec<Take<Positions>>,
    crossing: Box<dyn Iterator<Item = Hit> + Send>,
}

impl Hits {
    pub(super) fn new(snapshot: &Arc<Snapshot>, pattern: &Pattern) -> Self {
        // Only a damaged segment could give more positions than it has.
        let locate =
            |segment: &Segment| segment.search.locate(pattern).take(segment.borders.symbols());
        let crossings = Vec::from_iter(snapshot.whole_crossings(pattern));
        Self {
            snapshot: Arc::clone(snapshot),
            pattern_len: pattern.expanded_len(),
            remaining: snapshot.segments.iter().map(|live| locate(&live.segment)).collect(),
            crossing: Box::new(crossings.into_iter().flat_map(Crossing::hits)),
        }
    }

    /// Takes one position, and gives `Some(None)` if that is no hit. Millions in a row may lie in
    /// deleted documents, and a caller who works in steps must not wait for them all.
    #[inline]
    pub(crate) fn next_position(&mut self) -> Option<Option<Hit>> {
        stop::check();
        let Some(positions) = self.remaining.last_mut() else {
            return self.crossing.next().map(Some);
        };
        let Some(position) = positions.next() else {
            self.remaining.pop();
            return Some(None);
        };
        Some(self.hit_at(position))
    }

    /// `None` if the member is dead, or the piece before holds the occurrence too.
    fn hit_at(&self, position: Position) -> Option<Hit> {
        let live = &self.snapshot.segments[self.remaining.len() - 1];
        let borders = &live.segment.borders;
        let number = borders.document_at(position).filter(|&it| live.is_live(it as u32))?;
        let within = u64::from(position.0.checked_sub(borders.span(number).start.0)?);
        let member = live.segment.member(number as u32);
        let piece = member.piece();
        let is_new = within.saturating_add(self.pattern_len) > piece.overlap;
        is_new.then(|| Hit {
            document: self.snapshot.document_of(member),
            offset: piece.offset.saturating_add(within),
        })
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
