//! Reads many ranges of many documents, with one request of each segment.

use std::ops::Range;
use std::sync::Arc;

use super::Document;
use crate::store::Member;

/// What one piece of a document holds of a range.
struct Part<'a> {
    piece: &'a Member,
    offsets: Range<u64>,
    /// Where it goes in the output.
    place: usize,
}

impl Document {
    /// Appends the bytes of each range in turn, as [`read`](Self::read) does. It is faster than one
    /// call each, since the reads wait for memory together.
    pub fn read_batch<'a>(
        ranges: impl IntoIterator<Item = (&'a Document, Range<u64>)>,
        out: &mut Vec<u8>,
    ) {
        let (mut parts, mut end) = (Vec::new(), out.len());
        for (document, offsets) in ranges {
            for (piece, offsets) in document.parts(offsets) {
                let part = Part { piece, offsets, place: end };
                end += part.len();
                parts.push(part);
            }
        }
        out.reserve(end - out.len());
        let segment_of = |part: &Part| Arc::as_ptr(&part.piece.segment);
        if parts.windows(2).all(|pair| segment_of(&pair[0]) == segment_of(&pair[1])) {
            read_parts(&parts, out);
            // A damaged segment may give any number of bytes.
            return out.resize(end, 0);
        }
        out.resize(end, 0);
        parts.sort_by_key(segment_of);
        let mut text = Vec::new();
        for group in parts.chunk_by(|a, b| segment_of(a) == segment_of(b)) {
            text.clear();
            read_parts(group, &mut text);
            let mut unplaced = &text[..];
            for part in group {
                let Some(bytes) = unplaced.split_off(..part.len()) else { break };
                out[part.place..][..bytes.len()].copy_from_slice(bytes);
            }
        }
    }
}

impl Part<'_> {
    fn len(&self) -> usize {
        (self.offsets.end - self.offsets.start) as usize
    }
}

/// They are all of one segment.
fn read_parts(parts: &[Part], out: &mut Vec<u8>) {
    let Some(first) = parts.first() else { return };
    let positions = Vec::from_iter(parts.iter().map(|it| it.piece.positions(it.offsets.clone())));
    first.piece.segment.read_batch(&positions, out);
}
