//! Learns a dictionary in one pass over a sample, and parses text by its longest entries.
//!
//! It starts with the single bytes. Whenever two entries have stood side by side often enough, they are
//! joined into a new one.

use super::{BLOCK, Entry, LONGEST};

const MOST_ENTRIES: usize = 1 << u16::BITS;

/// An entry takes as much room as eight codes, so a rarer pair would not pay for it.
const OFTEN: u8 = 8;

/// A text up to this long is its own sample. A longer one gives an eighth of its blocks, or as many.
const LEAST_SAMPLE: usize = 4 << 20;

/// Bound the tables, which a short sample keeps smaller.
const MOST_COUNTERS: usize = 1 << 24;
const MOST_SLOTS: usize = 1 << 19;

/// A prime that exceeds any number of blocks, so its multiples visit each once.
const STRIDE: u64 = 2_654_435_761;

pub(super) struct Dictionary {
    pub entries: Vec<Entry>,
    /// A hash table of the entries and their prefixes, from two bytes up. A slot has 16 bits of the hash,
    /// and then a code or 0. Unlike a trie's, the look-ups for one string do not wait for each other.
    slots: Vec<u32>,
    free_slots: usize,
}

impl Dictionary {
    pub fn learn(text: &[u8]) -> Self {
        let sample = text.len().min(LEAST_SAMPLE.max(text.len() / 8));
        let slots = (sample / 2).next_power_of_two().clamp(64, MOST_SLOTS);
        let entries = (0..=u8::MAX).map(|byte| entry_of(&[byte])).collect();
        let mut dictionary = Self { entries, slots: vec![0; slots], free_slots: slots };
        // Pairs that share a counter are only joined too soon.
        let mut counters = vec![0u8; sample.next_power_of_two().min(MOST_COUNTERS)];
        let blocks = text.len().div_ceil(BLOCK) as u64;
        for turn in 0..sample.div_ceil(BLOCK) as u64 {
            if !dictionary.has_room() {
                break;
            }
            let start = (turn * STRIDE % blocks) as usize * BLOCK;
            let block = &text[start..text.len().min(start + BLOCK)];
            let (mut last, mut done) = dictionary.longest(block);
            let mut last_start = 0;
            while done < block.len() && dictionary.has_room() {
                let (code, len) = dictionary.longest(&block[done..]);
                let pair = &block[last_start..done + len];
                let place = (mix(mix(0, last), code) >> 32) as usize & (counters.len() - 1);
                counters[place] = (counters[place] + u8::from(pair.len() <= LONGEST)) % OFTEN;
                if pair.len() <= LONGEST && counters[place] == 0 {
                    dictionary.add(pair);
                }
                (last, last_start, done) = (code, done, done + len);
            }
        }
        dictionary
    }

    pub fn encode(&self, mut text: &[u8]) -> impl Iterator<Item = u16> {
        std::iter::from_fn(move || {
            let (code, len) = (!text.is_empty()).then(|| self.longest(text))?;
            text = &text[len..];
            Some(code)
        })
    }

    fn has_room(&self) -> bool {
        self.entries.len() < MOST_ENTRIES && self.free_slots > self.slots.len() / 2
    }

    fn add(&mut self, bytes: &[u8]) {
        let (mut hash, mut place) = (mix(0, bytes[0]), 0);
        for &byte in &bytes[1..] {
            hash = mix(hash, byte);
            place = self.find(hash);
            self.free_slots -= usize::from(self.slots[place] == 0);
            self.slots[place] |= tag(hash);
        }
        if self.slots[place] as u16 == 0 {
            self.slots[place] |= self.entries.len() as u32;
            self.entries.push(entry_of(bytes));
        }
    }

    /// The longest entry that `text` starts with.
    #[inline(always)]
    fn longest(&self, text: &[u8]) -> (u16, usize) {
        let first = (u16::from(text[0]), 1);
        let (mut hash, mut longest) = (mix(0, text[0]), first);
        for (len, &byte) in (2..).zip(&text[1..text.len().min(LONGEST)]) {
            hash = mix(hash, byte);
            match self.slots[self.find(hash)] {
                0 => break,
                slot => longest = if slot as u16 == 0 { longest } else { (slot as u16, len) },
            }
        }
        // Two strings may share their bits of the hash.
        if self.is_entry(longest, text) { longest } else { first }
    }

    #[inline(always)]
    fn is_entry(&self, (code, len): (u16, usize), text: &[u8]) -> bool {
        let entry = self.entries[usize::from(code)];
        let Some(&next) = text.first_chunk() else { return entry == entry_of(&text[..len]) };
        let bytes = u128::from_le_bytes(next) & ((1 << (8 * len)) - 1);
        u128::from_le_bytes(entry) == bytes | (len as u128) << (8 * LONGEST)
    }

    /// The slot that has this hash, or else a free one.
    #[inline(always)]
    fn find(&self, hash: u64) -> usize {
        let mask = self.slots.len() - 1;
        let mut place = (hash >> 44) as usize & mask;
        while self.slots[place] != 0 && self.slots[place] >> 16 != tag(hash) >> 16 {
            place = (place + 1) & mask;
        }
        place
    }
}

fn entry_of(bytes: &[u8]) -> Entry {
    let mut entry = Entry::default();
    entry[..bytes.len()].copy_from_slice(bytes);
    entry[LONGEST] = bytes.len() as u8;
    entry
}

#[inline(always)]
fn mix(hash: u64, next: impl Into<u64>) -> u64 {
    (hash ^ next.into()).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Never 0.
#[inline(always)]
fn tag(hash: u64) -> u32 {
    ((hash >> 28) as u32 | 1) << 16
}
