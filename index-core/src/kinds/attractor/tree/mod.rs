//! The Γ-tree, which stands in for the text.
//!
//! The text is cut into blocks of one length. A block is either split in two at the next level, or
//! is a leaf that points to an equal stretch within the split blocks of its own level. The blocks of
//! the last level are [words](super::words). A byte is found in one step for each level (§2.1).
//!
//! Think of each level as a shorter text, the split blocks of the one above joined up. An address is
//! an offset in that, and one address serves for the paper's pointer ⟨ptr₁, ptr₂, δ⟩.

mod fingerprints;
mod marking;
mod shape;

use std::ops::Range;

use fingerprints::TreeFingerprints;
pub(super) use shape::{Shape, Stranded};

use super::blocks::{Block, MAX_BLOCK_LEN};
use super::strings::HashedText;
use super::words::Words;
use crate::cpu::accelerated;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::{BitVector, PackedInts};
use crate::text::Fingerprint;
use crate::{Result, stop};

const MAX_LEVELS: usize = MAX_BLOCK_LEN.ilog2() as usize;

pub(super) struct GammaTree {
    levels: Vec<Level>,
    pub words: Words,
    fingerprints: TreeFingerprints,
    pub text_len: usize,
}

struct Level {
    /// The logarithm of its blocks' length.
    shift: u32,
    are_split: BitVector,
    /// For each other block, the address of its source in the next level.
    sources: PackedInts,
}

/// Bytes that lie together in one level.
#[derive(Clone, Copy, Default)]
struct Stretch {
    depth: usize,
    address: usize,
    len: usize,
}

impl Level {
    #[inline(always)]
    fn offset(&self, address: usize) -> usize {
        address & ((1 << self.shift) - 1)
    }

    /// The address of the same byte in the next level, and the number of the pointer that leads
    /// there, if one does.
    #[inline(always)]
    fn descend(&self, address: usize) -> (usize, Option<usize>) {
        let (block, offset) = (address >> self.shift, self.offset(address));
        let split_before = self.are_split.rank(block);
        if self.are_split.get(block) {
            (split_before << self.shift | offset, None)
        } else {
            let pointer = block.wrapping_sub(split_before);
            (self.sources.get(pointer) as usize + offset, Some(pointer))
        }
    }
}

impl GammaTree {
    /// `leaves` are in the order of their endings.
    pub fn write(
        shape: &Shape,
        text: &HashedText,
        leaves: &[Block],
        out: &mut SectionWriter,
    ) -> Result<()> {
        out.value("tree.levels", shape.levels.len() as u32)?;
        for (depth, level) in shape.levels.iter().enumerate() {
            let are_split = shape.blocks(depth).map(|number| level.are_split[number]);
            BitVector::write(&format!("tree.{depth}.split"), are_split, out)?;
            let addresses = shape.source_addresses(depth);
            let max = addresses.iter().copied().max().unwrap_or(0);
            PackedInts::write(&format!("tree.{depth}.sources"), addresses, max, out)?;
        }
        Words::write(shape, text.bytes(), leaves, out)?;
        TreeFingerprints::write(shape, text, out)
    }

    pub fn open(sections: &Sections, text_len: usize) -> Result<Self> {
        let words = Words::open(sections)?;
        let word_shift = words.len.ilog2();
        let count = sections.value_in("tree.levels", 0..=MAX_LEVELS as u32 - word_shift)?;
        let level = |depth: u32| {
            Ok(Level {
                shift: word_shift + count - depth,
                are_split: BitVector::open(&format!("tree.{depth}.split"), sections)?,
                sources: PackedInts::open(&format!("tree.{depth}.sources"), sections)?,
            })
        };
        let levels: Vec<Level> = (0..count).map(level).collect::<Result<_>>()?;
        // This ties the text's length to the file's.
        if levels.first().is_some_and(|top| top.are_split.capacity() < text_len >> top.shift) {
            return Err(sections.malformed("tree.0.split"));
        }
        let fingerprints = TreeFingerprints::open(sections, &levels)?;
        Ok(Self { levels, words, fingerprints, text_len })
    }

    /// Appends the bytes of the text at `span`.
    pub fn extract(&self, span: Range<usize>, out: &mut Vec<u8>) {
        self.read(Stretch { depth: 0, address: span.start, len: span.len() }, out);
    }

    /// The fingerprint of the bytes of the text at `span`.
    pub fn fingerprint(&self, span: Range<usize>) -> Fingerprint {
        let [shorter, longer] = [span.start, span.end].map(|len| self.prefix_fingerprint(len));
        Fingerprint::default().then_difference(shorter, longer, span.len() as u32)
    }

    fn read(&self, whole: Stretch, out: &mut Vec<u8>) {
        #[cfg(test)]
        super::tests::note_work(whole.len);
        // What does not fit in a block waits, and no two stretches wait at one level.
        let (mut waiting, mut count) = ([whole; MAX_LEVELS + 1], 1);
        accelerated(
            #[inline(always)]
            || {
                while count > 0 {
                    count -= 1;
                    let Stretch { depth: first, mut address, mut len } = waiting[count];
                    for (depth, level) in self.levels.iter().enumerate().skip(first) {
                        let room = (1 << level.shift) - level.offset(address);
                        let rest = len.saturating_sub(room);
                        waiting[count] = Stretch { depth, address: address + room, len: rest };
                        count += usize::from(rest > 0);
                        (address, len) = (level.descend(address).0, len - rest);
                    }
                    stop::check_steps(1 + (self.levels.len().saturating_sub(first) + len) / 4);
                    self.words.read(address..address + len, out);
                }
            },
        );
    }
}
