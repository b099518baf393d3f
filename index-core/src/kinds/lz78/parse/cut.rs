//! Cuts a text into LZ78 phrases: each is the longest earlier phrase that fits, and one symbol more.
//!
//! A phrase is filed under a hash of its whole string. The slots that a walk down the trie will
//! read are therefore known beforehand, and are fetched together.

use std::hash::{BuildHasher, RandomState};

use bytemuck::{Pod, Zeroable};

use super::Symbol;
use crate::Result;
use crate::cpu::prefetch;
use crate::layout::Scratch;

/// How many symbols ahead of the walk its slots are fetched.
const AHEAD: usize = 10;

const FIRST_SLOTS: usize = 1 << 10;

/// For each phrase, from the empty one on, the phrase that it extends and where it starts. The
/// starts end with the length of the text, whose last symbol must be unique.
pub(super) fn cut(text: &[Symbol]) -> Result<(Vec<u32>, Vec<u32>)> {
    // No text can be made to collide under a seed that it cannot know. The parse is the same.
    let seed = RandomState::new().hash_one(text.len()) as u32;
    let mut table = Table { slots: Scratch::zeroed(FIRST_SLOTS)? };
    let (mut parents, mut starts, mut at) = (vec![0], vec![0, 0], 0);
    while at < text.len() {
        let mut early = text[at..].iter().scan(seed, |hash, &symbol| {
            *hash = extend(*hash, symbol);
            Some(*hash)
        });
        early.by_ref().take(AHEAD).for_each(|hash| table.prefetch(hash));
        let (mut parent, mut hash) = (0, seed);
        let slot = loop {
            hash = extend(hash, text[at]);
            at += 1;
            let slot = table.find(hash, parent);
            match table.slots[slot].phrase {
                0 => break slot,
                phrase => parent = phrase,
            }
            early.next().inspect(|&hash| table.prefetch(hash));
        };
        table.slots[slot] = Slot { hash, parent, phrase: parents.len() as u32 };
        parents.push(parent);
        starts.push(at as u32);
        if parents.len() > table.slots.len() / 8 * 5 {
            table = table.doubled()?;
        }
    }
    Ok((parents, starts))
}

/// Different symbols give different hashes, so a slot need not store its symbol.
#[inline(always)]
fn extend(hash: u32, symbol: Symbol) -> u32 {
    (hash.rotate_left(15) ^ u32::from(symbol)).wrapping_add(1).wrapping_mul(0x9E37_79B1)
}

struct Table {
    slots: Scratch<Slot>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Slot {
    hash: u32,
    parent: u32,
    /// 0 if the slot is free.
    phrase: u32,
}

impl Table {
    #[inline(always)]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    fn prefetch(&self, hash: u32) {
        prefetch(&self.slots, self.home(hash));
    }

    /// The slot of this child of `parent`, or else the free one where it belongs.
    #[inline(always)]
    fn find(&self, hash: u32, parent: u32) -> usize {
        let (slots, mut at) = (&*self.slots, self.home(hash));
        while slots[at].phrase != 0 && (slots[at].hash, slots[at].parent) != (hash, parent) {
            at = (at + 1) & (slots.len() - 1);
        }
        at
    }

    fn doubled(&self) -> Result<Self> {
        let mut larger = Self { slots: Scratch::zeroed(2 * self.slots.len())? };
        for &slot in self.slots.iter().filter(|slot| slot.phrase != 0) {
            let free = larger.find(slot.hash, slot.parent);
            larger.slots[free] = slot;
        }
        Ok(larger)
    }
}
