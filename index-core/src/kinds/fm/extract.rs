//! Reads the text back.
//!
//! Every `stride`-th position is an anchor, whose row is kept. Stepping back from one spells the
//! piece of text before it, and the pieces of all the ranges of a batch are read together.

use std::cmp::Reverse;
use std::ops::Range;

use super::MAX_SAMPLE_RATE;
use super::alphabet::Symbol;
use super::column::{LastColumn, MAX_LANES};
use super::counter::Counter;
use super::samples::Samples;
use crate::cpu::accelerated;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::PackedInts;
use crate::text::{Position, Row};
use crate::{Result, stop};

/// Anchors lie this many times as far apart as the marks for locating. The steps to the nearest one
/// are paid once for a whole range.
const SPARSENESS: u32 = 4;

/// A group of pieces is read once it has this many sets of lanes, or this many bytes.
const SETS_OF_LANES: usize = 4;
const GROUP_BYTES: usize = 256 << 10;

/// Pieces that are to be read together, into one buffer.
#[derive(Default)]
struct Group {
    pieces: Vec<Piece>,
    /// The length of the buffer.
    len: usize,
    /// The text with which the buffer ends. A range that starts in it needs no new piece there.
    last_stretch: Range<usize>,
    /// The parts of the buffer that were asked for.
    wanted: Vec<Range<usize>>,
}

/// The `len` bytes before an anchor, which go before `end` in the buffer.
struct Piece {
    anchor: u32,
    len: u32,
    end: u32,
}

pub(super) struct Anchors {
    stride: usize,
    text_len: usize,
    /// The row of each anchor after position 0, and then that of the text's end.
    rows: PackedInts,
}

impl Anchors {
    pub fn write(
        name: &str,
        samples: &Samples,
        sample_rate: u32,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let stride = sample_rate * SPARSENESS;
        let mut rows = vec![0; samples.all_rows.div_ceil(stride as usize).max(1)];
        for (start, row) in samples.starts.iter().zip(samples.rows()) {
            if start.0.is_multiple_of(stride) {
                rows[(start.0 / stride) as usize] = row.0;
            }
        }
        // The text is a cycle, so its end has the row of its start.
        rows.rotate_left(1);
        out.value(&format!("{name}.stride"), stride)?;
        PackedInts::write(&format!("{name}.rows"), rows, samples.all_rows as u32, out)
    }

    pub fn open(name: &str, sections: &Sections, text_len: usize) -> Result<Self> {
        let strides = 1..=MAX_SAMPLE_RATE * SPARSENESS;
        let stride = sections.value_in(&format!("{name}.stride"), strides)? as usize;
        let name = format!("{name}.rows");
        let rows = PackedInts::open(&name, sections)?;
        // This ties the text's length to the file's.
        if rows.capacity() < text_len / stride {
            return Err(sections.malformed(&name));
        }
        Ok(Self { stride, text_len, rows })
    }

    /// The steps from an anchor to the end of a range, on average.
    pub fn steps_to_start(&self) -> f64 {
        self.stride as f64 / 2.0
    }

    /// Appends the bytes of each range in turn, with a zero for each separator.
    pub fn extract<C: LastColumn>(
        &self,
        counter: &Counter<C>,
        ranges: &[Range<Position>],
        out: &mut Vec<u8>,
    ) {
        let mut group = Group::default();
        for range in ranges {
            stop::check();
            let (mut start, end) = (range.start.index(), range.end.index().min(self.text_len));
            while start < end {
                if !group.last_stretch.contains(&start) {
                    if group.pieces.len() >= SETS_OF_LANES * C::LANES || group.len >= GROUP_BYTES {
                        self.read(counter, std::mem::take(&mut group), out);
                    }
                    self.add_piece(&mut group, start);
                }
                let len = end.min(group.last_stretch.end) - start;
                let first = group.len - (group.last_stretch.end - start);
                match group.wanted.last_mut() {
                    Some(last) if last.end == first => last.end += len,
                    _ => group.wanted.push(first..first + len),
                }
                start += len;
            }
        }
        self.read(counter, group, out);
    }

    /// Adds the text from `start` to the next anchor.
    fn add_piece(&self, group: &mut Group, start: usize) {
        let anchor = start / self.stride;
        let end = self.text_len.min((anchor + 1) * self.stride);
        self.rows.prefetch(anchor);
        group.len += end - start;
        let (anchor, len) = (anchor as u32, (end - start) as u32);
        group.pieces.push(Piece { anchor, len, end: group.len as u32 });
        let goes_on = group.last_stretch.end == start;
        group.last_stretch = if goes_on { group.last_stretch.start..end } else { start..end };
    }

    fn read<C: LastColumn>(&self, counter: &Counter<C>, mut group: Group, out: &mut Vec<u8>) {
        // The pieces that share the lanes then end at about the same step, and the last lane first.
        group.pieces.sort_unstable_by_key(|piece| Reverse(piece.len));
        let mut buffer = vec![0; group.len];
        for pieces in group.pieces.chunks(C::LANES) {
            accelerated(
                #[inline(always)]
                || self.read_pieces(counter, pieces, &mut buffer),
            );
        }
        for wanted in group.wanted {
            stop::check_bytes(wanted.len());
            out.extend_from_slice(&buffer[wanted]);
        }
    }

    /// The longest piece must be first.
    #[inline(always)]
    fn read_pieces<C: LastColumn>(
        &self,
        counter: &Counter<C>,
        pieces: &[Piece],
        buffer: &mut [u8],
    ) {
        let (mut rows, mut symbols) = ([Row(0); MAX_LANES], [Symbol::default(); MAX_LANES]);
        for (row, piece) in rows.iter_mut().zip(pieces) {
            *row = Row(self.rows.get(piece.anchor as usize));
        }
        let mut steps = 0;
        for (last, shortest) in pieces.iter().enumerate().rev() {
            while steps < shortest.len {
                steps += 1;
                stop::check_steps((last + 1) * C::STEP_COST);
                counter.column.step_back_all(&mut symbols, &mut rows[..=last]);
                for (piece, &symbol) in pieces[..=last].iter().zip(&symbols) {
                    buffer[(piece.end - steps) as usize] =
                        counter.alphabet.letter(symbol).unwrap_or(0);
                }
            }
        }
    }
}
