//! Reads the text back.
//!
//! Every `stride`-th position is an anchor, whose row is kept. Stepping back from one spells the
//! piece of text before it, and the pieces of one range are read together.

use std::ops::Range;

use super::MAX_SAMPLE_RATE;
use super::alphabet::Symbol;
use super::column::{LastColumn, MAX_LANES};
use super::counter::Counter;
use crate::cpu::accelerated;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::PackedInts;
use crate::text::{Position, Row};
use crate::{Result, stop};

/// Anchors lie this many times as far apart as the marks for locating. The steps to the nearest one
/// are paid once for a whole range.
const SPARSENESS: u32 = 4;

pub(super) struct Anchors {
    stride: usize,
    text_len: usize,
    /// The row of each anchor after position 0, and then that of the text's end.
    rows: PackedInts,
}

impl Anchors {
    pub fn write(
        name: &str,
        suffixes: &[Position],
        sample_rate: u32,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let stride = sample_rate * SPARSENESS;
        let mut rows = vec![0; suffixes.len().div_ceil(stride as usize).max(1)];
        for (start, row) in suffixes.iter().zip(0..) {
            if start.0.is_multiple_of(stride) {
                rows[(start.0 / stride) as usize] = row;
            }
        }
        // The text is a cycle, so its end has the row of its start.
        rows.rotate_left(1);
        out.value(&format!("{name}.stride"), stride)?;
        PackedInts::write(&format!("{name}.rows"), rows, suffixes.len() as u32, out)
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

    /// Appends the bytes in `range`, with a zero for each separator.
    pub fn extract<C: LastColumn>(
        &self,
        counter: &Counter<C>,
        range: Range<usize>,
        out: &mut Vec<u8>,
    ) {
        let (mut start, end) = (range.start, range.end.min(self.text_len));
        while start < end {
            // The last piece of the text is shorter than the others, so it is read alone.
            let piece = start / self.stride;
            let whole_pieces = self.text_len / self.stride - piece;
            let lanes = whole_pieces.clamp(1, C::LANES);
            let stop = end.min((piece + lanes) * self.stride);
            let filled = out.len();
            out.resize(filled + stop - start, 0);
            accelerated(
                #[inline(always)]
                || self.read_pieces(counter, start, &mut out[filled..]),
            );
            start = stop;
        }
    }

    /// Fills `out` with the text from `start`, which lies in pieces of one length.
    #[inline(always)]
    fn read_pieces<C: LastColumn>(&self, counter: &Counter<C>, start: usize, out: &mut [u8]) {
        let pieces = start / self.stride..(start + out.len()).div_ceil(self.stride);
        let first = pieces.start * self.stride;
        let mut rows: Vec<Row> = pieces.map(|piece| Row(self.rows.get(piece))).collect();
        let mut symbols = [Symbol::default(); MAX_LANES];
        for position in (first..self.text_len.min(first + self.stride)).rev() {
            // The first piece is needed only down to `start`.
            let done = usize::from(position < start);
            if done == rows.len() {
                break;
            }
            stop::check_steps(rows.len() * C::STEP_COST);
            counter.column.step_back_all(&mut symbols, &mut rows[done..]);
            let slots = out.iter_mut().skip(position + done * self.stride - start);
            for (slot, &symbol) in slots.step_by(self.stride).zip(&symbols) {
                *slot = counter.alphabet.letter(symbol).unwrap_or(0);
            }
        }
    }
}
