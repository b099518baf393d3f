//! Balanced parentheses, with searches for the one that matches.
//!
//! A *place* lies between two parentheses, and its *excess* is the number open there. A search
//! scans its own block a byte at a time. If that fails, a tree of the blocks' least excesses names
//! the block to scan next. Navarro and Sadakane call this a range min-max tree.

use std::ops::Range;

use super::BitVector;
use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};

const BLOCK: usize = 256;
const FAN_OUT: usize = 16;

pub(super) struct Parentheses {
    /// A one closes, and a zero opens.
    pub closes: BitVector,
    /// The least excess in each block, both ends included, and then each higher level of the tree.
    minima: Array<u32>,
    levels: Vec<Range<usize>>,
}

/// For each byte, read from its low end: where the excess first falls by 1, 2, … 8, or 0.
static FALLS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let mut place = 8;
        while place > 0 {
            let fallen = 2 * (byte % (1usize << place)).count_ones() as isize - place;
            if fallen > 0 {
                table[byte][fallen as usize - 1] = place as u8;
            }
            place -= 1;
        }
        byte += 1;
    }
    table
};

/// How many of the first `len` bits, from the low end, take the excess down by `fall`. If none do,
/// the fall that remains after them. The bits from `len` on are zeros.
#[inline(always)]
fn find_fall(bits: u64, len: usize, fall: usize) -> std::result::Result<usize, usize> {
    let closes = bits.count_ones() as usize;
    if fall <= closes {
        let mut left = fall;
        for (number, byte) in bits.to_le_bytes().into_iter().enumerate() {
            match FALLS[usize::from(byte)].get(left - 1) {
                Some(&place) if place > 0 => return Ok(8 * number + usize::from(place)),
                _ => left = left + 8 - 2 * byte.count_ones() as usize,
            }
        }
    }
    Err(fall + len - 2 * closes)
}

impl Parentheses {
    pub fn write(name: &str, closes: &[bool], out: &mut SectionWriter) -> Result<()> {
        let mut excess = 0u32;
        let least_in = |block: &[bool]| {
            block.iter().fold(excess, |least, &closes| {
                excess = if closes { excess - 1 } else { excess + 1 };
                least.min(excess)
            })
        };
        let mut minima: Vec<u32> = closes.chunks(BLOCK).map(least_in).collect();
        let blocks = minima.len();
        for level in levels(blocks).into_iter().filter(|level| level.len() > 1) {
            let groups = minima[level].chunks(FAN_OUT);
            minima.extend(Vec::from_iter(groups.filter_map(|group| group.iter().copied().min())));
        }
        BitVector::write(name, closes.iter().copied(), out)?;
        out.value(&format!("{name}.blocks"), blocks as u32)?;
        out.array(&format!("{name}.minima"), &minima)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let levels = levels(sections.value::<u32>(&format!("{name}.blocks"))? as usize);
        let len = levels.last().map_or(0, |top| top.end);
        let minima = sections.array_of(&format!("{name}.minima"), len)?;
        Ok(Self { closes: BitVector::open(name, sections)?, minima, levels })
    }

    #[inline(always)]
    pub fn excess(&self, place: usize) -> usize {
        place.saturating_sub(2 * self.closes.rank(place))
    }

    /// The first place after `from` whose excess is lower by `fall`, which is at least 1.
    #[inline(always)]
    pub fn fall_after(&self, from: usize, fall: usize) -> Option<usize> {
        if let Some(place) = self.scan_forward(from, fall) {
            return Some(place);
        }
        let target = self.excess(from).checked_sub(fall)?;
        let start = BLOCK * self.nearest_block::<true>(from / BLOCK, target)?;
        self.scan_forward(start, self.excess(start).checked_sub(target + 1)? + 1)
    }

    /// The last place before `from` whose excess is lower by 1.
    #[inline(always)]
    pub fn fall_before(&self, from: usize) -> Option<usize> {
        let block = from.checked_sub(1)? / BLOCK;
        if let Some(place) = self.scan_backward(from, 1) {
            return Some(place);
        }
        let target = self.excess(from).checked_sub(1)?;
        let end = BLOCK * (self.nearest_block::<false>(block, target)? + 1);
        self.scan_backward(end, self.excess(end).checked_sub(target + 1)? + 1)
    }

    /// The least excess at any place from `first` to `last`.
    pub fn least_excess(&self, first: usize, last: usize) -> usize {
        let mut blocks = first.div_ceil(BLOCK)..last / BLOCK;
        let head = first..last.min(blocks.start * BLOCK);
        let tail = first.max(blocks.end * BLOCK)..last;
        let mut least = self.least_by_scan(head).min(self.least_by_scan(tail));
        for level in &self.levels {
            let groups = blocks.start.div_ceil(FAN_OUT)..blocks.end / FAN_OUT;
            let head = blocks.start..blocks.end.min(groups.start * FAN_OUT);
            let tail = blocks.start.max(groups.end * FAN_OUT)..blocks.end;
            let minima = [head, tail].map(|ends| self.minima[level.clone()].get(ends));
            let minima = minima.into_iter().flatten().flatten();
            least = minima.fold(least, |least, &minimum| least.min(minimum as usize));
            blocks = groups;
        }
        least
    }

    fn least_by_scan(&self, bits: Range<usize>) -> usize {
        let mut excess = self.excess(bits.start);
        bits.fold(excess, |least, bit| {
            excess = (excess + 1).saturating_sub(2 * usize::from(self.closes.get(bit)));
            least.min(excess)
        })
    }

    /// Gives up at the end of the block.
    #[inline(always)]
    fn scan_forward(&self, mut from: usize, mut fall: usize) -> Option<usize> {
        loop {
            let len = 64 - from % 64;
            match find_fall(self.closes.word(from / 64) >> (from % 64), len, fall) {
                Ok(bits) => return Some(from + bits),
                Err(left) => (from, fall) = (from + len, left),
            }
            if from.is_multiple_of(BLOCK) {
                return None;
            }
        }
    }

    /// Gives up at the start of the block. Read backwards, it is opening that lowers the excess.
    #[inline(always)]
    fn scan_backward(&self, mut from: usize, mut fall: usize) -> Option<usize> {
        loop {
            let len = (from - 1) % 64 + 1;
            let opens = (!self.closes.word((from - 1) / 64) << (64 - len)).reverse_bits();
            match find_fall(opens, len, fall) {
                Ok(bits) => return Some(from - bits),
                Err(left) => (from, fall) = (from - len, left),
            }
            if from.is_multiple_of(BLOCK) {
                return None;
            }
        }
    }

    /// The nearest block on one side of `block` in which the excess is down to `target`.
    fn nearest_block<const AFTER: bool>(&self, block: usize, target: usize) -> Option<usize> {
        let nearest = |level: usize, among: Range<usize>| {
            let minima = &self.minima[self.levels[level].clone()];
            let mut reaching = (among.start..among.end.min(minima.len()))
                .filter(|&entry| minima[entry] as usize <= target);
            if AFTER { reaching.next() } else { reaching.next_back() }
        };
        let (top, entry) = (0..self.levels.len()).find_map(|level| {
            let entry = block >> (FAN_OUT.ilog2() as usize * level);
            let group = entry - entry % FAN_OUT;
            let siblings = if AFTER { entry + 1..group + FAN_OUT } else { group..entry };
            Some((level, nearest(level, siblings)?))
        })?;
        (0..top)
            .try_rfold(entry, |entry, level| nearest(level, entry * FAN_OUT..(entry + 1) * FAN_OUT))
    }
}

/// Where each level of the tree lies among the minima.
fn levels(blocks: usize) -> Vec<Range<usize>> {
    let above = |level: &Range<usize>| {
        (level.len() > 1).then(|| level.end..level.end + level.len().div_ceil(FAN_OUT))
    };
    std::iter::successors(Some(0..blocks), above).collect()
}
