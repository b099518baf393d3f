//! The last column of `fm-small`, compressed as the paper's BW_RLX (§3.1).
//!
//! The column is cut into buckets, each coded by move-to-front, run lengths and a [prefix
//! code](runs). Two levels of [counters] give a symbol's occurrences before a bucket. For
//! the rest the paper looks the bucket up in a table, which real alphabets make too large, so here
//! it is decoded. That follows one symbol's place in the list and never moves the list itself.
//!
//! Every second bucket is coded from its end, and counts back from the next bucket's counters. This
//! halves the counters, and no step decodes more for it.

mod build;
mod counters;
mod runs;

use std::ops::Range;

use std::hint::select_unpredictable as select;

use super::alphabet::{Census, Symbol};
use super::column::LastColumn;
use crate::Result;
use crate::cpu::prefetch;
use crate::layout::{Array, SectionWriter, Sections};
use crate::succinct::{BitReader, PackedInts, bits_at, low_bits, width_of};
use crate::text::{Row, Rows};
use crate::threads::Threads;
use counters::Counters;
use runs::{Entry, Run, TABLE_LEN, Table, read_run};

const BUCKET: usize = 1024;

/// The lines at a bucket's start that are fetched together. They hold most of a usual bucket.
const PREFETCHED_LINES: usize = 5;

pub(in crate::kinds) struct CodedBuckets {
    /// Each bucket is the length of its list, the list, and its runs. The list holds the symbols
    /// that the bucket does, in the order of their first runs.
    bytes: Array<u8>,
    starts: PackedInts,
    table: Array<Entry>,
    counters: Counters,
    /// The bits of a list's length, and of each symbol in it.
    symbol_width: u32,
}

fn symbol_width(symbols: usize) -> u32 {
    width_of(symbols as u32)
}

fn is_reversed(bucket: usize) -> bool {
    bucket % 2 == 1
}

impl LastColumn for CodedBuckets {
    /// Decoding takes longer than the wait for memory, so a few lanes hide that.
    const LANES: usize = 8;
    const SAMPLE_RATE: u32 = 64;
    const STEP_COST: usize = 12;
    const STEP_NANOS: f64 = 750.0;

    fn write<Symbols: Iterator<Item = Symbol>>(
        name: &str,
        census: &Census,
        transform: impl Fn(Range<usize>) -> Symbols + Sync,
        threads: &Threads,
        out: &mut SectionWriter,
    ) -> Result<()> {
        build::write(name, census, transform, threads, out)
    }

    fn open(name: &str, sections: &Sections, symbols: usize) -> Result<Self> {
        Ok(Self {
            bytes: sections.array(&format!("{name}.buckets"))?,
            starts: PackedInts::open(&format!("{name}.starts"), sections)?,
            table: sections.array_of(&format!("{name}.code"), TABLE_LEN)?,
            counters: Counters::open(name, sections, symbols)?,
            symbol_width: symbol_width(symbols),
        })
    }

    #[inline(always)]
    fn prepend(&self, symbol: Symbol, rows: Rows) -> Rows {
        let (first, last) = (rows.start.index() / BUCKET, rows.end.index() / BUCKET);
        let (start, end) = (rows.start.index() % BUCKET, rows.end.index() % BUCKET);
        let mut tally = self.tally(symbol, first);
        if last != first {
            Rows { start: tally.map(start), end: self.tally(symbol, last).map(end) }
        } else if is_reversed(first) {
            let end = tally.map(end);
            Rows { start: tally.map(start), end }
        } else {
            Rows { start: tally.map(start), end: tally.map(end) }
        }
    }

    #[inline(always)]
    fn step_back(&self, row: Row) -> (Symbol, Row) {
        let (number, offset) = (row.index() / BUCKET, row.index() % BUCKET);
        let offset = if is_reversed(number) { BUCKET - 1 - offset } else { offset };
        let mut bucket = self.bucket(number);
        let mut runs = [Run::default(); BUCKET];
        let (mut count, mut covered) = (0, 0);
        while covered <= offset {
            let run = bucket.next_run();
            runs[count % BUCKET] = run;
            (count, covered) = (count + 1, covered + run.len());
        }
        // The row's symbol is now at the front. Undoing the moves leads to its place in the list.
        let (mut place, mut occurrences) = (0, 0);
        for run in runs[..count].iter().rev() {
            occurrences += select(place == 0, run.len(), 0);
            place = select(place == 0, run.place, place.wrapping_sub((place <= run.place).into()));
        }
        let symbol = bucket.symbol_at(place);
        let rank = (occurrences - (covered - offset)) as u32;
        let base = self.counters.first_row(symbol, number.div_ceil(2));
        let row =
            if is_reversed(number) { base.wrapping_sub(rank + 1) } else { base.wrapping_add(rank) };
        (symbol, Row(row))
    }

    #[inline(always)]
    fn prepend_all(&self, symbols: &[Symbol], rows: &mut [Rows]) {
        for (lane, &symbol) in symbols.iter().enumerate() {
            if let Some(next) = rows.get(lane + 1) {
                self.fetch(next.start.index() / BUCKET);
            }
            rows[lane] = self.prepend(symbol, rows[lane]);
        }
    }

    #[inline(always)]
    fn step_back_all(&self, symbols: &mut [Symbol], rows: &mut [Row]) {
        for lane in 0..rows.len() {
            if let Some(next) = rows.get(lane + 1) {
                self.fetch(next.index() / BUCKET);
            }
            (symbols[lane], rows[lane]) = self.step_back(rows[lane]);
        }
    }
}

impl CodedBuckets {
    /// The bytes from a bucket's start, with the first of them on their way to the cache.
    #[inline(always)]
    fn fetch(&self, number: usize) -> &[u8] {
        let bytes = self.bytes.get(self.starts.get(number) as usize..).unwrap_or_default();
        (0..PREFETCHED_LINES).for_each(|line| prefetch(bytes, 64 * line));
        bytes
    }

    #[inline(always)]
    fn bucket(&self, number: usize) -> Bucket<'_> {
        let bytes = self.fetch(number);
        let list_len = low_bits(bits_at(bytes, 0), self.symbol_width) as u16;
        Bucket {
            bytes,
            list_len,
            symbol_width: self.symbol_width,
            table: self.table.first_chunk().expect("its length was checked on opening"),
            runs: BitReader::new(bytes, (usize::from(list_len) + 1) * self.symbol_width as usize),
        }
    }

    #[inline(always)]
    fn tally(&self, symbol: Symbol, number: usize) -> Tally<'_> {
        let base = self.counters.first_row(symbol, number.div_ceil(2));
        let bucket = self.bucket(number);
        let place = (0..bucket.list_len).find(|&place| bucket.symbol_at(place) == symbol);
        Tally { bucket, is_reversed: is_reversed(number), base, place, covered: 0, occurrences: 0 }
    }
}

struct Bucket<'a> {
    bytes: &'a [u8],
    list_len: u16,
    symbol_width: u32,
    table: &'a Table,
    runs: BitReader<'a>,
}

impl Bucket<'_> {
    /// The symbol at `place` in the list, before any move.
    #[inline(always)]
    fn symbol_at(&self, place: u16) -> Symbol {
        let at = (usize::from(place) + 1) * self.symbol_width as usize;
        Symbol(low_bits(bits_at(self.bytes, at), self.symbol_width) as u16)
    }

    #[inline(always)]
    fn next_run(&mut self) -> Run {
        read_run(self.table, &mut self.runs)
    }
}

/// Counts one symbol through a bucket, so that both ends of a range share one decoding.
struct Tally<'a> {
    bucket: Bucket<'a>,
    is_reversed: bool,
    /// The symbol's counter where the decoding starts.
    base: u32,
    /// Where the symbol is in the list, unless the bucket lacks it.
    place: Option<u16>,
    /// The rows in the runs so far, and the symbol's occurrences among them.
    covered: usize,
    occurrences: usize,
}

impl Tally<'_> {
    /// The row that the symbol's first occurrence from `offset` on maps to. Offsets must come in
    /// the order of decoding.
    #[inline(always)]
    fn map(&mut self, offset: usize) -> Row {
        let Some(mut place) = self.place else { return Row(self.base) };
        let offset = if self.is_reversed { BUCKET - offset } else { offset };
        while self.covered < offset {
            let run = self.bucket.next_run();
            place = select(run.place == place, 0, place.wrapping_add((run.place > place).into()));
            self.occurrences += select(place == 0, run.len(), 0);
            self.covered += run.len();
        }
        self.place = Some(place);
        let rank =
            self.occurrences.wrapping_sub(select(place == 0, self.covered - offset, 0)) as u32;
        Row(if self.is_reversed {
            self.base.wrapping_sub(rank)
        } else {
            self.base.wrapping_add(rank)
        })
    }
}
