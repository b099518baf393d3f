//! Turns positions in segments into offsets in documents.

use std::ops::Range;

use super::snapshot::Snapshot;
use super::{DocumentId, Index};
use crate::pattern::Pattern;
use crate::stop;
use crate::store::Piece;
use crate::text::Position;

/// Where a hit is. Unlike a [`Hit`](super::Hit), it is plain numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub document: DocumentId,
    pub offset: u64,
}

/// Places the positions of one live segment. A run of them in one member takes one look-up.
#[derive(Default)]
pub(super) struct Placer {
    segment: usize,
    /// The rest describes the member that was met last.
    span: Range<Position>,
    piece: Piece,
    /// `None` if the member is dead.
    document: Option<DocumentId>,
}

impl Placer {
    pub fn new(segment: usize) -> Self {
        Self { segment, ..Self::default() }
    }

    /// `None` if the member is dead, or the piece before holds the occurrence too.
    #[inline]
    pub fn place(&mut self, snapshot: &Snapshot, start: Position, len: u64) -> Option<Place> {
        if !self.span.contains(&start) {
            self.look_up(snapshot, start)?;
        }
        let within = u64::from(start.0.checked_sub(self.span.start.0)?);
        let document = self.document.filter(|_| within.saturating_add(len) > self.piece.overlap)?;
        Some(Place { document, offset: self.piece.offset.saturating_add(within) })
    }

    #[inline]
    fn look_up(&mut self, snapshot: &Snapshot, position: Position) -> Option<()> {
        stop::check();
        let live = &snapshot.segments[self.segment];
        let member = live.segment.borders.document_at(position)? as u32;
        let piece = live.segment.catalog.piece(member);
        self.span = live.segment.borders.span(member as usize);
        self.piece = piece.unwrap_or_default();
        self.document = live.is_live(member).then(|| match piece {
            None => DocumentId { segment: self.segment as u32, member },
            Some(_) => snapshot.id_of(&snapshot.document_of(live.segment.member(member))),
        });
        Some(())
    }
}

/// What [`Index::locate_rare`] finds.
pub(crate) struct RareHits {
    /// A pattern's number and one of its hits, in any order.
    pub hits: Vec<(u32, Place)>,
    /// For each pattern, whether it is left to [`Index::locate`]. Some of its hits may be listed.
    pub is_left: Vec<bool>,
}

impl Index {
    /// Locates together the patterns that have at most `most` occurrences in each segment.
    pub(crate) fn locate_rare(&self, patterns: &[Pattern], most: usize) -> RareHits {
        let mut is_left = Vec::from_iter(patterns.iter().map(|pattern| self.0.may_cross(pattern)));
        let mut hits = Vec::with_capacity(patterns.len());
        self.all_folded(patterns, |patterns| {
            for (segment, live) in self.0.segments.iter().enumerate() {
                let located = live.segment.search.locate_batch(patterns, most);
                located.frequent.iter().for_each(|&number| is_left[number as usize] = true);
                let mut placer = Placer::new(segment);
                hits.extend(located.starts.iter().filter_map(|&(number, start)| {
                    let len = patterns[number as usize].expanded_len();
                    Some((number, placer.place(&self.0, start, len)?))
                }));
            }
        });
        RareHits { hits, is_left }
    }
}
