//! A segment's text as 16-bit codes for the entries of a dictionary that is [learnt](learn) from it.
//!
//! A code is decoded by one copy of 16 bytes, with no branch, and needs none of the codes before it. So
//! a block can be short, and reading a line costs little more than the line.
//!
//! The idea is from Gargiulo and others, "OnPair: Short Strings Compression for Fast Random Access",
//! 2025. The layout is our own, since it is read in place and must stay readable.

mod learn;

use std::ops::Range;

use learn::Dictionary;

use super::Position;
use crate::cpu::{AHEAD, prefetch};
use crate::layout::{Array, SectionWriter, Sections};
use crate::threads::Threads;
use crate::{Result, stop};

/// No entry crosses from one block of the text into the next.
const BLOCK: usize = 256;

const ENTRIES: &str = "text.dictionary.entries";
const BOUNDS: &str = "text.dictionary.bounds";

/// Its bytes, then zeros, and last its length.
type Entry = [u8; LONGEST + 1];
const LONGEST: usize = 15;

pub(crate) struct DictionaryText {
    codes: Array<u16>,
    entries: Array<Entry>,
    /// Where the codes of each block start, and where the last's end.
    bounds: Array<u32>,
    len: usize,
}

impl DictionaryText {
    pub const SECTION: &str = "text.dictionary";

    pub fn write(text: &[u8], threads: &Threads, out: &mut SectionWriter) -> Result<()> {
        let dictionary = Dictionary::learn(text);
        let encode = |part: &[u8]| {
            let (mut codes, mut ends) = (Vec::new(), Vec::new());
            for block in part.chunks(BLOCK) {
                codes.extend(dictionary.encode(block));
                ends.push(codes.len() as u32);
            }
            codes.shrink_to_fit();
            (codes, ends)
        };
        let parts =
            threads.map(text.chunks(threads.part_len(text.len()).next_multiple_of(BLOCK)), encode);
        let mut bounds = vec![0];
        for (_, ends) in &parts {
            let first = bounds[bounds.len() - 1];
            bounds.extend(ends.iter().map(|end| first + end));
        }
        out.array_in_parts(Self::SECTION, parts.iter().map(|(codes, _)| &codes[..]))?;
        out.array(ENTRIES, &dictionary.entries)?;
        out.array(BOUNDS, &bounds)
    }

    pub fn open(sections: &Sections, len: usize) -> Result<Self> {
        let bounds = sections.array_of(BOUNDS, len.div_ceil(BLOCK) + 1)?;
        Ok(Self {
            codes: sections.array(Self::SECTION)?,
            entries: sections.array(ENTRIES)?,
            bounds,
            len,
        })
    }

    /// Appends the bytes of each range in turn.
    pub fn extract_batch(&self, ranges: &[Range<Position>], out: &mut Vec<u8>) {
        let block_of = |turn: usize| Some(ranges.get(turn)?.start.index() / BLOCK);
        let mut bytes = [0; BLOCK + size_of::<Entry>()];
        for turn in 0..ranges.len() + AHEAD {
            block_of(turn).inspect(|&block| prefetch(&self.bounds, block));
            block_of(turn.wrapping_sub(AHEAD / 2)).inspect(|&block| self.prefetch_codes(block));
            let Some(range) = ranges.get(turn.wrapping_sub(AHEAD)) else { continue };
            let (mut start, end) = (range.start.index(), range.end.index().min(self.len));
            while start < end {
                stop::check_bytes(BLOCK);
                let (block, offset) = (start / BLOCK, start % BLOCK);
                let len = (end - start).min(BLOCK - offset);
                self.decode(block, offset + len, &mut bytes);
                out.extend_from_slice(&bytes[offset..offset + len]);
                start += len;
            }
        }
    }

    /// Decodes at least so many of a block's bytes. A damaged block leaves wrong bytes, and its checksum reports it.
    #[inline(always)]
    fn decode(&self, block: usize, wanted: usize, bytes: &mut [u8; BLOCK + size_of::<Entry>()]) {
        let (entries, mut len) = (&self.entries[..], 0);
        for entry in self.codes_of(block).iter().map_while(|&code| entries.get(usize::from(code))) {
            let start = len;
            len += usize::from(entry[LONGEST]);
            bytes[start % BLOCK..][..entry.len()].copy_from_slice(entry);
            if len >= wanted {
                break;
            }
        }
    }

    #[inline(always)]
    fn codes_of(&self, block: usize) -> &[u16] {
        let Some(&[start, end]) = self.bounds.get(block..block + 2) else { return &[] };
        self.codes
            .get(start as usize..(end as usize).min(start as usize + BLOCK))
            .unwrap_or_default()
    }

    fn prefetch_codes(&self, block: usize) {
        let codes = self.codes_of(block);
        (0..codes.len() + 31).step_by(32).for_each(|at| prefetch(codes, at));
    }
}
