//! Bits with rank and select, in an eighth more space than the bits alone.
//!
//! A directory gives the ones before each block of 512 bits and before each quarter of it, so a
//! rank counts at most two words. A select bisects the directory between two sampled ones.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::low_bits;
use crate::cpu::prefetch;
use crate::layout::{Array, SectionWriter, Sections};
use crate::{Result, stop};

const BLOCK_WORDS: usize = 8;
const BLOCK_BITS: usize = 64 * BLOCK_WORDS;
const BITS_PER_HINT: usize = 1024;

pub(crate) struct BitVector {
    /// Padded with zeros to whole blocks, and past the last bit.
    words: Array<u64>,
    directory: Array<Counts>,
    /// For zeros and for ones: the block that holds every `BITS_PER_HINT`-th, then the last block.
    hints: [Array<u32>; 2],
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
        let (mut directory, mut hints, mut ones) = (Vec::new(), [Vec::new(), Vec::new()], 0);
        for (number, block) in words.chunks(BLOCK_WORDS).enumerate() {
            directory.push(Counts::new(ones, block));
            ones += ones_in(block);
            for (hints, seen) in hints.iter_mut().zip([(number + 1) * BLOCK_BITS - ones, ones]) {
                hints.resize(seen.div_ceil(BITS_PER_HINT), number as u32);
            }
        }
        hints.iter_mut().for_each(|hints| hints.push(directory.len() as u32 - 1));
        out.array(name, &words)?;
        out.array(&format!("{name}.ranks"), &directory)?;
        out.array(&format!("{name}.hints0"), &hints[0])?;
        out.array(&format!("{name}.hints"), &hints[1])
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let words = sections.array(name)?;
        Ok(Self {
            directory: sections.array_of(&format!("{name}.ranks"), words.len() / BLOCK_WORDS)?,
            hints: [
                sections.array(&format!("{name}.hints0"))?,
                sections.array(&format!("{name}.hints"))?,
            ],
            words,
        })
    }

    /// The number of bits, with the padding.
    pub fn capacity(&self) -> usize {
        64 * self.words.len()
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
        let rest = low_bits(self.word(word), index as u32 % 64);
        self.counts(index / BLOCK_BITS).before(word / 2 % 4)
            + (whole.count_ones() + rest.count_ones()) as usize
    }

    /// The index of the one that has `rank` ones before it, if there is one.
    #[inline(always)]
    pub fn select(&self, rank: usize) -> Option<usize> {
        self.select_bit(true, rank)
    }

    /// The same for either bit. The padding counts as zeros.
    #[inline(always)]
    pub fn select_bit(&self, bit: bool, rank: usize) -> Option<usize> {
        let before = |block: usize, quarter: usize| {
            let ones = self.counts(block).before(quarter);
            if bit { ones } else { (block * BLOCK_BITS + 128 * quarter).wrapping_sub(ones) }
        };
        let [mut block, last] = self.hinted_blocks(bit, rank)?;
        let mut candidates = last.checked_sub(block)? + 1;
        while candidates > 1 {
            let middle = block + candidates / 2;
            block = select_unpredictable(before(middle, 0) <= rank, middle, block);
            candidates -= candidates / 2;
        }
        let quarter = (1..4).filter(|&quarter| before(block, quarter) <= rank).count();
        let left = rank.checked_sub(before(block, quarter))?;
        let word = block * BLOCK_WORDS + 2 * quarter;
        let in_first = self.matches(bit, word).count_ones() as usize;
        let in_second = (word + 1, left.wrapping_sub(in_first));
        let (word, left) = select_unpredictable(left < in_first, (word, left), in_second);
        Some(64 * word + select_in_word(self.matches(bit, word), left)?)
    }

    /// The first index from `from` on that holds `bit`. It scans, so it suits one that is near.
    #[inline(always)]
    pub fn next(&self, bit: bool, from: usize) -> Option<usize> {
        let mut number = from / 64;
        let mut matches = self.matches(bit, number) & u64::MAX << (from % 64);
        while matches == 0 && number < self.words.len() {
            number += 1;
            stop::check_turn(number);
            matches = self.matches(bit, number);
        }
        (matches != 0).then(|| 64 * number + matches.trailing_zeros() as usize)
    }

    /// The last one before `index`, found by a scan.
    #[inline(always)]
    pub fn previous_one(&self, index: usize) -> Option<usize> {
        let mut number = index / 64;
        let mut ones = low_bits(*self.words.get(number)?, index as u32 % 64);
        while ones == 0 {
            number = number.checked_sub(1)?;
            stop::check_turn(number);
            ones = self.word(number);
        }
        Some(64 * number + ones.ilog2() as usize)
    }

    /// Starts the reads of a [`get`](Self::get) or a [`rank`](Self::rank).
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        prefetch(&self.words, index / 64);
        prefetch(&self.directory, index / BLOCK_BITS);
    }

    /// Starts the reads that a select is likely to make.
    #[inline(always)]
    pub fn prefetch_select(&self, bit: bool, rank: usize) {
        let [first, last] = self.hinted_blocks(bit, rank).unwrap_or_default();
        let guess = first + last.saturating_sub(first) * (rank % BITS_PER_HINT) / BITS_PER_HINT;
        self.prefetch(guess * BLOCK_BITS);
        prefetch(&self.words, (guess + 1) * BLOCK_WORDS);
    }

    /// Zeros past the end.
    #[inline(always)]
    pub fn word(&self, number: usize) -> u64 {
        self.words.get(number).copied().unwrap_or(0)
    }

    /// The places in a word that hold `bit`.
    #[inline(always)]
    fn matches(&self, bit: bool, number: usize) -> u64 {
        self.word(number) ^ u64::from(bit).wrapping_sub(1)
    }

    /// The first and last block that a select can end in.
    #[inline(always)]
    fn hinted_blocks(&self, bit: bool, rank: usize) -> Option<[usize; 2]> {
        let &[first, last] =
            self.hints[usize::from(bit)].get(rank / BITS_PER_HINT..)?.first_chunk()?;
        Some([first as usize, last as usize])
    }

    #[inline(always)]
    fn counts(&self, block: usize) -> Counts {
        self.directory.get(block).copied().unwrap_or_default()
    }
}

/// For each byte, the places of its ones.
static ONES_OF_BYTE: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut entry = 0;
    while entry < 8 * 256 {
        let (byte, place) = (entry / 8, entry % 8);
        table[byte][(byte % (1 << place)).count_ones() as usize] =
            place as u8 * (byte >> place & 1) as u8;
        entry += 1;
    }
    table
};

#[inline(always)]
fn select_in_word(word: u64, rank: usize) -> Option<usize> {
    const EACH_BYTE: u64 = u64::MAX / 255;
    if rank >= word.count_ones() as usize {
        return None;
    }
    let pairs = word - (word >> 1 & (0x55 * EACH_BYTE));
    let nibbles = (pairs & (0x33 * EACH_BYTE)) + (pairs >> 2 & (0x33 * EACH_BYTE));
    let running = ((nibbles + (nibbles >> 4)) & (0x0F * EACH_BYTE)).wrapping_mul(EACH_BYTE);
    let passed = (((rank as u64 | 0x80) * EACH_BYTE) - running) & (0x80 * EACH_BYTE);
    let at = 8 * passed.count_ones() as usize;
    let left = rank - usize::from((running << 8 >> at) as u8);
    Some(at + usize::from(ONES_OF_BYTE[usize::from((word >> at) as u8)][left % 8]))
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
                    assert_eq!(vector.select_bit(false, index - ones) == Some(index), !bit);
                    assert_eq!(vector.next(true, index), vector.select(ones));
                    assert_eq!(vector.previous_one(index), vector.select(ones.wrapping_sub(1)));
                    ones += usize::from(bit);
                }
                assert_eq!((vector.rank(len), vector.select(ones)), (ones, None));
            }
        }
    }
}
