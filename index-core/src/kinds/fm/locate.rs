//! Finds where a row's suffix starts (the paper's Theorem 2).
//!
//! The rows of every `stride`-th text position are marked, and keep their positions. Any other row
//! steps back through the text until it meets one, in fewer than `stride` steps.

use super::MAX_SAMPLE_RATE;
use super::alphabet::Symbol;
use super::column::{LastColumn, MAX_LANES};
use crate::Result;
use crate::cpu::{AHEAD, accelerated};
use crate::layout::{SectionWriter, Sections};
use crate::succinct::{PackedInts, SparseSet};
use crate::text::{Position, Row, Rows};

pub(super) struct MarkedRows {
    stride: u32,
    marks: SparseSet,
    /// For each marked row, its position divided by the stride.
    positions: PackedInts,
}

impl MarkedRows {
    pub fn write(
        name: &str,
        suffixes: &[Position],
        stride: u32,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let is_marked = |start: &Position| start.0.is_multiple_of(stride);
        out.value(&format!("{name}.stride"), stride)?;
        SparseSet::write(&format!("{name}.rows"), suffixes.iter().map(is_marked), out)?;
        let positions = suffixes.iter().copied().filter(is_marked).map(|start| start.0 / stride);
        let max = suffixes.len() as u32 / stride;
        PackedInts::write(&format!("{name}.positions"), positions, max, out)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        Ok(Self {
            stride: sections.value_in(&format!("{name}.stride"), 1..=MAX_SAMPLE_RATE)?,
            marks: SparseSet::open(&format!("{name}.rows"), sections)?,
            positions: PackedInts::open(&format!("{name}.positions"), sections)?,
        })
    }

    /// The positions of at most [`MAX_LANES`] rows, in any order.
    pub fn locate(&self, column: &impl LastColumn, rows: Rows) -> Vec<Position> {
        accelerated(
            #[inline(always)]
            || {
                let position = |(mark, steps)| {
                    Position(self.positions.get(mark).wrapping_mul(self.stride)) + steps
                };
                self.walk_to_marks(column, rows).into_iter().map(position).collect()
            },
        )
    }

    /// For each row, the number of the mark that it meets, and the steps that this takes.
    #[inline(always)]
    fn walk_to_marks(&self, column: &impl LastColumn, rows: Rows) -> Vec<(usize, u32)> {
        let mut walking: Vec<Row> = (rows.start.0..rows.end.0).map(Row).collect();
        let mut arrived = Vec::with_capacity(walking.len());
        let mut symbols = [Symbol::default(); MAX_LANES];
        for steps in 0..self.stride {
            self.remove_marked(&mut walking, |mark| arrived.push((mark, steps)));
            if walking.is_empty() {
                break;
            }
            column.step_back_all(&mut symbols, &mut walking);
        }
        arrived
    }

    #[inline(always)]
    fn remove_marked(&self, rows: &mut Vec<Row>, mut on_mark: impl FnMut(usize)) {
        let mut kept = 0;
        for turn in 0..rows.len() + 2 * AHEAD {
            if let Some(row) = rows.get(turn) {
                self.marks.prefetch_bucket(row.index());
            }
            if let Some(row) = rows.get(turn.wrapping_sub(AHEAD)) {
                self.marks.prefetch_members(row.index());
            }
            let Some(&row) = rows.get(turn.wrapping_sub(2 * AHEAD)) else { continue };
            match self.marks.find(row.index()) {
                Some(mark) => {
                    self.positions.prefetch(mark);
                    on_mark(mark);
                }
                None => {
                    rows[kept] = row;
                    kept += 1;
                }
            }
        }
        rows.truncate(kept);
    }
}
