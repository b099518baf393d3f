//! The greedy LZ78 parse.
//!
//! Phrases are found in a hash table, by a hash of their bytes and not of their prefix's number.
//! The next slot to probe then depends on the text alone, so the cache misses of a phrase overlap.

use std::hash::{BuildHasher, RandomState};

use super::{PatternError, check_len};

/// An LZ78 parse, as the arrays that [`Pattern::lz78`](crate::pattern::Pattern::lz78) takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lz78 {
    /// The earlier phrase that each phrase extends. Phrases count from 1, and phrase 0 is empty.
    pub prefixes: Vec<u32>,
    /// The byte that ends each phrase.
    pub letters: Vec<u8>,
}

impl Lz78 {
    /// The greedy parse of `bytes`: each phrase extends the longest earlier phrase that it can.
    /// Only the last may repeat an earlier one.
    ///
    /// Takes linear time, and about 3 bytes of working memory for each byte. Fails if `bytes` is
    /// empty, or 2 GiB or longer.
    ///
    /// ```
    /// let parse = lzseek_core::pattern::Lz78::encode(b"ababa")?;
    /// assert_eq!(parse.prefixes, [0, 0, 1, 0]);
    /// assert_eq!(parse.letters, b"abba");
    /// # Ok::<(), lzseek_core::pattern::PatternError>(())
    /// ```
    pub fn encode(bytes: &[u8]) -> Result<Self, PatternError> {
        check_len(bytes)?;
        // Enough for short texts never to grow their arrays.
        let capacity = bytes.len().min(512);
        let mut parse =
            Self { prefixes: Vec::with_capacity(capacity), letters: Vec::with_capacity(capacity) };
        let mut table = vec![0; 2 * max_phrases(bytes.len())];
        // A fresh seed, so that no text can be made to crowd the table. The parse is the same.
        let seed = RandomState::new().hash_one(());
        let (mut prefix, mut hash) = (0, seed);
        for &letter in &bytes[..bytes.len() - 1] {
            hash = extend_hash(hash, letter);
            let slot = parse.find_slot(&table, hash, prefix, letter);
            if table[slot] == 0 {
                table[slot] = parse.push(prefix, letter);
                (prefix, hash) = (0, seed);
            } else {
                prefix = table[slot];
            }
        }
        parse.push(prefix, bytes[bytes.len() - 1]);
        Ok(parse)
    }

    /// Adds a phrase, and returns its number.
    fn push(&mut self, prefix: u32, letter: u8) -> u32 {
        self.prefixes.push(prefix);
        self.letters.push(letter);
        self.letters.len() as u32
    }

    /// The slot that holds this phrase's number, or else the empty slot where it belongs.
    fn find_slot(&self, table: &[u32], hash: u64, prefix: u32, letter: u8) -> usize {
        let mut slot = (((hash >> 32) * table.len() as u64) >> 32) as usize;
        while let Some(index) = (table[slot] as usize).checked_sub(1) {
            if self.prefixes[index] == prefix && self.letters[index] == letter {
                break;
            }
            slot = if slot + 1 == table.len() { 0 } else { slot + 1 };
        }
        slot
    }
}

/// Phrases are distinct, so only so many can be shorter than three bytes.
fn max_phrases(len: usize) -> usize {
    len.min(256 + 256 * 256 + len / 3)
}

fn extend_hash(hash: u64, letter: u8) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
    (hash.rotate_left(26) ^ u64::from(letter)).wrapping_mul(GOLDEN_RATIO)
}
