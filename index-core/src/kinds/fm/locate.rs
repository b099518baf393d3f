//! Finds where a row's suffix starts (the paper's Theorem 2).
//!
//! The rows of every `stride`-th text position are marked, and keep their positions. Any other row
//! steps back through the text until it meets one, in fewer than `stride` steps. With
//! [shortcuts](super::shortcuts) the marks are dense and lead on to sparser ones, which keep the
//! positions.

use super::MAX_SAMPLE_RATE;
use super::alphabet::Symbol;
use super::column::{LastColumn, MAX_LANES};
use super::samples::Samples;
use super::shortcuts::{GROUPING, Shortcuts};
use crate::cpu::accelerated;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::{PackedInts, SparseSet};
use crate::text::{Collection, Position, Row, Rows};
use crate::{Result, stop};

/// The rows that walk together, in sets of lanes. They thin out as they meet their marks, so it
/// takes several sets to keep the lanes full.
pub(super) const SETS_OF_LANES: usize = 8;

/// Rows on their way to a mark, each with the number that its caller knows it by.
#[derive(Default)]
struct Walks {
    rows: Vec<Row>,
    numbers: Vec<u32>,
    /// The number and the mark of each that has just arrived.
    arrived: Vec<(u32, u32)>,
}

pub(super) struct MarkedRows {
    stride: u32,
    marks: SparseSet,
    shortcuts: Shortcuts,
    sample_rate: u32,
    /// For each row that the sparsest marks hold, its position divided by the sample rate.
    positions: PackedInts,
}

impl MarkedRows {
    /// That of the samples which [`write`](Self::write) takes.
    pub fn stride(sample_rate: u32, with_shortcuts: bool) -> u32 {
        if with_shortcuts && Shortcuts::levels_for(sample_rate) > 0 {
            GROUPING
        } else {
            sample_rate
        }
    }

    pub fn write(
        name: &str,
        collection: Collection,
        samples: Samples,
        sample_rate: u32,
        with_shortcuts: bool,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let levels = if with_shortcuts { Shortcuts::levels_for(sample_rate) } else { 0 };
        let stride = Self::stride(sample_rate, with_shortcuts);
        let sample_rate = stride * GROUPING.pow(levels);
        out.value(&format!("{name}.stride"), stride)?;
        out.value(&format!("{name}.sample_rate"), sample_rate)?;

        let (all_rows, rows) = (samples.all_rows, samples.rows().map(Row::index));
        SparseSet::write(&format!("{name}.rows"), all_rows, rows, out)?;
        let (shortcuts, mut starts) = (format!("{name}.shortcuts"), samples.into_starts());
        match levels {
            0 => Shortcuts::write_none(&shortcuts, out)?,
            _ => Shortcuts::write(&shortcuts, &collection, &mut starts, levels, out)?,
        }
        drop(collection);
        let sampled = starts.iter().filter(|start| start.0.is_multiple_of(sample_rate));
        let positions = sampled.map(|start| start.0 / sample_rate);
        let most = (all_rows as u32).div_ceil(sample_rate);
        PackedInts::write(&format!("{name}.positions"), positions, most, out)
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

    /// Appends the position of every row, with the number of its range, in any order.
    pub fn locate<C: LastColumn>(
        &self,
        column: &C,
        ranges: impl IntoIterator<Item = (u32, Rows)>,
        found: &mut Vec<(u32, Position)>,
    ) {
        let (mut walks, most) = (Walks::default(), SETS_OF_LANES * C::LANES);
        for (number, mut rows) in ranges {
            while rows.len() > 0 {
                let end = rows.start.0 + rows.len().min((most - walks.rows.len()) as u32);
                walks.rows.extend((rows.start.0..end).map(Row));
                walks.numbers.resize(walks.rows.len(), number);
                rows.start = Row(end);
                if walks.rows.len() == most {
                    self.finish(column, &mut walks, found);
                }
            }
        }
        self.finish(column, &mut walks, found);
    }

    fn finish<C: LastColumn>(
        &self,
        column: &C,
        walks: &mut Walks,
        found: &mut Vec<(u32, Position)>,
    ) {
        found.reserve(walks.rows.len());
        walks.arrived.reserve(walks.rows.len());
        accelerated(
            #[inline(always)]
            || self.walk_to_marks(column, walks, found),
        );
        // Only in a damaged file are rows left. Were they dropped, a caller who wants one hit
        // would wait for the walks of all.
        found.extend(walks.numbers.drain(..).map(|number| (number, Position(0))));
        walks.rows.clear();
    }

    #[inline(always)]
    fn walk_to_marks<C: LastColumn>(
        &self,
        column: &C,
        walks: &mut Walks,
        found: &mut Vec<(u32, Position)>,
    ) {
        let mut symbols = [Symbol::default(); MAX_LANES];
        for steps in 0..self.stride {
            if walks.rows.is_empty() {
                break;
            }
            self.remove_marked(walks);
            for rows in walks.rows.chunks_mut(C::LANES) {
                stop::check_steps(rows.len() * C::STEP_COST);
                column.step_back_all(&mut symbols, rows);
            }
            stop::check_steps(walks.arrived.len());
            // Their positions have reached the cache by now.
            for (number, mark) in walks.arrived.drain(..) {
                let (sample, bytes_back) = self.shortcuts.follow(mark as usize);
                let sampled = self.positions.get(sample).wrapping_mul(self.sample_rate);
                found.push((number, Position(sampled) + bytes_back + steps));
            }
        }
    }

    #[inline(always)]
    fn remove_marked(&self, Walks { rows, numbers, arrived }: &mut Walks) {
        let (mut kept, mut set) = (0, [Row(0); MAX_LANES]);
        for first in (0..rows.len()).step_by(MAX_LANES) {
            let set = &mut set[..MAX_LANES.min(rows.len() - first)];
            let (rows, numbers) = (&mut rows[..], &mut numbers[..]);
            set.copy_from_slice(&rows[first..first + set.len()]);
            self.marks.find_all::<MAX_LANES>(
                bytemuck::cast_slice(set),
                #[inline(always)]
                |lane, mark| match mark {
                    Some(mark) => {
                        self.positions.prefetch(mark);
                        arrived.push((numbers[first + lane], mark as u32));
                    }
                    None => {
                        (rows[kept], numbers[kept]) = (set[lane], numbers[first + lane]);
                        kept += 1;
                    }
                },
            );
        }
        rows.truncate(kept);
        numbers.truncate(kept);
    }
}
