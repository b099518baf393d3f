//! A Bloom filter of the ways in which long leaves end.
//!
//! Few leaves are long, so nearly every split of a long pattern has a head that ends none. The
//! filter tells so for the price of one fingerprint. It never rules out a head that does.

use crate::Result;
use crate::kinds::attractor::blocks::Block;
use crate::kinds::attractor::strings::{Hashed, HashedPattern, HashedText};
use crate::layout::{Array, SectionWriter, Sections};
use crate::succinct::Key;

/// A leaf is filed under its ending of each of these lengths that it has.
const LENS: [usize; 5] = [32, 128, 512, 2048, 8192];

/// With three bits set for each, about one absent ending in 25 passes.
const ENDINGS_PER_WORD: usize = 8;

const SECTION: &str = "filter";

pub(super) struct LongHeads {
    words: Array<u64>,
}

fn key_of<const STEP: usize>(bytes: &Hashed<STEP>, end: usize, len: usize) -> Key {
    Key::default().then(bytes.hash(end - len..end)).then(len as u64)
}

fn bits_of(key: Key) -> u64 {
    key.spare_bits().to_le_bytes()[..3].iter().fold(0, |bits, byte| bits | 1 << (byte % 64))
}

impl LongHeads {
    pub fn write(text: &HashedText, leaves: &[Block], out: &mut SectionWriter) -> Result<()> {
        let endings = leaves.iter().flat_map(|&leaf| {
            LENS.into_iter().take_while(move |&len| len <= leaf.len()).map(move |len| (leaf, len))
        });
        let mut words = vec![0; endings.clone().count().div_ceil(ENDINGS_PER_WORD)];
        for (leaf, len) in endings {
            let key = key_of(text, leaf.end(), len);
            let place = key.below(words.len());
            words[place] |= bits_of(key);
        }
        out.array(SECTION, &words)
    }

    pub fn open(sections: &Sections) -> Result<Self> {
        Ok(Self { words: sections.array(SECTION)? })
    }

    /// False only if no leaf ends with the pattern's first `head_len` bytes.
    pub fn may_end_a_leaf(&self, pattern: &HashedPattern, head_len: usize) -> bool {
        let Some(len) = LENS.into_iter().rfind(|&len| len <= head_len) else { return true };
        let key = key_of(pattern, head_len, len);
        let word = self.words.get(key.below(self.words.len()));
        word.is_some_and(|word| word & bits_of(key) == bits_of(key))
    }
}
