//! Reads many ranges of many documents at once, so that their cache misses overlap.

use std::ops::Range;
use std::sync::Arc;

use super::Document;
use crate::stop;
use crate::store::Segment;
use crate::text::Position;

/// What one segment holds of one range.
struct Part<'a> {
    segment: &'a Arc<Segment>,
    positions: Range<Position>,
    /// Where it goes in the output.
    at: usize,
}

impl Document {
    /// Appends the bytes of each range in turn, as [`read`](Self::read) does. It is faster than one
    /// call each, since the reads wait for memory together.
    pub fn read_batch<'a>(
        ranges: impl IntoIterator<Item = (&'a Self, Range<u64>)>,
        out: &mut Vec<u8>,
    ) {
        let (mut parts, mut len) = (Vec::new(), out.len());
        for (document, offsets) in ranges {
            for (piece, offsets) in document.parts(offsets) {
                let (positions, at) = (piece.positions(offsets), len);
                len += positions.end.index() - positions.start.index();
                parts.push(Part { segment: &piece.segment, positions, at });
            }
        }
        stop::check_steps(parts.len());
        out.resize(len, 0);
        parts.sort_unstable_by_key(|part| (Arc::as_ptr(part.segment), part.positions.start));
        for parts in parts.chunk_by(|a, b| Arc::ptr_eq(a.segment, b.segment)) {
            fill(parts, out);
        }
    }
}

/// The parts are of one segment, and in order. Text that several share is read once.
fn fill(parts: &[Part], out: &mut [u8]) {
    let mut joined: Vec<Range<Position>> = Vec::with_capacity(parts.len());
    let (mut sources, mut len) = (Vec::with_capacity(parts.len()), 0);
    for Part { positions, .. } in parts {
        // A separator lies between two documents, so their ranges never touch.
        if joined.last().is_none_or(|last| last.end < positions.start) {
            joined.push(positions.start..positions.start);
        }
        let last = joined.last_mut().expect("there is at least one by now");
        sources.push(len - (last.end.index() - positions.start.index()));
        len += positions.end.index().saturating_sub(last.end.index());
        last.end = last.end.max(positions.end);
    }
    let mut text = Vec::with_capacity(len);
    parts[0].segment.read_batch(&joined, &mut text);
    // A damaged segment may give any number of bytes.
    text.resize(len, 0);
    for (Part { positions, at, .. }, source) in parts.iter().zip(sources) {
        let len = positions.end.index() - positions.start.index();
        stop::check_bytes(len);
        out[*at..][..len].copy_from_slice(&text[source..][..len]);
    }
}
