//! The minimum of any range of an array, in constant time.
//!
//! A sparse table answers for whole blocks, and the ragged ends are scanned. The table takes
//! log(n) / 32 words a value.

use std::ops::Range;

use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};

const BLOCK: usize = 32;

pub(crate) struct RangeMin {
    values: Array<u32>,
    /// Level `k` holds, for each block, the minimum of the 2^k blocks that start there.
    table: Array<u32>,
}

fn levels(blocks: usize) -> usize {
    blocks.checked_ilog2().map_or(0, |log| log as usize + 1)
}

#[inline]
fn scan(values: &[u32]) -> u32 {
    values.iter().copied().fold(u32::MAX, u32::min)
}

impl RangeMin {
    pub fn write(name: &str, values: &[u32], out: &mut SectionWriter) -> Result<()> {
        let mut table: Vec<u32> = values.chunks_exact(BLOCK).map(scan).collect();
        let blocks = table.len();
        for level in 1..levels(blocks) {
            let below = (level - 1) * blocks;
            for block in 0..blocks {
                let second_half = (block + (1 << (level - 1))).min(blocks - 1);
                table.push(table[below + block].min(table[below + second_half]));
            }
        }
        out.array(name, values)?;
        out.array(&format!("{name}.minima"), &table)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let values = sections.array(name)?;
        let blocks = values.len() / BLOCK;
        let table = sections.array_of(&format!("{name}.minima"), blocks * levels(blocks))?;
        Ok(Self { values, table })
    }

    /// `u32::MAX` if the range is empty or out of bounds.
    pub fn min(&self, range: Range<usize>) -> u32 {
        let Some(values) = self.values.get(range.clone()) else { return u32::MAX };
        let whole = range.start.div_ceil(BLOCK)..range.end / BLOCK;
        if whole.is_empty() {
            return scan(values);
        }
        let level = whole.len().ilog2() as usize;
        let minima = &self.table[level * (self.values.len() / BLOCK)..];
        (minima[whole.start].min(minima[whole.end - (1 << level)]))
            .min(scan(&self.values[range.start..whole.start * BLOCK]))
            .min(scan(&self.values[whole.end * BLOCK..range.end]))
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::layout::tests::round_trip;

    #[test]
    fn every_range_has_the_minimum_of_a_scan() {
        let mut rng = lzseek_testkit::rng(1);
        for len in [0, 1, 31, 32, 64, 97, 300] {
            let values: Vec<u32> = (0..len).map(|_| rng.random()).collect();
            let sections = round_trip(|out| RangeMin::write("values", &values, out));
            let minima = RangeMin::open("values", &sections).unwrap();
            for (start, end) in (0..len).flat_map(|start| (start..len).map(move |end| (start, end)))
            {
                assert_eq!(Some(&minima.min(start..end + 1)), values[start..=end].iter().min());
            }
        }
    }
}
