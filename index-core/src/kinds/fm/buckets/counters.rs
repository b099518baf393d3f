//! A symbol's occurrences before a pair of buckets, in two levels (the paper's NO and NO′).
//!
//! A superbucket has a full counter for every symbol. Its pairs count from its start, in just the
//! bits that the symbol's total there needs: none, for a symbol that it lacks.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::kinds::fm::alphabet::{Census, Symbol};
use crate::layout::{Array, SectionWriter, Sections};
use crate::succinct::{BitWriter, bits_at, low_bits, width_of};

/// The pairs of buckets in a superbucket.
const SUPERBUCKET: usize = 64;

pub(super) struct Counters {
    /// For each symbol: one for each superbucket, and one for the column's end.
    totals: Array<Total>,
    totals_per_symbol: usize,
    partial_counts: Array<u8>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Total {
    /// The row that the symbol's first occurrence from the superbucket's start on maps to.
    first_row: u32,
    /// The byte at which its partial counts start.
    partial_counts: u32,
}

impl Counters {
    pub fn open(name: &str, sections: &Sections, symbols: usize) -> Result<Self> {
        let totals = sections.array(&format!("{name}.totals"))?;
        let partial_counts = sections.array(&format!("{name}.counts"))?;
        Ok(Self { totals_per_symbol: totals.len() / symbols, totals, partial_counts })
    }

    /// The row that the symbol's first occurrence from the pair's start on maps to.
    #[inline(always)]
    pub fn first_row(&self, symbol: Symbol, pair: usize) -> u32 {
        let index = symbol.index() * self.totals_per_symbol + pair / SUPERBUCKET;
        let Some([total, next]) = self.totals.get(index..index + 2) else { return 0 };
        let width = width_of(next.first_row.wrapping_sub(total.first_row));
        let at = 8 * total.partial_counts as usize + pair % SUPERBUCKET * width as usize;
        total.first_row.wrapping_add(low_bits(bits_at(&self.partial_counts, at), width) as u32)
    }
}

pub(super) struct CountersBuilder {
    columns: Vec<Column>,
    partial_counts: BitWriter,
}

/// The counters of one symbol.
struct Column {
    totals: Vec<Total>,
    first_row: u32,
    /// The occurrences in the current superbucket: before each of its pairs, and in all.
    before_pairs: Vec<u32>,
    count: u32,
}

impl CountersBuilder {
    pub fn new(census: &Census) -> Self {
        let column =
            |first_row| Column { totals: vec![], first_row, before_pairs: vec![], count: 0 };
        let columns = census.first_rows.iter().map(|row| column(row.0)).collect();
        Self { columns, partial_counts: BitWriter::default() }
    }

    pub fn begin_pair(&mut self) {
        if self.columns[0].before_pairs.len() == SUPERBUCKET {
            self.end_superbucket();
        }
        self.columns.iter_mut().for_each(|column| column.before_pairs.push(column.count));
    }

    pub fn add(&mut self, symbol: Symbol, occurrences: usize) {
        self.columns[symbol.index()].count += occurrences as u32;
    }

    pub fn write(mut self, name: &str, out: &mut SectionWriter) -> Result<()> {
        // The last bucket counts back from the column's end.
        self.begin_pair();
        self.end_superbucket();
        // An empty one gives the totals at the column's end.
        self.end_superbucket();
        let totals = Vec::from_iter(self.columns.into_iter().flat_map(|column| column.totals));
        out.array(&format!("{name}.totals"), &totals)?;
        out.array(&format!("{name}.counts"), &self.partial_counts.finish())
    }

    fn end_superbucket(&mut self) {
        for column in &mut self.columns {
            let partial_counts = self.partial_counts.pad_to_byte() as u32;
            column.totals.push(Total { first_row: column.first_row, partial_counts });
            for count in column.before_pairs.drain(..) {
                self.partial_counts.push(count.into(), width_of(column.count));
            }
            column.first_row += std::mem::take(&mut column.count);
        }
    }
}
