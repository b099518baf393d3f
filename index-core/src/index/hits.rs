//! Turns positions in segments into offsets in documents.

use std::fmt;
use std::sync::Arc;

use super::Document;
use super::crossing::Crossing;
use super::snapshot::Snapshot;
use crate::kinds::Positions;
use crate::pattern::Pattern;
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
    remaining: Vec<Positions>,
    crossing: Box<dyn Iterator<Item = Hit> + Send>,
}

impl Hits {
    pub(super) fn new(snapshot: &Arc<Snapshot>, pattern: &Pattern) -> Self {
        let segments = snapshot.segments.iter();
        let crossings = Vec::from_iter(snapshot.whole_crossings(pattern));
        Self {
            snapshot: Arc::clone(snapshot),
            pattern_len: pattern.expanded_len(),
            remaining: segments.map(|live| live.segment.search.locate(pattern)).collect(),
            crossing: Box::new(crossings.into_iter().flat_map(Crossing::hits)),
        }
    }

    /// `None` if the member is dead, or the piece before holds the occurrence too.
    fn hit_at(&self, position: Position) -> Option<Hit> {
        let live = &self.snapshot.segments[self.remaining.len() - 1];
        let number = live.segment.borders.document_at(position)?;
        let within = u64::from(position.0 - live.segment.borders.span(number).start.0);
        let member = live.segment.member(number as u32);
        let piece = member.piece();
        let is_new = within.saturating_add(self.pattern_len) > piece.overlap;
        (is_new && live.is_live(member.number)).then(|| Hit {
            document: self.snapshot.document_of(member),
            offset: piece.offset.saturating_add(within),
        })
    }
}

impl Iterator for Hits {
    type Item = Hit;

    fn next(&mut self) -> Option<Hit> {
        while let Some(positions) = self.remaining.last_mut() {
            match positions.next().map(|position| self.hit_at(position)) {
                Some(Some(hit)) => return Some(hit),
                Some(None) => {}
                None => drop(self.remaining.pop()),
            }
        }
        self.crossing.next()
    }
}

impl fmt::Debug for Hits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Hits").finish_non_exhaustive()
    }
}
