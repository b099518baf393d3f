//! A sequence of integers with rank and select, which is also a grid with one point in each column.
//!
//! Each level holds one bit of every value, the highest first. From one level to the next, the
//! values whose bit is zero move to the front. Every operation takes one or two ranks a level.
//! Claude, Navarro and Ordóñez, "The Wavelet Matrix", 2015: a layout of Chazelle's range structure.

use std::ops::Range;

use super::{BitVector, width_of};
use crate::cpu::{accelerated, for_each_ahead};
use crate::layout::{SectionWriter, Sections};
use crate::{Result, stop};

/// The most branches that a report follows together.
const LANES: usize = 256;

pub(crate) struct WaveletMatrix {
    /// The levels, one after another.
    bits: BitVector,
    levels: Vec<Level>,
    len: u32,
}

#[derive(Clone, Copy)]
struct Level {
    start: usize,
    ones_before: usize,
    zeros: u32,
    /// The bit of a value that it holds.
    bit: u32,
}

/// The places in one level of some values that agree in all higher bits.
#[derive(Clone, Copy)]
struct Branch {
    start: u32,
    end: u32,
    /// Those bits, with the others clear.
    prefix: u32,
}

/// A listing of the values in a rectangle, which can be left off and taken up again.
pub(crate) struct Report {
    values: Range<u32>,
    /// Branches still to follow, with their level.
    pending: Vec<(usize, Vec<Branch>)>,
}

impl WaveletMatrix {
    pub fn write(name: &str, mut values: Vec<u32>, out: &mut SectionWriter) -> Result<()> {
        let width = width_of(values.iter().copied().max().unwrap_or(0));
        out.value(&format!("{name}.len"), values.len() as u32)?;
        out.value(&format!("{name}.width"), width)?;
        let mut moved = vec![0; values.len()];
        let level = |bit: u32| {
            let bits: Vec<bool> = values.iter().map(|value| value >> bit & 1 == 1).collect();
            let mut next = [0, bits.iter().filter(|&&bit| !bit).count()];
            for (&value, &bit) in values.iter().zip(&bits) {
                moved[next[usize::from(bit)]] = value;
                next[usize::from(bit)] += 1;
            }
            std::mem::swap(&mut values, &mut moved);
            bits
        };
        BitVector::write(name, (0..width).rev().flat_map(level), out)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let len = sections.value_in(&format!("{name}.len"), 0..=u32::MAX)?;
        let width = sections.value_in(&format!("{name}.width"), 0..=u32::BITS - 1)?;
        let bits = BitVector::open(name, sections)?;
        let level = |(number, bit): (usize, u32)| {
            let start = number * len as usize;
            let ones_before = bits.rank(start);
            let ones = bits.rank(start + len as usize).wrapping_sub(ones_before);
            Level { start, ones_before, zeros: len.saturating_sub(ones as u32), bit: 1 << bit }
        };
        let levels = (0..width).rev().enumerate().map(level).collect();
        Ok(Self { bits, levels, len })
    }

    #[inline(always)]
    pub fn get(&self, index: u32) -> u32 {
        // The compiler drops the walk that finds the rank.
        self.get_with_rank(index).0
    }

    /// The value at `index`, and how often it occurs before there.
    #[inline(always)]
    pub fn get_with_rank(&self, mut index: u32) -> (u32, u32) {
        let (mut value, mut first) = (0, 0);
        for &level in &self.levels {
            let bit = usize::from(self.bits.get(level.start + index as usize));
            value |= level.bit * bit as u32;
            (first, index) = (self.below(level, first)[bit], self.below(level, index)[bit]);
        }
        (value, index.wrapping_sub(first))
    }

    /// How often `value`, which is no wider than the largest, occurs before each end of `range`.
    #[inline(always)]
    pub fn ranks(&self, value: u32, range: Range<u32>) -> Range<u32> {
        let first = self.at_bottom(value, 0);
        self.at_bottom(value, range.start).wrapping_sub(first)
            ..self.at_bottom(value, range.end).wrapping_sub(first)
    }

    /// The index of the occurrence of `value` that has `rank` others before it.
    #[inline(always)]
    pub fn select(&self, value: u32, rank: u32) -> Option<u32> {
        let mut index = self.at_bottom(value, 0).checked_add(rank)?;
        for level in self.levels.iter().rev() {
            let bit = value & level.bit != 0;
            let rank = match bit {
                true => level.ones_before + index.checked_sub(level.zeros)? as usize,
                false => level.start.checked_sub(level.ones_before)? + index as usize,
            };
            index = self.bits.select_bit(bit, rank)?.checked_sub(level.start)? as u32;
        }
        Some(index)
    }

    /// The number of places in `indices` that hold one of `values`.
    pub fn count(&self, indices: Range<u32>, values: Range<u32>) -> u32 {
        stop::check_steps(self.levels.len());
        accelerated(
            #[inline(always)]
            || {
                let (whole, mut below) = (self.whole(indices), [0, 0]);
                let mut branches = [whole; 2];
                for &level in &self.levels {
                    // The two walks do not wait for each other's reads.
                    for (side, limit) in [values.start, values.end].into_iter().enumerate() {
                        let [zeros, ones] = self.split(level, branches[side]);
                        let goes_right = limit >= ones.prefix;
                        below[side] += if goes_right { zeros.end - zeros.start } else { 0 };
                        branches[side] = if goes_right { ones } else { zeros };
                    }
                }
                let rest = |last: Branch, limit| {
                    if last.prefix < limit { last.end - last.start } else { 0 }
                };
                (below[1] + rest(branches[1], values.end))
                    .saturating_sub(below[0] + rest(branches[0], values.start))
            },
        )
    }

    /// Starts to list those of `values` that are held in `indices`, each once.
    pub fn report(&self, indices: Range<u32>, values: Range<u32>) -> Report {
        Report { values, pending: vec![(0, vec![self.whole(indices)])] }
    }

    /// Some more of a report's values, or `None` once all are listed.
    pub fn resume(&self, report: &mut Report) -> Option<Vec<u32>> {
        let (first_level, mut branches) = report.pending.pop()?;
        let (values, mut next) = (report.values.clone(), Vec::new());
        for (number, &level) in self.levels.iter().enumerate().skip(first_level) {
            if branches.len() > LANES {
                report.pending.push((number, branches.split_off(branches.len() / 2)));
            }
            next.resize(2 * branches.len(), self.whole(0..0));
            let mut kept = 0;
            for_each_ahead(
                &branches,
                |branch| {
                    self.bits.prefetch(level.start + branch.start as usize);
                    self.bits.prefetch(level.start + branch.end as usize);
                },
                #[inline(always)]
                |branch| {
                    for half in self.split(level, branch) {
                        let overlaps =
                            (half.prefix < values.end) & (values.start < half.prefix + level.bit);
                        next[kept] = half;
                        kept += usize::from(overlaps & (half.start < half.end));
                    }
                },
            );
            next.truncate(kept);
            std::mem::swap(&mut branches, &mut next);
        }
        branches.retain(|branch| branch.start < branch.end && values.contains(&branch.prefix));
        Some(branches.iter().map(|branch| branch.prefix).collect())
    }

    #[inline(always)]
    fn whole(&self, indices: Range<u32>) -> Branch {
        let end = indices.end.min(self.len);
        Branch { start: indices.start.min(end), end, prefix: 0 }
    }

    /// The halves of a branch whose next bit is 0 and 1. Even in a damaged file, they are no larger.
    #[inline(always)]
    fn split(&self, level: Level, Branch { start, end, prefix }: Branch) -> [Branch; 2] {
        let [zero, one] = self.below(level, start);
        let ones = self.below(level, end)[1].wrapping_sub(one).min(end - start);
        [
            Branch { start: zero, end: zero.saturating_add(end - start - ones), prefix },
            Branch { start: one, end: one.saturating_add(ones), prefix: prefix | level.bit },
        ]
    }

    #[inline(always)]
    fn at_bottom(&self, value: u32, mut index: u32) -> u32 {
        for &level in &self.levels {
            index = self.below(level, index)[usize::from(value & level.bit != 0)];
        }
        index
    }

    /// Where `index` leads in the next level, for a bit of 0 and of 1.
    #[inline(always)]
    fn below(&self, level: Level, index: u32) -> [u32; 2] {
        let ones =
            self.bits.rank(level.start + index as usize).wrapping_sub(level.ones_before) as u32;
        [index.wrapping_sub(ones), level.zeros.wrapping_add(ones)]
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;
    use rand::seq::SliceRandom;

    use super::*;
    use crate::layout::tests::round_trip;

    fn matrix_of(values: &[u32]) -> WaveletMatrix {
        let sections = round_trip(|out| WaveletMatrix::write("matrix", values.to_vec(), out));
        WaveletMatrix::open("matrix", &sections).unwrap()
    }

    #[test]
    fn rank_and_select_agree_with_a_scan() {
        let mut rng = lzseek_testkit::rng(1);
        for max in [0, 1, 5, 258] {
            let values: Vec<u32> = (0..3000).map(|_| rng.random_range(0..=max)).collect();
            let (matrix, mut seen) = (matrix_of(&values), [0; 259]);
            for (&value, index) in values.iter().zip(0..) {
                let rank = seen[value as usize];
                assert_eq!(matrix.get_with_rank(index), (value, rank));
                assert_eq!(matrix.ranks(value, index..index + 1), rank..rank + 1);
                assert_eq!(matrix.select(value, rank), Some(index));
                seen[value as usize] += 1;
            }
        }
    }

    #[test]
    fn a_rectangle_holds_the_points_that_a_scan_finds() {
        let mut rng = lzseek_testkit::rng(2);
        for len in [1, 2, 64, 5000] {
            let mut values: Vec<u32> = (0..len).collect();
            values.shuffle(&mut rng);
            let matrix = matrix_of(&values);
            for _ in 0..60 {
                let [columns, rows] = [(); 2].map(|()| {
                    let start = rng.random_range(0..=len);
                    start..rng.random_range(start..=len)
                });
                let mut inside = values[columns.start as usize..columns.end as usize].to_vec();
                inside.retain(|value| rows.contains(value));
                inside.sort();
                assert_eq!(matrix.count(columns.clone(), rows.clone()) as usize, inside.len());
                let mut report = matrix.report(columns, rows);
                let mut listed =
                    Vec::from_iter(std::iter::from_fn(|| matrix.resume(&mut report)).flatten());
                listed.sort();
                assert_eq!(listed, inside);
            }
        }
    }
}
