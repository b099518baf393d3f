//! One document of an index.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::slice;
use std::sync::Arc;

use crate::store::Member;

/// A handle to a document, which stays readable for as long as it is held.
///
/// Two handles from one [`Index`](crate::Index) are equal if they are to the same document.
#[derive(Clone)]
pub struct Document(Stored);

#[derive(Clone)]
enum Stored {
    Whole(Member),
    /// In order. Each piece starts with the last bytes of the one before.
    Cut(Arc<[Member]>),
}

/// Stands for a document of one [`Index`](crate::Index). Unlike handles, millions of these are
/// dropped at no cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct DocumentId {
    /// The place of its first piece.
    pub(super) segment: u32,
    pub(super) member: u32,
}

/// Where a byte's line is. A line ends with a line feed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// From 1.
    pub number: u64,
    /// The offset of its first byte.
    pub start: u64,
}

impl Document {
    pub(super) fn whole(member: Member) -> Self {
        Self(Stored::Whole(member))
    }

    /// `None` unless the pieces, in some order, are all of one document.
    pub(super) fn from_pieces(mut pieces: Vec<Member>) -> Option<Self> {
        pieces.sort_by_key(|member| member.piece().offset);
        let mut end = 0;
        for member in &pieces {
            let piece = member.piece();
            if piece.offset.checked_add(piece.overlap) != Some(end) || piece.overlap > member.len()
            {
                return None;
            }
            end = member.offsets().end;
        }
        Some(Self(Stored::Cut(pieces.into())))
    }

    /// At least one.
    #[inline]
    pub(super) fn pieces(&self) -> &[Member] {
        match &self.0 {
            Stored::Whole(member) => slice::from_ref(member),
            Stored::Cut(pieces) => pieces,
        }
    }

    /// The name that it was added under.
    pub fn name(&self) -> &str {
        self.pieces()[0].name()
    }

    /// Its length in bytes.
    pub fn size(&self) -> u64 {
        self.last_piece().offsets().end
    }

    /// Appends the bytes at `offsets` to `out`. The range is cut at the document's end.
    pub fn read(&self, offsets: Range<u64>, out: &mut Vec<u8>) {
        self.parts(offsets).for_each(|(piece, offsets)| piece.read(offsets, out));
    }

    /// Shares a range out among the pieces that hold it. No share is empty.
    pub(super) fn parts(
        &self,
        mut rest: Range<u64>,
    ) -> impl Iterator<Item = (&Member, Range<u64>)> {
        let parts = self.pieces_from(rest.start).iter().map_while(move |piece| {
            let held = piece.offsets();
            let part = rest.start.max(held.start)..rest.end.min(held.end);
            let is_wanted = !rest.is_empty();
            rest.start = rest.start.max(held.end);
            is_wanted.then_some((piece, part))
        });
        parts.filter(|(_, part)| !part.is_empty())
    }

    /// The line that holds the byte at `offset`, or the last if that is past the end. It reads no
    /// text, except about a kilobyte in an `attractor` index or a segment of format 1.
    pub fn line_at(&self, offset: u64) -> Line {
        let last = self.pieces().len() - self.pieces_from(offset).len();
        let (feeds, mut last_feed) = self.pieces()[last].line_feeds_before(offset);
        if feeds > 0 {
            let mut earlier = self.pieces()[..last].iter().rev();
            last_feed = last_feed.or_else(|| earlier.find_map(|p| p.line_feeds_before(offset).1));
        }
        Line { number: feeds.saturating_add(1), start: last_feed.map_or(0, |feed| feed + 1) }
    }

    /// The offset of its first zero byte.
    pub(crate) fn first_zero(&self) -> Option<u64> {
        self.pieces().iter().find_map(Member::first_zero)
    }

    pub(super) fn source(&self) -> Option<&str> {
        self.pieces()[0].source()
    }

    pub(super) fn checksum(&self) -> u64 {
        let last = self.last_piece();
        last.segment.catalog.checksum(last.number)
    }

    /// The last piece that starts at or before `offset`, and those after it.
    #[inline]
    pub(super) fn pieces_from(&self, offset: u64) -> &[Member] {
        let pieces = self.pieces();
        &pieces[pieces[1..].partition_point(|member| member.piece().offset <= offset)..]
    }

    fn last_piece(&self) -> &Member {
        &self.pieces()[self.pieces().len() - 1]
    }

    fn identity(&self) -> (u64, u32) {
        let first = &self.pieces()[0];
        (first.segment.id().checksum, first.number)
    }
}

impl PartialEq for Document {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Document {}

impl Hash for Document {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Document").field(&self.name()).finish()
    }
}
