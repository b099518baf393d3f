//! Finds where a row's suffix starts (the paper's Theorem 2).
//!
//! The rows of every `stride`-th text position are marked, and keep their positions. Any other row
//! steps back through the text until it meets one, in fewer than `stride` steps. With
//! [shortcuts](super::shortcuts) the marks are dense and lead on to sparser ones, which keep the
//! positions.

use super::MAX_SAMPLE_RATE;
use super::alphabet::Symbol;
use super::column::{LastColumn, MAX_LANES};
use super::shortcuts::{GROUPING, Shortcuts};
use crate::cpu::{AHEAD, accelerated};
use crate::layout::{Scratch, SectionWriter, Sections};
use crate::succinct::{PackedInts, SparseSet};
use crate::text::{Collection, Position, Row, Rows};
use crate::{Result, stop};

pub(super) struct MarkedRows {
    stride: u32,
    marks: SparseSet,
    shortcuts: Shortcuts,
    sample_rate: u32,
    /// For each row that the sparsest marks hold, its position divided by the sample rate.
    positions: PackedInts,
}

impl MarkedRows {
    pub fn write(
        name: &str,
        collection: Collection,
        suffixes: Scratch<Position>,
        sample_rate: u32,
        with_shortcuts: bool,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let levels = if with_shortcuts { Shortcuts::levels_for(sample_rate) } else { 0 };
        let stride = if levels > 0 { GROUPING } else { sample_rate };
        let sample_rate = stride * GROUPING.pow(levels);
        out.value(&format!("{name}.stride"), stride)?;
        out.value(&format!("{name}.sample_rate"), sample_rate)?;

        let is_marked = |start: &Position| start.0.is_multiple_of(stride);
        SparseSet::write(&format!("{name}.rows"), suffixes.iter().map(is_marked), out)?;
        let samples = (suffixes.len() as u32).div_ceil(sample_rate);
        let write_positions = |starts: &[Position], out| {
            let sampled = starts.iter().filter(|start| start.0.is_multiple_of(sample_rate));
            let positions = sampled.map(|start| start.0 / sample_rate);
            PackedInts::write(&format!("{name}.positions"), positions, samples, out)
        };
        // Dense samples or shortcuts, beside both the text and its suffixes, would be the peak.
        let shortcuts = format!("{name}.shortcuts");
        if levels == 0 {
            drop(collection);
            Shortcuts::write_none(&shortcuts, out)?;
            write_positions(&suffixes, out)
        } else {
            let mut starts = Vec::from_iter(suffixes.iter().copied().filter(is_marked));
            drop(suffixes);
            Shortcuts::write(&shortcuts, &collection, &mut starts, levels, out)?;
            write_positions(&starts, out)
        }
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        Ok(Self {
            stride: sections.value_in(&format!("{name}.stride"), 1..=MAX_SAMPLE_RATE)?,
            marks: SparseSet::open(&format!("{name}.rows"), sections)?,
            shortcuts: Shortcuts::open(&format!("{name}.shortcuts"), sections)?,
            sample_rate: sections.value_in(&format!("{name}.sample_rate"), 1..=MAX_SAMPLE_RATE)?,
            positions: PackedInts::open(&format!("{name}.positions"), sections)?,
        })
    }

    /// The steps through the column that take as long as locating a row does, on average.
    pub fn steps_per_hit(&self) -> f64 {
        // Looking for a mark takes about half as long as a step.
        2.0 + 0.75 * f64::from(self.stride) + self.shortcuts.steps_per_hit()
    }

    /// The positions of at most [`MAX_LANES`] rows, in any order.
    pub fn locate(&self, column: &impl LastColumn, rows: Rows) -> Vec<Position> {
        accelerated(
            #[inline(always)]
            || {
                let mut found = Vec::with_capacity(rows.len() as usize);
                for (mark, steps) in self.walk_to_marks(column, rows) {
                    let (sample, bytes_back) = self.shortcuts.follow(mark);
                    let sampled = self.positions.get(sample).wrapping_mul(self.sample_rate);
                    found.push(Position(sampled) + bytes_back + steps);
                }
                found
            },
        )
    }

    /// For each row, the number of the mark that it meets, and the steps that this takes.
    #[inline(always)]
    fn walk_to_marks<C: LastColumn>(&self, column: &C, rows: Rows) -> Vec<(usize, u32)> {
        let mut walking: Vec<Row> = (rows.start.0..rows.end.0).map(Row).collect();
        let mut arrived = Vec::with_capacity(walking.len());
        let mut symbols = [Symbol::default(); MAX_LANES];
        for steps in 0..self.stride {
            stop::check_steps(walking.len() * C::STEP_COST);
            self.remove_marked(&mut walking, |mark| arrived.push((mark, steps)));
            if walking.is_empty() {
                break;
            }
            column.step_back_all(&mut symbols, &mut walking);
        }
        // Only in a damaged file are rows left. Were they dropped, a caller who wants one hit
        // would wait for the walks of all.
        arrived.extend(walking.iter().map(|_| (0, 0)));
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
