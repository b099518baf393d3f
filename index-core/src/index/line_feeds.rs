//! The line feeds of one document, found without reading its text.

use std::ops::Range;

use super::{Document, Line};
use crate::store::{Member, Piece};
use crate::text::{FeedList, Position};

/// Line feeds are numbered from 0, so the one of number `n` ends line `n + 1`.
pub(crate) struct LineFeeds<'a> {
    first: PieceFeeds<'a>,
    later: &'a [Member],
}

#[derive(Clone)]
struct PieceFeeds<'a> {
    list: &'a FeedList,
    span: Range<Position>,
    piece: Piece,
    /// The line feeds of the segment before the piece's.
    skipped: usize,
}

impl<'a> LineFeeds<'a> {
    /// `None` unless every piece of the document lists them.
    #[inline(always)]
    pub fn of(document: &'a Document) -> Option<Self> {
        let (first, later) = document.pieces().split_first()?;
        let feeds = Self { first: PieceFeeds::of(first)?, later };
        later.iter().all(|member| member.segment.lines.list().is_some()).then_some(feeds)
    }

    /// Starts the reads that finding the lines at these offsets takes, so that they overlap.
    pub fn prefetch<'b>(places: impl Iterator<Item = (&'b Document, &'b [u64])>) {
        let mut by_segment: Vec<(&FeedList, Vec<u64>)> = Vec::new();
        for (member, offsets) in places.map(|(document, offsets)| (&document.pieces()[0], offsets))
        {
            let Some(list) = member.segment.lines.list() else { continue };
            if by_segment.last().is_none_or(|(last, _)| !std::ptr::eq(*last, list)) {
                by_segment.push((list, Vec::new()));
            }
            let (span, last) = (member.span(), by_segment.len() - 1);
            let (start, end) = (u64::from(span.start.0), u64::from(span.end.0));
            let positions =
                [0].iter().chain(offsets).map(|&offset| end.min(start.saturating_add(offset)));
            by_segment[last].1.extend(positions);
        }
        by_segment.iter().for_each(|(list, positions)| list.prefetch(positions));
    }

    /// The number of line feeds before `offset`.
    #[inline(always)]
    pub fn before(&self, offset: u64) -> u64 {
        let PieceFeeds { list, span, piece, skipped } = self.last(|it| it.offset <= offset);
        let within = offset.saturating_sub(piece.offset).min((span.end.0 - span.start.0).into());
        let feeds = list.before(span.start + within as u32).saturating_sub(skipped);
        piece.lines_before.saturating_add(feeds as u64)
    }

    /// The offset of a line feed, if the document has that many.
    #[inline(always)]
    pub fn get(&self, number: u64) -> Option<u64> {
        let PieceFeeds { list, span, piece, skipped } = self.last(|it| it.lines_before <= number);
        let within = usize::try_from(number.checked_sub(piece.lines_before)?).ok()?;
        let position = list.get(skipped.checked_add(within)?).filter(|it| span.contains(it))?;
        Some(piece.offset.saturating_add((position.0 - span.start.0).into()))
    }

    /// The line that follows so many line feeds.
    #[inline(always)]
    pub fn line_after(&self, feeds: u64) -> Line {
        let last = if feeds > 0 { self.get(feeds - 1) } else { None };
        Line { number: feeds.saturating_add(1), start: last.map_or(0, |it| it.saturating_add(1)) }
    }

    /// The last piece that has been reached, or the first.
    #[inline(always)]
    fn last(&self, is_reached: impl Fn(Piece) -> bool) -> PieceFeeds<'a> {
        let reached = self.later.partition_point(|member| is_reached(member.piece()));
        self.later[..reached].last().and_then(PieceFeeds::of).unwrap_or(self.first.clone())
    }
}

impl<'a> PieceFeeds<'a> {
    #[inline(always)]
    fn of(member: &'a Member) -> Option<Self> {
        let (list, span) = (member.segment.lines.list()?, member.span());
        Some(Self { list, skipped: list.before(span.start), span, piece: member.piece() })
    }
}
