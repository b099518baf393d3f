//! The last level of the tree: blocks of a few bytes, each stored as its number in a dictionary.
//!
//! The paper's last level holds single bytes, so there only a pattern of one byte fits inside a
//! block. Here a few more do. For each length, the dictionary is sorted by how its entries' prefixes
//! of that length end, so a binary search finds the entries that hold a pattern at one offset.

use std::ops::Range;

use super::blocks::Block;
use super::tree::Shape;
use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};
use crate::succinct::{EliasFano, PackedInts, bits_at, low_bits};

/// The most bytes in a word.
pub(super) const MAX_LEN: usize = 8;

pub(super) struct Words {
    /// The bytes in each.
    pub len: usize,
    /// The distinct words, in the order of their endings, and padding for one more.
    dictionary: Array<u8>,
    /// For each word of the level, its entry in the dictionary.
    entries: PackedInts,
    /// For each length from 1 to `len - 1`, the entries in the order of their prefixes' endings.
    orders: Vec<PackedInts>,
    /// For each entry, where its words start and end among the sorted leaves.
    leaves: EliasFano,
}

/// A number that orders strings of one length by their endings.
fn ending(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |key, &byte| key << 8 | u64::from(byte))
}

impl Words {
    /// `leaves` are in the order of their endings, so equal words are together.
    pub fn write(
        shape: &Shape,
        text: &[u8],
        leaves: &[Block],
        out: &mut SectionWriter,
    ) -> Result<()> {
        let len = shape.word_len;
        let mut dictionary = Vec::new();
        // For each entry, the start and the end of its ranks among the leaves.
        let mut ranks: Vec<[u64; 2]> = Vec::new();
        let mut entries = vec![0; text.len() / len];
        for (leaf, rank) in leaves.iter().zip(0..).filter(|(leaf, _)| leaf.len() == len) {
            if !dictionary.ends_with(&text[leaf.span()]) {
                dictionary.extend_from_slice(&text[leaf.span()]);
                ranks.push([rank, rank]);
            }
            let entry = ranks.len() - 1;
            ranks[entry][1] = rank + 1;
            entries[leaf.start() / len] = entry as u32;
        }
        let max = (ranks.len() as u32).saturating_sub(1);
        let in_level = shape.words().map(|word| entries[word.start() / len]);
        PackedInts::write("words.entries", in_level, max, out)?;
        EliasFano::write("short.leaves", ranks.as_flattened(), leaves.len() as u64, out)?;
        drop((entries, ranks));
        for prefix in 1..len {
            let keys = dictionary.chunks(len).map(|word| ending(&word[..prefix]));
            let mut order: Vec<(u64, u32)> = keys.zip(0..).collect();
            order.sort_unstable();
            let order = order.into_iter().map(|(_, entry)| entry);
            PackedInts::write(&format!("short.{prefix}"), order, max, out)?;
        }
        dictionary.extend([0; MAX_LEN]);
        out.array("words.dictionary", &dictionary)?;
        out.value("words.shift", len.ilog2())
    }

    pub fn open(sections: &Sections) -> Result<Self> {
        let len = 1 << sections.value_in("words.shift", 0..=MAX_LEN.ilog2())?;
        let orders = (1..len).map(|prefix| PackedInts::open(&format!("short.{prefix}"), sections));
        Ok(Self {
            len,
            dictionary: sections.array("words.dictionary")?,
            entries: PackedInts::open("words.entries", sections)?,
            orders: orders.collect::<Result<_>>()?,
            leaves: EliasFano::open("short.leaves", sections)?,
        })
    }

    /// Appends the bytes at some addresses of the level.
    #[inline(always)]
    pub fn read(&self, addresses: Range<usize>, out: &mut Vec<u8>) {
        let (mut address, shift) = (addresses.start, self.len.trailing_zeros());
        while address < addresses.end {
            let (entry, offset) = (self.entries.get(address >> shift), address & (self.len - 1));
            let bytes = bits_at(&self.dictionary, 8 * (((entry as usize) << shift) + offset));
            let wanted = (self.len - offset).min(addresses.end - address);
            // A copy of a fixed length is one instruction.
            let filled = out.len() + wanted;
            out.extend_from_slice(&bytes.to_le_bytes());
            out.truncate(filled);
            address += wanted;
        }
    }

    /// The places, in the order for `prefix`, of the entries whose first `prefix` bytes end with
    /// `pattern`.
    pub fn places(&self, prefix: usize, pattern: &[u8]) -> Range<usize> {
        let wanted = ending(pattern);
        let key = |place: usize| {
            let start = self.entry(prefix, place) * self.len + prefix - pattern.len();
            let bytes = bits_at(&self.dictionary, 8 * start);
            if pattern.len() == MAX_LEN { bytes } else { low_bits(bytes, 8 * pattern.len() as u32) }
        };
        let count = self.dictionary.len().saturating_sub(MAX_LEN) / self.len;
        let start = partition_point(count, |place| key(place) < wanted);
        let end = partition_point(count, |place| key(place) <= wanted);
        start..end
    }

    /// The ranks, among the sorted leaves, of the words that are the entry at a place.
    pub fn leaves(&self, prefix: usize, place: usize) -> Range<usize> {
        let ranks = self.leaves.gap(2 * self.entry(prefix, place));
        ranks.start as usize..ranks.end as usize
    }

    fn entry(&self, prefix: usize, place: usize) -> usize {
        self.orders.get(prefix - 1).map_or(place, |order| order.get(place) as usize)
    }
}

/// The number of places, of `len`, for which `is_before` holds. They all come first.
fn partition_point(len: usize, is_before: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, len);
    while low < high {
        let middle = low.midpoint(high);
        if is_before(middle) { low = middle + 1 } else { high = middle }
    }
    low
}
