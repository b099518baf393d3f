//! A static hash table from keys to nodes that answers in one cache line.
//!
//! It keeps only 23 bits of each key, so now and then it gives a node for a key that it never held.
//! The search confirms whatever it is given.

use bytemuck::{Pod, Zeroable};

use super::suffix_tree::NodeId;
use crate::Result;
use crate::cpu::{AHEAD, equal_words, prefetch};
use crate::layout::{Array, Scratch, Sections};
pub(super) use crate::succinct::Key;

const SLOTS: usize = 8;
const TAG_BITS: u32 = !0xFF;

/// At this load about one bucket in twenty is full and spills into the next.
const KEYS_PER_BUCKET: usize = 4;

/// Bounds a look-up. A key that would land further away is dropped, as it is only a hint.
const MAX_SPILL: usize = 16;

/// The first bucket where a key may be. The table's last buckets only take spills.
#[inline(always)]
fn home(key: Key, buckets: usize) -> usize {
    key.below(buckets.saturating_sub(MAX_SPILL))
}

/// Never 0, which marks an empty slot.
#[inline(always)]
fn tag(key: Key) -> u32 {
    key.spare_bits() & TAG_BITS | 1 << 31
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
    /// The buckets for some lists of hints.
    pub fn fill(lists: Vec<Vec<(Key, Hint)>>) -> Result<Scratch<Bucket>> {
        let len = lists.iter().map(Vec::len).sum::<usize>().div_ceil(KEYS_PER_BUCKET) + MAX_SPILL;
        let mut buckets = Scratch::<Bucket>::zeroed(len)?;
        let table = &mut buckets[..];
        for hints in lists {
            for (at, &(key, hint)) in hints.iter().enumerate() {
                prefetch(table, hints.get(at + AHEAD).map_or(0, |&(key, _)| home(key, len)));
                let nearby = table[home(key, len)..].iter_mut().take(MAX_SPILL);
                let mut slots =
                    nearby.flat_map(|bucket| bucket.marks.iter_mut().zip(&mut bucket.nodes));
                if let Some((mark, node)) = slots.find(|(mark, _)| **mark == 0) {
                    (*mark, *node) = (tag(key) | u32::from(hint.skip), hint.node);
                }
            }
        }
        Ok(buckets)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        Ok(Self { buckets: sections.array(name)? })
    }

    #[inline(always)]
    pub fn prefetch(&self, key: Key) {
        prefetch(&self.buckets, home(key, self.buckets.len()));
    }

    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<Hint> {
        let home = home(key, self.buckets.len());
        for bucket in self.buckets.get(home..home + MAX_SPILL)? {
            let matches = equal_words(&bucket.marks, TAG_BITS, tag(key));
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
