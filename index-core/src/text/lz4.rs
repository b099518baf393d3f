//! A segment's text in LZ4 blocks, each of which can be opened alone.

use std::ops::Range;

use lz4_flex::block::{compress_into, decompress_into, get_maximum_output_size};

use super::Position;
use crate::cpu::prefetch;
use crate::layout::{Array, SectionWriter, Sections};
use crate::{Error, Result, stop};

/// Longer blocks would compress better, and each read would wait longer for one.
const BLOCK: usize = 2 << 10;

/// The decoder copies in wide words only while it has this much room ahead.
const SLACK: usize = 64;

const BOUNDS: &str = "text.lz4.bounds";

pub(crate) struct Lz4Text {
    blocks: Array<u8>,
    /// Where each block starts, and where the last ends.
    bounds: Array<u32>,
    len: usize,
}

impl Lz4Text {
    pub const SECTION: &str = "text.lz4";

    pub fn write(text: &[u8], out: &mut SectionWriter) -> Result<()> {
        let (mut blocks, mut bounds) = (Vec::new(), vec![0]);
        let mut packed = [0; get_maximum_output_size(BLOCK)];
        for block in text.chunks(BLOCK) {
            let len = compress_into(block, &mut packed)
                .map_err(|cause| Error::build(format!("cannot compress the text: {cause}")))?;
            blocks.extend_from_slice(&packed[..len]);
            // A text is under 2³¹ bytes, and LZ4 adds under 1% to any.
            bounds.push(blocks.len() as u32);
        }
        out.array(Self::SECTION, &blocks)?;
        out.array(BOUNDS, &bounds)
    }

    pub fn open(sections: &Sections, len: usize) -> Result<Self> {
        let bounds = sections.array_of(BOUNDS, len.div_ceil(BLOCK) + 1)?;
        Ok(Self { blocks: sections.array(Self::SECTION)?, bounds, len })
    }

    /// Appends the bytes of each range in turn. Neighbours that lie in one block open it once.
    pub fn extract_batch(&self, ranges: &[Range<Position>], out: &mut Vec<u8>) {
        let (mut opened, mut bytes) = (None, [0; BLOCK + SLACK]);
        for (turn, range) in ranges.iter().enumerate() {
            stop::check();
            let block_of = |turn: usize| Some(ranges.get(turn)?.start.index() / BLOCK);
            let (mut start, end) = (range.start.index(), range.end.index().min(self.len));
            while start < end {
                let (block, offset) = (start / BLOCK, start % BLOCK);
                if opened.replace(block) != Some(block) {
                    stop::check_bytes(BLOCK);
                    self.prefetch(block_of(turn + 1), block_of(turn + 2));
                    // A damaged block leaves wrong bytes, and its checksum reports it.
                    let _ = decompress_into(self.packed(block), &mut bytes);
                }
                let len = (end - start).min(BLOCK - offset);
                out.extend_from_slice(&bytes[offset..offset + len]);
                start += len;
            }
        }
    }

    fn packed(&self, block: usize) -> &[u8] {
        let Some(&[start, end]) = self.bounds.get(block..block + 2) else { return &[] };
        let end = (end as usize).min(start as usize + get_maximum_output_size(BLOCK));
        self.blocks.get(start as usize..end).unwrap_or_default()
    }

    /// Fetches the next block, and the bounds of the one after it.
    fn prefetch(&self, next: Option<usize>, later: Option<usize>) {
        let packed = next.map_or(&[][..], |block| self.packed(block));
        (0..packed.len()).step_by(64).for_each(|at| prefetch(packed, at));
        prefetch(&self.bounds, later.unwrap_or(0));
    }
}
