//! A static hash table from keys to nodes that answers in one cache line.
//!
//! It keeps only 23 bits of each key, so now and then it gives a node for a key that it never held.
//! The search confirms whatever it is given.

use bytemuck::{Pod, Zeroable};

use super::suffix_tree::NodeId;
use crate::Result;
use crate::cpu::{equal_words, prefetch};
use crate::layout::{Array, SectionWriter, Sections};

const SLOTS: usize = 8;
const TAG_BITS: u32 = !0xFF;

/// At this load about one bucket in twenty is full and spills into the next.
const KEYS_PER_BUCKET: usize = 4;

/// Bounds a look-up. A key that would land further away is dropped, as it is only a hint.
const MAX_SPILL: usize = 16;

/// A well-mixed hash of a sequence of numbers. The default is that of the empty sequence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Key(u64);

impl Key {
    #[inline(always)]
    pub fn then(self, value: u64) -> Self {
        let product = u128::from(self.0 ^ value ^ 0x243F_6A88_85A3_08D3) * 0x9E37_79B9_7F4A_7C15;
        Self(product as u64 ^ (product >> 64) as u64)
    }

    /// The first bucket where the key may be. The table's last buckets only take spills.
    #[inline(always)]
    fn home(self, buckets: usize) -> usize {
        ((u128::from(self.0) * buckets.saturating_sub(MAX_SPILL) as u128) >> 64) as usize
    }

    /// Never 0, which marks an empty slot.
    #[inline(always)]
    fn tag(self) -> u32 {
        self.0 as u32 & TAG_BITS | 1 << 31
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Hint {
    pub node: NodeId,
    /// How many phrases, or levels, the edge runs on past its key.
    pub skip: u8,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Bucket {
    /// A tag in the high bits and a skip in the low 8. Slots fill from the front.
    pub marks: [u32; SLOTS],
    pub nodes: [NodeId; SLOTS],
}

pub(super) struct HintTable {
    pub buckets: Array<Bucket>,
}

impl HintTable {
    pub fn write(name: &str, hints: &[(Key, Hint)], out: &mut SectionWriter) -> Result<()> {
        let len = hints.len().div_ceil(KEYS_PER_BUCKET) + MAX_SPILL;
        let mut buckets = vec![Bucket::zeroed(); len];
        for &(key, hint) in hints {
            let nearby = buckets[key.home(len)..].iter_mut().take(MAX_SPILL);
            let mut slots =
                nearby.flat_map(|bucket| bucket.marks.iter_mut().zip(&mut bucket.nodes));
            if let Some((mark, node)) = slots.find(|(mark, _)| **mark == 0) {
                (*mark, *node) = (key.tag() | u32::from(hint.skip), hint.node);
            }
        }
        out.array(name, &buckets)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        Ok(Self { buckets: sections.array(name)? })
    }

    #[inline(always)]
    pub fn prefetch(&self, key: Key) {
        prefetch(&self.buckets, key.home(self.buckets.len()));
    }

    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<Hint> {
        let home = key.home(self.buckets.len());
        for bucket in self.buckets.get(home..home + MAX_SPILL)? {
            let matches = equal_words(&bucket.marks, TAG_BITS, key.tag());
            if matches != 0 {
                let slot = matches.trailing_zeros() as usize % SLOTS;
                return Some(Hint { node: bucket.nodes[slot], skip: bucket.marks[slot] as u8 });
            }
            if bucket.marks[SLOTS - 1] == 0 {
                break;
            }
        }
        None
    }
}
