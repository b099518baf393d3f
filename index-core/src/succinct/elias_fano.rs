//! A sorted list of n integers below u, in about 2 + log(u / n) bits each (Elias and Fano).
//!
//! The low bits of each are stored as they are. Its high bits name a bucket, and a bit vector gives
//! the size of each bucket in unary.

use std::ops::Range;

use super::{BitVector, PackedInts, low_bits};
use crate::Result;
use crate::cpu::map_ahead;
use crate::layout::{SectionWriter, Sections};

const MAX_LOW_WIDTH: u32 = 31;

pub(crate) struct EliasFano {
    buckets: BitVector,
    lows: PackedInts,
    low_width: u32,
}

impl EliasFano {
    /// No value, and no argument of [`rank`](Self::rank), may be above `max`.
    pub fn write(name: &str, values: &[u64], max: u64, out: &mut SectionWriter) -> Result<()> {
        Self::write_each(name, values.len(), values.iter().copied(), max, out)
    }

    /// [`write`](Self::write) for `len` values that need not be held in memory.
    pub fn write_each(
        name: &str,
        len: usize,
        values: impl Iterator<Item = u64> + Clone,
        max: u64,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let low_width = (max / len.max(1) as u64).max(1).ilog2().min(MAX_LOW_WIDTH);
        let mut buckets = vec![false; len + (max >> low_width) as usize + 1];
        for (index, value) in values.clone().enumerate() {
            buckets[index + (value >> low_width) as usize] = true;
        }
        BitVector::write(&format!("{name}.buckets"), buckets, out)?;
        let lows = values.map(|value| low_bits(value, low_width) as u32);
        PackedInts::write(name, lows, (1u32 << low_width) - 1, out)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        Ok(Self {
            buckets: BitVector::open(&format!("{name}.buckets"), sections)?,
            lows: PackedInts::open(name, sections)?,
            low_width: sections.value_in(&format!("{name}.width"), 0..=MAX_LOW_WIDTH)?,
        })
    }

    /// A number that no value reaches.
    pub fn ceiling(&self) -> u64 {
        (self.buckets.capacity() as u64).saturating_mul(1 << self.low_width)
    }

    /// Whether it holds exactly `len` values.
    pub fn has_len(&self, len: usize) -> bool {
        let holds = |index| self.buckets.select(index).is_some();
        len.checked_sub(1).is_none_or(holds) && !holds(len)
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> u64 {
        self.value(index, self.buckets.select(index))
    }

    /// From one value to the next.
    #[inline(always)]
    pub fn gap(&self, index: usize) -> Range<u64> {
        let one = self.buckets.select(index);
        let next = self.buckets.next(true, one.unwrap_or(0) + 1);
        self.value(index, one)..self.value(index + 1, next)
    }

    /// The values at `indices`, the last first, each with its index.
    #[inline(always)]
    pub fn backwards(&self, indices: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
        let mut later = None;
        indices.rev().map(
            #[inline(always)]
            move |index| {
                later = match later {
                    Some(one) => self.buckets.previous_one(one),
                    None => self.buckets.select(index),
                };
                (index, self.value(index, later))
            },
        )
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        self.buckets.prefetch_select(true, index);
        self.lows.prefetch(index);
    }

    /// The number of values below `value`.
    #[inline(always)]
    pub fn rank(&self, value: u64) -> usize {
        self.rank_in_bucket(value, self.bucket_of(value))
    }

    /// [`rank`](Self::rank) for each, with their reads overlapped.
    pub fn rank_all(&self, values: &[u64]) -> Vec<usize> {
        let buckets = map_ahead(
            values,
            |value| self.buckets.prefetch_select(false, (value >> self.low_width) as usize),
            #[inline(always)]
            |value| (value, self.bucket_of(value)),
        );
        map_ahead(
            &buckets,
            |(_, (first, _))| self.lows.prefetch(first),
            #[inline(always)]
            |(value, bucket)| self.rank_in_bucket(value, bucket),
        )
    }

    /// `one` is the place of the value's bit among the buckets.
    #[inline(always)]
    fn value(&self, index: usize, one: Option<usize>) -> u64 {
        let bucket = one.unwrap_or(0).saturating_sub(index) as u64;
        bucket << self.low_width | u64::from(self.lows.get(index))
    }

    /// The index of the first value in the bucket of `value`, and the size of that bucket.
    #[inline(always)]
    fn bucket_of(&self, value: u64) -> (usize, usize) {
        let bucket = (value >> self.low_width) as usize;
        let start = match bucket {
            0 => 0,
            _ => self.buckets.select_bit(false, bucket - 1).unwrap_or(0) + 1,
        };
        (start.saturating_sub(bucket), self.buckets.next(false, start).unwrap_or(start) - start)
    }

    #[inline(always)]
    fn rank_in_bucket(&self, value: u64, (first, len): (usize, usize)) -> usize {
        self.lows.count_below(first..first + len, low_bits(value, self.low_width) as u32) + first
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::layout::tests::round_trip;

    #[test]
    fn values_and_ranks_agree_with_a_sorted_array() {
        let mut rng = lzseek_testkit::rng(1);
        for (len, max) in [(0, 9), (1, 0), (3000, 100), (3000, 40_000), (9, 1 << 40)] {
            let mut values: Vec<u64> = (0..len).map(|_| rng.random_range(0..=max)).collect();
            values.sort();
            let sections = round_trip(|out| EliasFano::write("list", &values, max, out));
            let list = EliasFano::open("list", &sections).unwrap();
            assert_eq!(Vec::from_iter((0..len).map(|index| list.get(index))), values);
            assert!((0..len + 2000).filter(|&guess| list.has_len(guess)).eq([len]));
            assert!(list.backwards(0..len).eq(values.iter().copied().enumerate().rev()));
            for (index, pair) in values.windows(2).enumerate() {
                assert_eq!(list.gap(index), pair[0]..pair[1]);
            }
            let probes =
                Vec::from_iter((0..500).map(|_| rng.random_range(0..=max)).chain([0, max]));
            let ranks = probes.iter().map(|&probe| values.partition_point(|&value| value < probe));
            assert_eq!(list.rank_all(&probes), Vec::from_iter(ranks));
        }
    }
}
