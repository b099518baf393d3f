//! The hash table from a handle's length and fingerprint to its node.
//!
//! A slot holds a node's number, and fills its other bits from the key. So now and then a look-up
//! gives a node that was never filed under that key.

use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};
use crate::succinct::{Key, low_bits, width_of};

const EMPTY: u32 = u32::MAX;

/// Bounds a look-up. A node that would land further away is left out, which only spoils a guess.
const MAX_PROBES: usize = 64;

pub(super) struct Handles {
    slots: Array<u32>,
    node_bits: u32,
}

pub(super) fn key_of(len: usize, fingerprint: u64) -> Key {
    Key::default().then(fingerprint).then(len as u64)
}

/// The last slots only take what spills from the others.
fn home(key: Key, slots: usize) -> usize {
    key.below(slots.saturating_sub(MAX_PROBES))
}

impl Handles {
    /// Takes the key of each node but the root.
    pub fn write(name: &str, keys: &[Key], out: &mut SectionWriter) -> Result<()> {
        let node_bits = width_of(keys.len() as u32);
        let mut slots = vec![EMPTY; keys.len() * 3 / 2 + MAX_PROBES];
        for (&key, node) in keys.iter().zip(0..) {
            let home = home(key, slots.len());
            if let Some(slot) = slots[home..][..MAX_PROBES].iter_mut().find(|slot| **slot == EMPTY)
            {
                *slot = key.spare_bits() << node_bits | node;
            }
        }
        out.array(&format!("{name}.handles"), &slots)
    }

    /// The nodes are numbered below `root`, which is less than 2^31.
    pub fn open(name: &str, sections: &Sections, root: usize) -> Result<Self> {
        let slots = sections.array(&format!("{name}.handles"))?;
        Ok(Self { slots, node_bits: width_of(root as u32) })
    }

    /// The nodes that may have this handle.
    pub fn candidates(&self, len: usize, fingerprint: u64) -> impl Iterator<Item = usize> {
        let key = key_of(len, fingerprint);
        let tag = key.spare_bits() << self.node_bits;
        let nearby = self.slots[home(key, self.slots.len())..].iter().take(MAX_PROBES);
        (nearby.take_while(|&&slot| slot != EMPTY))
            .filter(move |&&slot| (slot ^ tag) >> self.node_bits == 0)
            .map(|&slot| low_bits(slot.into(), self.node_bits) as usize)
    }
}
