//! Backward search (the paper's §3.1): finds the rows that start with a pattern, in one step for
//! each of its bytes. It knows no text positions, so a kind that locates by other means can use it.

use super::alphabet::{Alphabet, Census, Symbol};
use super::column::{LastColumn, MAX_LANES};
use super::kmers::Kmers;
use crate::cpu::accelerated;
use crate::layout::{SectionWriter, Sections};
use crate::text::{Collection, Position, Row, Rows};
use crate::threads::Threads;
use crate::{Result, stop};

/// A step is too short to pay for a check of its own.
const BYTES_A_CHECK: usize = 64;

/// How far a search has come: `rows` start with its pattern, less the first `unread` bytes.
#[derive(Clone, Copy, Default)]
pub(super) struct Partial {
    pub unread: usize,
    pub rows: Rows,
}

impl Partial {
    /// Whether its rows are the pattern's own.
    #[inline(always)]
    pub fn is_over(self) -> bool {
        self.unread == 0 || self.rows.len() == 0
    }
}

/// Says when a search should end before its pattern does.
pub(super) trait Exit: Copy {
    fn is_due(self, pattern_len: impl FnOnce() -> usize, so_far: Partial) -> bool;
}

/// Has every search run to its end.
#[derive(Clone, Copy)]
pub(super) struct Never;

impl Exit for Never {
    #[inline(always)]
    fn is_due(self, _: impl FnOnce() -> usize, _: Partial) -> bool {
        false
    }
}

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
        threads: &Threads,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let census = Census::of(collection);
        census.alphabet.write(&format!("{name}.letters"), out)?;
        Kmers::write(&format!("{name}.kmers"), &census, collection, suffixes, threads, out)?;
        let transform = |rows| census.alphabet.transform(collection, &suffixes[rows]);
        C::write(&format!("{name}.bwt"), &census, transform, threads, out)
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
        self.search(pattern, Never).rows
    }

    /// Steps until the pattern is read, no row is left, or `exit` is due.
    pub(super) fn search(&self, pattern: &[u8], exit: impl Exit) -> Partial {
        accelerated(
            #[inline(always)]
            || {
                let mut so_far = self.begin(pattern, self.kmers.entry(&self.alphabet, pattern));
                'search: for chunk in pattern[..so_far.unread].rchunks(BYTES_A_CHECK) {
                    stop::check_steps(chunk.len() * C::STEP_COST);
                    for &byte in chunk.iter().rev() {
                        if so_far.rows.len() == 0 || exit.is_due(|| pattern.len(), so_far) {
                            break 'search;
                        }
                        so_far.rows = self.column.prepend(self.alphabet.symbol(byte), so_far.rows);
                        so_far.unread -= 1;
                    }
                }
                Partial { rows: self.checked(so_far.rows), ..so_far }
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

    /// The number of rows for each pattern.
    pub fn count_batch(&self, patterns: &[&[u8]]) -> Vec<u64> {
        self.search_batch(patterns, Never).iter().map(|found| found.rows.len().into()).collect()
    }

    /// [`search`](Self::search) for each pattern. The searches take their steps together.
    pub(super) fn search_batch(&self, patterns: &[&[u8]], exit: impl Exit) -> Vec<Partial> {
        accelerated(
            #[inline(always)]
            || {
                let mut searches = self.begin_all(patterns);
                self.search_in_lanes(patterns, &mut searches, exit);
                searches
            },
        )
    }

    #[inline(always)]
    fn search_in_lanes(&self, patterns: &[&[u8]], searches: &mut [Partial], exit: impl Exit) {
        let mut waiting = 0..patterns.len();
        // For each lane: its pattern's number and unread bytes, its rows, and its next symbol.
        let mut lanes: [(usize, &[u8]); MAX_LANES] = [(0, &[]); MAX_LANES];
        let mut rows = [Rows::default(); MAX_LANES];
        let mut symbols = [Symbol::default(); MAX_LANES];
        let mut busy = 0;
        loop {
            for number in waiting.by_ref().take(C::LANES - busy) {
                let search = searches[number];
                (lanes[busy], rows[busy]) =
                    ((number, &patterns[number][..search.unread]), search.rows);
                busy += 1;
            }
            if busy == 0 {
                return;
            }
            let mut steps = self.column.steps_at_once();
            stop::check_steps(busy * steps * C::STEP_COST);
            for lane in 0..std::mem::take(&mut busy) {
                let (number, unread) = lanes[lane];
                let so_far = Partial { unread: unread.len(), rows: rows[lane] };
                match unread.split_last() {
                    Some((&byte, rest))
                        if so_far.rows.len() > 0
                            && !exit.is_due(|| patterns[number].len(), so_far) =>
                    {
                        (lanes[busy], rows[busy]) = ((number, rest), so_far.rows);
                        symbols[busy] = self.alphabet.symbol(byte);
                        (busy, steps) = (busy + 1, steps.min(unread.len()));
                    }
                    _ => searches[number] = Partial { rows: self.checked(so_far.rows), ..so_far },
                }
            }
            for step in 1..=steps {
                self.column.prepend_all(&symbols[..busy], &mut rows[..busy]);
                if step < steps {
                    self.take_symbols(&mut lanes[..busy], &mut symbols);
                }
            }
        }
    }

    /// Moves the last unread byte of each lane to `symbols`.
    #[inline(always)]
    fn take_symbols(&self, lanes: &mut [(usize, &[u8])], symbols: &mut [Symbol]) {
        for ((_, unread), symbol) in lanes.iter_mut().zip(symbols) {
            if let Some(&byte) = unread.split_off_last() {
                *symbol = self.alphabet.symbol(byte);
            }
        }
    }

    /// All the entries are fetched before the first is read.
    #[inline(always)]
    fn begin_all(&self, patterns: &[&[u8]]) -> Vec<Partial> {
        let mut entries = vec![None; patterns.len()];
        for (entry, pattern) in entries.iter_mut().zip(patterns) {
            *entry = self.kmers.entry(&self.alphabet, pattern);
            self.kmers.prefetch(entry.unwrap_or(0));
        }
        patterns.iter().zip(entries).map(|(pattern, entry)| self.begin(pattern, entry)).collect()
    }

    /// Where a search starts, given the pattern's entry in the table of k-mers.
    #[inline(always)]
    fn begin(&self, pattern: &[u8], entry: Option<usize>) -> Partial {
        match entry {
            Some(entry) => {
                Partial { unread: pattern.len() - self.kmers.k, rows: self.kmers.rows(entry) }
            }
            None => Partial { unread: pattern.len(), rows: self.all_rows },
        }
    }

    /// Keeps a damaged file from reporting more rows than there are.
    #[inline(always)]
    fn checked(&self, rows: Rows) -> Rows {
        Rows { start: rows.start, end: Row::min(rows.end, self.all_rows.end) }
    }
}
