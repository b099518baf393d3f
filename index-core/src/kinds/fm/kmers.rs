//! The rows of every string of k letters, for a text of mainly four. One look-up then stands for
//! the first k steps of a search.

use super::alphabet::{Alphabet, Census};
use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};
use crate::text::{Collection, Position, Rows};

const LETTERS: usize = 4;

/// The table takes at most a byte for every 32 symbols.
const SYMBOLS_PER_ENTRY: usize = 256;

pub(super) struct Kmers {
    /// Indexed by a string's letters as digits, each its place in the alphabet.
    rows: Array<Rows>,
    /// 0 for a text with a wider alphabet.
    k: usize,
}

impl Kmers {
    pub fn write(
        name: &str,
        census: &Census,
        collection: &Collection,
        suffixes: &[Position],
        out: &mut SectionWriter,
    ) -> Result<()> {
        let letters = census.alphabet.letters().first_chunk::<LETTERS>();
        let mut table = vec![Rows::new(0..suffixes.len())];
        if let Some(letters) = letters.filter(|_| census.is_narrow) {
            for depth in 0..(suffixes.len() / SYMBOLS_PER_ENTRY).max(1).ilog(LETTERS) {
                let extend =
                    |rows| letters.map(|next| narrow(collection, suffixes, rows, depth, next));
                table = table.into_iter().flat_map(extend).collect();
            }
        }
        out.array(name, &table)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let rows = sections.array(name)?;
        let k = rows.len().checked_ilog(LETTERS).ok_or_else(|| sections.malformed(name))?;
        Ok(Self { rows, k: k as usize })
    }

    /// The pattern without its last k bytes, and the rows that start with those, if it has them.
    #[inline(always)]
    pub fn look_up<'a>(&self, alphabet: &Alphabet, pattern: &'a [u8]) -> Option<(&'a [u8], Rows)> {
        let (rest, last) = pattern.split_at(pattern.len().checked_sub(self.k)?);
        let mut index = 0;
        for &byte in last {
            let digit = alphabet.symbol(byte).letter_number();
            if digit >= LETTERS {
                return None;
            }
            index = index * LETTERS + digit;
        }
        Some((rest, self.rows[index]))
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
