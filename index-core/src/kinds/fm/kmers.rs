//! The rows of every string of k letters, for a text of mainly four. One look-up then stands for
//! the first k steps of a search.

use super::alphabet::{Alphabet, Census};
use crate::Result;
use crate::cpu::prefetch;
use crate::layout::{Array, SectionWriter, Sections};
use crate::text::{Collection, Position, Rows};
use crate::threads::Threads;

const LETTERS: usize = 4;

/// The table takes at most a byte for every 32 symbols.
const SYMBOLS_PER_ENTRY: usize = 256;

/// What a thread extends at a time.
const ENTRIES_PER_PART: usize = 256;

pub(super) struct Kmers {
    /// Indexed by a string's letters as digits, each its place in the alphabet.
    rows: Array<Rows>,
    /// 0 for a text with a wider alphabet.
    pub k: usize,
}

impl Kmers {
    pub fn write(
        name: &str,
        census: &Census,
        collection: &Collection,
        suffixes: &[Position],
        threads: &Threads,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let letters = census.alphabet.letters().first_chunk::<LETTERS>();
        let mut table = vec![Rows::new(0..suffixes.len())];
        if let Some(letters) = letters.filter(|_| census.is_narrow) {
            for depth in 0..(suffixes.len() / SYMBOLS_PER_ENTRY).max(1).ilog(LETTERS) {
                let extend =
                    |rows| letters.map(|next| narrow(collection, suffixes, rows, depth, next));
                let extend_all =
                    |part: &[Rows]| Vec::from_iter(part.iter().copied().flat_map(extend));
                table = threads.map(table.chunks(ENTRIES_PER_PART), extend_all).concat();
            }
        }
        out.array(name, &table)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let rows = sections.array(name)?;
        let k = rows.len().checked_ilog(LETTERS).ok_or_else(|| sections.malformed(name))?;
        Ok(Self { rows, k: k as usize })
    }

    /// The place in the table of the pattern's last k bytes, if it has one.
    #[inline(always)]
    pub fn entry(&self, alphabet: &Alphabet, pattern: &[u8]) -> Option<usize> {
        let (mut entry, mut all_digits) = (0usize, 0);
        for &byte in &pattern[pattern.len().checked_sub(self.k)?..] {
            let digit = alphabet.symbol(byte).letter_number();
            entry = entry.wrapping_mul(LETTERS) | digit;
            all_digits |= digit;
        }
        (all_digits < LETTERS).then_some(entry)
    }

    #[inline(always)]
    pub fn prefetch(&self, entry: usize) {
        prefetch(&self.rows, entry);
    }

    /// The rows that start with the string of an [`entry`](Self::entry).
    #[inline(always)]
    pub fn rows(&self, entry: usize) -> Rows {
        self.rows[entry]
    }
}

/// Of `rows`, whose suffixes share `depth` letters, those that go on with `next`.
fn narrow(
    collection: &Collection,
    suffixes: &[Position],
    rows: Rows,
    depth: u32,
    next: u8,
) -> Rows {
    // A separator sorts just before the byte that it is stored as.
    let key = |&start: &Position| {
        (collection.bytes()[(start + depth).index()], collection.letter(start + depth).is_some())
    };
    let (first, suffixes) = (rows.start.index(), &suffixes[rows.indices()]);
    let before = suffixes.partition_point(|start| key(start) < (next, true));
    let through = suffixes.partition_point(|start| key(start) <= (next, true));
    Rows::new(first + before..first + through)
}
