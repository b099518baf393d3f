//! Steps back through the text several bytes at a time (the paper's Theorem 3).
//!
//! The rows of every fourth position, taken alone, are the sorted rotations of the text read in
//! groups of four bytes. So an [LF-mapping over groups](mapping) leads from one such row to the row
//! four bytes back. At most three of those steps reach the row of every 16th position, where a
//! mapping over groups of 16 takes over, and so on. A sample rate of s then costs O(log s) steps in
//! place of O(s).

mod mapping;

use mapping::{GroupMapping, Occurrence};

use super::MAX_SAMPLE_RATE;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::SparseSet;
use crate::text::{Collection, Position};
use crate::{Result, stop};

/// The bytes in a group of the first level, and the groups in a group of the next. It stands for
/// the paper's log^ε u.
pub(super) const GROUPING: u32 = 4;

/// No levels at all, unless the index was built with them.
pub(super) struct Shortcuts {
    levels: Vec<Level>,
}

struct Level {
    mapping: GroupMapping,
    /// The rows that the next level has too.
    marks: SparseSet,
}

impl Shortcuts {
    /// The levels that lead from every fourth position to every `sample_rate`-th, once that is
    /// rounded up to a power of four.
    pub fn levels_for(sample_rate: u32) -> u32 {
        (1..).take_while(|&level| GROUPING.pow(level) < sample_rate).count() as u32
    }

    /// `starts` holds the positions of the marked rows. This keeps those that the last level marks.
    pub fn write(
        name: &str,
        collection: &Collection,
        starts: &mut Vec<Position>,
        levels: u32,
        out: &mut SectionWriter,
    ) -> Result<()> {
        for level in 1..=levels {
            let (name, group) = (format!("{name}.{level}"), GROUPING.pow(level));
            GroupMapping::write(&name, last_column(collection, starts, group), out)?;
            let is_marked = |start: &Position| start.0.is_multiple_of(group * GROUPING);
            let marked = (0..starts.len()).filter(|&row| is_marked(&starts[row]));
            SparseSet::write(&format!("{name}.rows"), starts.len(), marked, out)?;
            starts.retain(is_marked);
        }
        out.value(name, levels)
    }

    pub fn write_none(name: &str, out: &mut SectionWriter) -> Result<()> {
        out.value(name, 0u32)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let level = |level| {
            let name = format!("{name}.{level}");
            let marks = SparseSet::open(&format!("{name}.rows"), sections)?;
            Ok(Level { mapping: GroupMapping::open(&name, sections)?, marks })
        };
        let levels = sections.value_in(name, 0..=Self::levels_for(MAX_SAMPLE_RATE))?;
        Ok(Self { levels: (1..=levels).map(level).collect::<Result<_>>()? })
    }

    /// The steps through the column that take as long as [`follow`](Self::follow) does.
    pub fn steps_per_hit(&self) -> f64 {
        100.0 * self.levels.len() as f64
    }

    /// From a row of the first level: the mark of the last that it meets, and how many bytes back.
    #[inline(always)]
    pub fn follow(&self, mut row: usize) -> (usize, u32) {
        let (mut bytes_back, mut group) = (0, GROUPING);
        for level in &self.levels {
            for _ in 0..GROUPING {
                if let Some(mark) = level.marks.find(row) {
                    row = mark;
                    break;
                }
                stop::check_steps(8);
                row = level.mapping.step_back(row).unwrap_or_default();
                bytes_back += group;
            }
            group *= GROUPING;
        }
        (row, bytes_back)
    }
}

/// The transform of the text read in groups of `group` symbols, whose sorted suffixes are `starts`.
fn last_column(collection: &Collection, starts: &[Position], group: u32) -> Vec<Occurrence> {
    let number = |start: Position| (start.0 / group) as usize;
    let mut rows = vec![0; starts.len()];
    starts.iter().zip(0..).for_each(|(&start, row)| rows[number(start)] = row);
    // The last group holds the text's end, and so equals no other.
    let same_group = |&a: &Position, &b: &Position| {
        number(a.max(b)) + 1 < starts.len()
            && (0..group).all(|at| collection.letter(a + at) == collection.letter(b + at))
    };
    let (mut column, mut first_row) = (vec![Occurrence::default(); starts.len()], 0);
    for equal in starts.chunk_by(same_group) {
        for (&start, rank) in equal.iter().zip(0..) {
            let next: u32 = rows[(number(start) + 1) % starts.len()];
            column[next as usize] = Occurrence { first_row, rank };
        }
        first_row += equal.len() as u32;
    }
    column
}
