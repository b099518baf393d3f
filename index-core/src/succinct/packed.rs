//! An array of integers that each take only as many bits as the largest needs.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::bits::MAX_WIDTH;
use super::{BitWriter, bits_at, low_bits, width_of};
use crate::Result;
use crate::cpu::prefetch;
use crate::layout::{Array, SectionWriter, Sections};

pub(crate) struct PackedInts {
    bytes: Array<u8>,
    width: u32,
}

impl PackedInts {
    /// No value may be above `max`.
    pub fn write(
        name: &str,
        values: impl IntoIterator<Item = u32>,
        max: u32,
        out: &mut SectionWriter,
    ) -> Result<()> {
        #[cfg(test)]
        let max = max | LEAST_MAX.get();
        let (mut bits, width) = (BitWriter::default(), width_of(max));
        values.into_iter().for_each(|value| bits.push(value.into(), width));
        out.array(name, &bits.finish())?;
        out.value(&format!("{name}.width"), width)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let width = sections.value_in(&format!("{name}.width"), 0..=u32::BITS)?;
        Ok(Self { bytes: sections.array(name)?, width })
    }

    /// At least the number of values, unless they are all 0.
    pub fn capacity(&self) -> usize {
        8 * self.bytes.len() / self.width.max(1) as usize
    }

    /// 0 past the end.
    #[inline(always)]
    pub fn get(&self, index: usize) -> u32 {
        low_bits(bits_at(&self.bytes, self.first_bit(index)), self.width) as u32
    }

    /// The value at `index` and the next, in one read where they fit in it.
    #[inline(always)]
    pub fn pair(&self, index: usize) -> [u32; 2] {
        if 2 * self.width > MAX_WIDTH {
            return [self.get(index), self.get(index + 1)];
        }
        let bits = bits_at(&self.bytes, self.first_bit(index));
        [low_bits(bits, self.width) as u32, low_bits(bits >> self.width, self.width) as u32]
    }

    /// The number of values below `limit` in a range that is sorted.
    #[inline(always)]
    pub fn count_below(&self, sorted: Range<usize>, limit: u32) -> usize {
        let (mut count, mut candidates) = (0, sorted.len() + 1);
        while candidates > 1 {
            let middle = count + candidates / 2;
            count =
                select_unpredictable(self.get(sorted.start + middle - 1) < limit, middle, count);
            candidates -= candidates / 2;
        }
        count
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        prefetch(&self.bytes, self.first_bit(index) / 8);
    }

    #[inline(always)]
    fn first_bit(&self, index: usize) -> usize {
        index.wrapping_mul(self.width as usize)
    }
}

#[cfg(test)]
thread_local!(static LEAST_MAX: std::cell::Cell<u32> = const { std::cell::Cell::new(0) });

/// Has `build` write every integer in 32 bits, to measure what packing saves.
#[cfg(test)]
pub(crate) fn unpacked<T>(build: impl FnOnce() -> T) -> T {
    LEAST_MAX.set(u32::MAX);
    let built = build();
    LEAST_MAX.set(0);
    built
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::layout::tests::round_trip;

    #[test]
    fn values_of_every_width_read_back() {
        let mut rng = lzseek_testkit::rng(1);
        for max in [0, 1, 2, 255, 256, 100_000, u32::MAX] {
            let values: Vec<u32> = (0..99).map(|_| rng.random_range(0..=max)).collect();
            let sections = round_trip(|out| PackedInts::write("ints", values.clone(), max, out));
            let packed = PackedInts::open("ints", &sections).unwrap();
            assert_eq!(Vec::from_iter((0..99).map(|index| packed.get(index))), values);
            assert_eq!([packed.get(99), packed.get(1000)], [0, 0]);
            assert!((0..98).all(|index| packed.pair(index) == values[index..index + 2]));
        }
    }
}
