//! Blocks of the text: stretches whose length is a power of two, and divides their start.

use std::ops::Range;

use crate::Result;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::PackedInts;

/// No block is longer. A search tries one split of its pattern for each byte of the longest leaf.
pub(super) const MAX_BLOCK_LEN: usize = 1 << 14;

/// A block as one number, the sum of its ends. The lowest bit that is set in that is its length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Block(u32);

impl Block {
    /// The block that has `number` others of its length before it.
    pub fn new(number: usize, len: usize) -> Self {
        Self(((2 * number + 1) * len) as u32)
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        (self.0 & self.0.wrapping_neg()) as usize
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        (self.0 as usize - self.len()) / 2
    }

    #[inline(always)]
    pub fn end(self) -> usize {
        self.start() + self.len()
    }

    #[inline(always)]
    pub fn span(self) -> Range<usize> {
        self.start()..self.end()
    }
}

/// An array of blocks, packed.
pub(super) struct Blocks {
    sums: PackedInts,
    /// The low bits that are clear in every sum, and so are not stored.
    shift: u32,
}

impl Blocks {
    pub fn write(
        name: &str,
        blocks: impl Iterator<Item = Block> + Clone,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let bits = blocks.clone().fold(0, |bits, block| bits | block.0);
        let shift = bits.trailing_zeros() % u32::BITS;
        out.value(&format!("{name}.shift"), shift)?;
        PackedInts::write(name, blocks.map(|block| block.0 >> shift), bits >> shift, out)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let shift = sections.value_in(&format!("{name}.shift"), 0..=MAX_BLOCK_LEN.ilog2())?;
        Ok(Self { sums: PackedInts::open(name, sections)?, shift })
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Block {
        #[cfg(test)]
        super::tests::note_work(1);
        Block(self.sums.get(index) << self.shift)
    }
}
