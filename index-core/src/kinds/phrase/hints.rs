//! A static hash table from keys to nodes that answers in one cache line.
//!
//! It keeps only 24 bits of each key, so now and then it gives a node for a key that it never held.
//! The search confirms whatever it is given.

use bytemuck::{Pod, Zeroable};

use super::suffix_tree::NodeId;
use crate::Result;
use crate::cpu::prefetch;
use crate::layout::{Array, SectionWriter, Sections};

const SLOTS: usize = 8;

/// At this load about one bucket in eight is full and spills into the next.
const KEYS_PER_BUCKET: usize = 5;

/// Bounds a look-up. A key that would land further away is dropped, as it is only a hint.
const MAX_SPILL: usize = 64;

/// A well-mixed hash of a sequence of numbers. The default is that of the empty sequence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Key(u64);

impl Key {
    #[inline(always)]
    pub fn then(self, value: u64) -> Self {
        let product = u128::from(self.0 ^ value ^ 0x243F_6A88_85A3_08D3) * 0x9E37_79B9_7F4A_7C15;
        Self(product as u64 ^ (product >> 64) as u64)
    }

    #[inline(always)]
    fn bucket(self, buckets: usize) -> usize {
        ((u128::from(self.0) * buckets as u128) >> 64) as usize
    }

    /// Never 0, which marks an empty slot.
    #[inline(always)]
    fn tag(self) -> u32 {
        (self.0 as u32 >> 8).max(1)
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
    /// A tag in the high 24 bits and a skip in the low 8. Slots fill from the front.
    pub marks: [u32; SLOTS],
    pub nodes: [NodeId; SLOTS],
}

pub(super) struct HintTable {
    pub buckets: Array<Bucket>,
}

/// The buckets where `key` may be, in order.
#[inline(always)]
fn probe_order(key: Key, buckets: usize) -> impl Iterator<Item = usize> {
    let home = key.bucket(buckets);
    (home..buckets).chain(0..home).take(MAX_SPILL)
}

impl HintTable {
    pub fn write(name: &str, hints: &[(Key, Hint)], out: &mut SectionWriter) -> Result<()> {
        let mut buckets = vec![Bucket::zeroed(); hints.len().div_ceil(KEYS_PER_BUCKET)];
        for &(key, hint) in hints {
            let free_slot = |at: usize| Some((at, buckets[at].marks.iter().position(|&m| m == 0)?));
            if let Some((at, slot)) = probe_order(key, buckets.len()).find_map(free_slot) {
                buckets[at].marks[slot] = key.tag() << 8 | u32::from(hint.skip);
                buckets[at].nodes[slot] = hint.node;
            }
        }
        out.array(name, &buckets)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        Ok(Self { buckets: sections.array(name)? })
    }

    #[inline(always)]
    pub fn prefetch(&self, key: Key) {
        prefetch(&self.buckets, key.bucket(self.buckets.len()));
    }

    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<Hint> {
        for bucket in probe_order(key, self.buckets.len()).map(|at| &self.buckets[at]) {
            // A mask rather than a search, so that no branch depends on the slot.
            let is_match = |slot: usize| u32::from(bucket.marks[slot] >> 8 == key.tag());
            let matches = (0..SLOTS).fold(0, |mask, slot| mask | is_match(slot) << slot);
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
