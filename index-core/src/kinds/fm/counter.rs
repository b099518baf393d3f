//! Backward search (the paper's §3.1): finds the rows that start with a pattern, in one step for
//! each of its bytes. It knows no text positions, so a kind that locates by other means can use it.

use super::alphabet::{Alphabet, Census, Symbol};
use super::column::{LastColumn, MAX_LANES};
use super::kmers::Kmers;
use crate::cpu::accelerated;
use crate::layout::{SectionWriter, Sections};
use crate::text::{Collection, Position, Row, Rows};
use crate::{Result, stop};

/// A step is too short to pay for a check of its own.
const BYTES_A_CHECK: usize = 64;

pub(in crate::kinds) struct Counter<C> {
    pub(super) alphabet: Alphabet,
    pub(super) column: C,
    kmers: Kmers,
    all_rows: Rows,
}

impl<C: LastColumn> Counter<C> {
    pub fn write(
        name: &str,
        collection: &Collection,
        suffixes: &[Position],
        out: &mut SectionWriter,
    ) -> Result<()> {
        let census = Census::of(collection);
        census.alphabet.write(&format!("{name}.letters"), out)?;
        Kmers::write(&format!("{name}.kmers"), &census, collection, suffixes, out)?;
        let transform = census.alphabet.transform(collection, suffixes);
        C::write(&format!("{name}.bwt"), &census, transform, out)
    }

    /// `len` is the length of the text, separators included.
    pub fn open(name: &str, sections: &Sections, len: usize) -> Result<Self> {
        let alphabet = Alphabet::open(&format!("{name}.letters"), sections)?;
        let column = C::open(&format!("{name}.bwt"), sections, alphabet.len())?;
        let kmers = Kmers::open(&format!("{name}.kmers"), sections)?;
        Ok(Self { alphabet, column, kmers, all_rows: Rows::new(0..len) })
    }

    /// The rows of the suffix array that start with `pattern`.
    pub fn rows(&self, pattern: &[u8]) -> Rows {
        accelerated(
            #[inline(always)]
            || {
                let (unread, mut rows) = self.begin(pattern);
                'search: for chunk in unread.rchunks(BYTES_A_CHECK) {
                    stop::check_steps(chunk.len() * C::STEP_COST);
                    for &byte in chunk.iter().rev() {
                        if rows.len() == 0 {
                            break 'search;
                        }
                        rows = self.column.prepend(self.alphabet.symbol(byte), rows);
                    }
                }
                self.checked(rows)
            },
        )
    }

    /// Given the rows that start with some string, those that start with `byte` and then it.
    pub fn prepend(&self, byte: u8, rows: Rows) -> Rows {
        stop::check_steps(C::STEP_COST);
        accelerated(
            #[inline(always)]
            || self.checked(self.column.prepend(self.alphabet.symbol(byte), rows)),
        )
    }

    /// The row of the suffix that starts one symbol before this row's.
    pub fn step_back(&self, row: Row) -> Row {
        stop::check_steps(C::STEP_COST);
        accelerated(
            #[inline(always)]
            || self.column.step_back(row).1,
        )
    }

    /// The number of rows for each pattern. The searches take their steps together.
    pub fn count_batch(&self, patterns: &[&[u8]]) -> Vec<u64> {
        accelerated(
            #[inline(always)]
            || self.count_in_lanes(patterns),
        )
    }

    #[inline(always)]
    fn count_in_lanes(&self, patterns: &[&[u8]]) -> Vec<u64> {
        let mut counts = vec![0; patterns.len()];
        let mut waiting = patterns.iter().copied().enumerate();
        // For each lane: its pattern's number and unread bytes, its rows, and its next symbol.
        let mut searches: [(usize, &[u8]); MAX_LANES] = [(0, &[]); MAX_LANES];
        let mut rows = [Rows::default(); MAX_LANES];
        let mut symbols = [Symbol::default(); MAX_LANES];
        let mut busy = 0;
        loop {
            for (number, pattern) in waiting.by_ref().take(C::LANES - busy) {
                let (unread, found) = self.begin(pattern);
                (searches[busy], rows[busy]) = ((number, unread), found);
                busy += 1;
            }
            if busy == 0 {
                return counts;
            }
            stop::check_steps(busy * C::STEP_COST);
            for lane in 0..std::mem::take(&mut busy) {
                let (number, unread) = searches[lane];
                match unread.split_last() {
                    Some((&byte, rest)) if rows[lane].len() > 0 => {
                        (searches[busy], rows[busy]) = ((number, rest), rows[lane]);
                        symbols[busy] = self.alphabet.symbol(byte);
                        busy += 1;
                    }
                    _ => counts[number] = self.checked(rows[lane]).len().into(),
                }
            }
            self.column.prepend_all(&symbols[..busy], &mut rows[..busy]);
        }
    }

    /// The bytes that a search must step through, and the rows that it starts from.
    #[inline(always)]
    fn begin<'a>(&self, pattern: &'a [u8]) -> (&'a [u8], Rows) {
        self.kmers.look_up(&self.alphabet, pattern).unwrap_or((pattern, self.all_rows))
    }

    /// Keeps a damaged file from reporting more rows than there are.
    #[inline(always)]
    fn checked(&self, rows: Rows) -> Rows {
        Rows { start: rows.start, end: Row::min(rows.end, self.all_rows.end) }
    }
}
