//! Bits with rank and select, in an eighth more space than the bits alone.
//!
//! A directory gives the ones before each block of 512 bits and before each quarter of it, so a
//! rank counts at most two words. A select bisects the directory between two sampled ones.

use bytemuck::{Pod, Zeroable};

use super::low_bits;
use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};

const BLOCK_WORDS: usize = 8;
const BLOCK_BITS: usize = 64 * BLOCK_WORDS;
const ONES_PER_HINT: usize = 1024;

pub(crate) struct BitVector {
    /// Padded with zeros to whole blocks, and past the last bit.
    words: Array<u64>,
    directory: Array<Counts>,
    /// The block that holds every `ONES_PER_HINT`-th one, and then the last block.
    hints: Array<u32>,
}

/// From the top: the ones before a block in 37 bits, then those in its first three, two and one
/// quarters in 9 bits each.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
struct Counts(u64);

impl Counts {
    fn new(before: usize, block: &[u64]) -> Self {
        let in_quarters = |quarters: usize| ones_in(&block[..2 * quarters]) as u64;
        Self((before as u64) << 27 | in_quarters(3) << 18 | in_quarters(2) << 9 | in_quarters(1))
    }

    #[inline(always)]
    fn before(self, quarter: usize) -> usize {
        ((self.0 >> 27) + (self.0 << 9 >> (9 * quarter) & 511)) as usize
    }
}

fn ones_in(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

impl BitVector {
    pub fn write(
        name: &str,
        bits: impl IntoIterator<Item = bool>,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let mut words = vec![0; BLOCK_WORDS];
        for (index, bit) in bits.into_iter().enumerate() {
            words[index / 64] |= u64::from(bit) << (index % 64);
            if (index + 1) % BLOCK_BITS == 0 {
                words.extend([0; BLOCK_WORDS]);
            }
        }
        let (mut directory, mut hints, mut ones) = (Vec::new(), Vec::new(), 0);
        for (number, block) in words.chunks(BLOCK_WORDS).enumerate() {
            directory.push(Counts::new(ones, block));
            ones += ones_in(block);
            hints.resize(ones.div_ceil(ONES_PER_HINT), number as u32);
        }
        hints.push(directory.len() as u32 - 1);
        out.array(name, &words)?;
        out.array(&format!("{name}.ranks"), &directory)?;
        out.array(&format!("{name}.hints"), &hints)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let words = sections.array(name)?;
        Ok(Self {
            directory: sections.array_of(&format!("{name}.ranks"), words.len() / BLOCK_WORDS)?,
            hints: sections.array(&format!("{name}.hints"))?,
            words,
        })
    }

    /// False past the end.
    #[inline(always)]
    pub fn get(&self, index: usize) -> bool {
        self.word(index / 64) >> (index % 64) & 1 == 1
    }

    /// The number of ones before `index`, which is at most the length.
    #[inline(always)]
    pub fn rank(&self, index: usize) -> usize {
        let word = index / 64;
        let whole = if word % 2 == 1 { self.word(word & !1) } else { 0 };
        let part = low_bits(self.word(word), index as u32 % 64);
        self.counts(index / BLOCK_BITS).before(word / 2 % 4)
            + (whole.count_ones() + part.count_ones()) as usize
    }

    /// The index of the one that has `rank` ones before it, if there is one.
    #[inline(always)]
    pub fn select(&self, rank: usize) -> Option<usize> {
        let &[first, last] = self.hints.get(rank / ONES_PER_HINT..)?.first_chunk()?;
        let later = self.directory.get(first as usize + 1..last as usize + 1)?;
        let block = first as usize + later.partition_point(|counts| counts.before(0) <= rank);
        let counts = self.counts(block);
        let quarter = (1..4).filter(|&quarter| counts.before(quarter) <= rank).count();
        let left = rank.checked_sub(counts.before(quarter))?;
        let word = block * BLOCK_WORDS + 2 * quarter;
        let in_first = self.word(word).count_ones() as usize;
        let (word, left) = if left < in_first { (word, left) } else { (word + 1, left - in_first) };
        Some(64 * word + select_in_word(self.word(word), left)?)
    }

    #[inline(always)]
    fn word(&self, number: usize) -> u64 {
        self.words.get(number).copied().unwrap_or(0)
    }

    #[inline(always)]
    fn counts(&self, block: usize) -> Counts {
        self.directory.get(block).copied().unwrap_or_default()
    }
}

#[inline(always)]
fn select_in_word(word: u64, mut rank: usize) -> Option<usize> {
    let mut at = 0;
    for half in [32, 16, 8, 4, 2, 1] {
        let ones = low_bits(word >> at, half).count_ones() as usize;
        (at, rank) = if rank < ones { (at, rank) } else { (at + half, rank - ones) };
    }
    (rank == 0 && word >> at & 1 == 1).then_some(at as usize)
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::layout::tests::round_trip;

    #[test]
    fn rank_and_select_agree_with_a_scan() {
        let mut rng = lzseek_testkit::rng(1);
        for len in [0, 1, 64, 511, 512, 1024, 9000] {
            for density in [0.0, 0.002, 0.5, 1.0] {
                let bits: Vec<bool> = (0..len).map(|_| rng.random_bool(density)).collect();
                let sections = round_trip(|out| BitVector::write("bits", bits.clone(), out));
                let vector = BitVector::open("bits", &sections).unwrap();
                let mut ones = 0;
                for (index, &bit) in bits.iter().enumerate() {
                    assert_eq!((vector.get(index), vector.rank(index)), (bit, ones));
                    assert_eq!(vector.select(ones) == Some(index), bit);
                    ones += usize::from(bit);
                }
                assert_eq!((vector.rank(len), vector.select(ones)), (ones, None));
            }
        }
    }
}
