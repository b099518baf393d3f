//! The last column of `fm`, laid out so that most steps read one cache line of it.
//!
//! The column is cut into blocks of about 2¹⁶ rows, and each block is a Huffman-shaped wavelet tree
//! of its own. Rows that are close share their context, so a few symbols make up most of a block,
//! and those hang from its root. A node has eight branches, or four if the text is DNA. The roots
//! come first and in order, so a row's line is known before anything is read.

mod build;
mod lanes;
mod line;
mod narrow;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::alphabet::{Census, Symbol};
use super::column::{LastColumn, MAX_LANES};
use crate::Result;
use crate::cpu::{AHEAD, prefetch};
use crate::layout::{Array, SectionWriter, Sections};
use crate::text::{Row, Rows};
use crate::threads::Threads;
use line::{Line, line_len};

/// The bits of a digit, for a narrow alphabet and for any other.
const NARROW: usize = 2;
const WIDE: usize = 3;

/// No Huffman tree over 2¹⁶ rows is deeper, with four branches or more to a node.
const MAX_DEPTH: usize = 15;

/// How many lanes ahead a step prefetches. A turn is so short that it takes many to cover a miss.
const FAR_AHEAD: usize = 2 * AHEAD;

/// As many whole lines as 16-bit counters allow.
#[inline(always)]
const fn block_len(bits: usize) -> usize {
    (1 << 16) / line_len(bits) * line_len(bits)
}

pub(in crate::kinds) struct WaveletBlocks {
    is_narrow: bool,
    symbols: usize,
    lines: Array<Line>,
    /// The root of block `i` is node `i`.
    nodes: Array<Node>,
    /// For each block, one for each symbol.
    codes: Array<Code>,
}

/// How to rank one symbol in one block.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Code {
    /// The row that its first occurrence from the block's start on maps to.
    first_row: u32,
    /// Its digits from the root down, lowest first, under a 1 bit. 0 if the block lacks it.
    path: u32,
}

type Node = [Edge; 8];

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Edge {
    /// A node's first line, or a leaf's [`Code::first_row`].
    first: u32,
    /// A node's number, or [`Edge::LEAF`] plus a symbol.
    target: u32,
}

impl Edge {
    const LEAF: u32 = 1 << 31;

    #[inline(always)]
    fn is_leaf(self) -> bool {
        self.target >= Self::LEAF
    }

    #[inline(always)]
    fn symbol(self) -> Symbol {
        Symbol(self.target as u16)
    }
}

impl LastColumn for WaveletBlocks {
    const LANES: usize = MAX_LANES;
    const SAMPLE_RATE: u32 = 32;
    const STEP_COST: usize = 1;
    const STEP_NANOS: f64 = 20.0;

    fn write<Symbols: Iterator<Item = Symbol>>(
        name: &str,
        census: &Census,
        transform: impl Fn(Range<usize>) -> Symbols + Sync,
        threads: &Threads,
        out: &mut SectionWriter,
    ) -> Result<()> {
        match census.is_narrow {
            true => build::write::<NARROW, _>(name, census, transform, threads, out),
            false => build::write::<WIDE, _>(name, census, transform, threads, out),
        }
    }

    fn open(name: &str, sections: &Sections, symbols: usize) -> Result<Self> {
        let bits = sections.value_in(&format!("{name}.digit_bits"), NARROW as u32..=WIDE as u32)?;
        Ok(Self {
            is_narrow: bits == NARROW as u32,
            symbols,
            lines: sections.array(&format!("{name}.lines"))?,
            nodes: sections.array(&format!("{name}.nodes"))?,
            codes: sections.array(&format!("{name}.codes"))?,
        })
    }

    #[inline(always)]
    fn prepend(&self, symbol: Symbol, rows: Rows) -> Rows {
        match self.is_narrow {
            true => self.trees::<NARROW>().prepend(symbol, rows),
            false => self.trees::<WIDE>().prepend(symbol, rows),
        }
    }

    #[inline(always)]
    fn step_back(&self, row: Row) -> (Symbol, Row) {
        match self.is_narrow {
            true => self.trees::<NARROW>().step_back(row),
            false => self.trees::<WIDE>().step_back(row),
        }
    }

    #[inline(always)]
    fn prepend_all(&self, symbols: &[Symbol], rows: &mut [Rows]) {
        match self.is_narrow {
            true => self.trees::<NARROW>().prepend_in_roots(symbols, rows),
            false => self.trees::<WIDE>().prepend_all(symbols, rows),
        }
    }

    #[inline(always)]
    fn step_back_all(&self, symbols: &mut [Symbol], rows: &mut [Row]) {
        match self.is_narrow {
            true => self.trees::<NARROW>().step_back_in_roots(symbols, rows),
            false => self.trees::<WIDE>().step_back_all(symbols, rows),
        }
    }

    #[inline(always)]
    fn steps_at_once(&self) -> usize {
        if self.is_narrow { 4 } else { 1 }
    }
}

impl WaveletBlocks {
    #[inline(always)]
    fn trees<const BITS: usize>(&self) -> Trees<'_, BITS> {
        Trees { symbols: self.symbols, lines: &self.lines, nodes: &self.nodes, codes: &self.codes }
    }
}

/// The column, with the size of its digits known to the compiler.
#[derive(Clone, Copy)]
struct Trees<'a, const BITS: usize> {
    symbols: usize,
    lines: &'a [Line],
    nodes: &'a [Node],
    codes: &'a [Code],
}

/// One digit of one node.
#[derive(Clone, Copy, Default)]
struct Place {
    node: u32,
    line: u32,
    offset: u32,
}

impl<const BITS: usize> Trees<'_, BITS> {
    #[inline(always)]
    fn prepend(self, symbol: Symbol, rows: Rows) -> Rows {
        self.prefetch_code(symbol, rows.start);
        self.prefetch_code(symbol, rows.end);
        Rows { start: self.map(symbol, rows.start), end: self.map(symbol, rows.end) }
    }

    /// The row that the first occurrence of `symbol` from `row` on maps to.
    #[inline(always)]
    fn map(self, symbol: Symbol, row: Row) -> Row {
        let mut place = Self::root(row);
        let Code { first_row, mut path } = self.code(symbol, place);
        if path == 0 {
            return Row(first_row);
        }
        loop {
            let digit = Self::first_digit(path);
            let rank = self.rank(place, digit);
            path >>= BITS;
            if path <= 1 {
                return Row(first_row.wrapping_add(rank));
            }
            place = Self::below(self.edge(place.node, digit), rank);
        }
    }

    #[inline(always)]
    fn step_back(self, row: Row) -> (Symbol, Row) {
        let mut place = Self::root(row);
        for _ in 0..MAX_DEPTH {
            self.prefetch_node(place);
            let (edge, rank) = self.follow(place);
            if edge.is_leaf() {
                return (edge.symbol(), Row(edge.first.wrapping_add(rank)));
            }
            place = Self::below(edge, rank);
        }
        Default::default()
    }

    #[inline(always)]
    fn root(Row(row): Row) -> Place {
        let (block_len, line_len) = (block_len(BITS) as u32, line_len(BITS) as u32);
        Place { node: row / block_len, line: row / line_len, offset: row % line_len }
    }

    /// The place with this `rank` in the node that `edge` leads to.
    #[inline(always)]
    fn below(edge: Edge, rank: u32) -> Place {
        let line_len = line_len(BITS) as u32;
        let line = edge.first.wrapping_add(rank / line_len);
        Place { node: edge.target, line, offset: rank % line_len }
    }

    #[inline(always)]
    fn first_digit(path: u32) -> usize {
        path as usize % (1 << BITS)
    }

    /// The edge that the digit at `place` takes, and that digit's rank.
    #[inline(always)]
    fn follow(self, place: Place) -> (Edge, u32) {
        let digit = self.line(place).digit::<BITS>(place.offset as usize);
        (self.edge(place.node, digit), self.rank(place, digit))
    }

    #[inline(always)]
    fn rank(self, place: Place, digit: usize) -> u32 {
        self.line(place).rank::<BITS>(digit, place.offset as usize)
    }

    #[inline(always)]
    fn line(&self, place: Place) -> &Line {
        self.lines.get(place.line as usize).unwrap_or(&Line::EMPTY)
    }

    #[inline(always)]
    fn edge(self, node: u32, digit: usize) -> Edge {
        self.nodes.get(node as usize).map_or_else(Edge::default, |node| node[digit])
    }

    #[inline(always)]
    fn code(self, symbol: Symbol, root: Place) -> Code {
        self.codes.get(self.code_index(symbol, root)).copied().unwrap_or_default()
    }

    #[inline(always)]
    fn code_index(self, symbol: Symbol, root: Place) -> usize {
        root.node as usize * self.symbols + symbol.index()
    }

    /// Starts the reads that rank `symbol` in the root.
    #[inline(always)]
    fn prefetch_code(self, symbol: Symbol, row: Row) {
        let root = Self::root(row);
        prefetch(self.lines, root.line as usize);
        prefetch(self.codes, self.code_index(symbol, root));
    }

    /// Starts the reads that [`follow`](Self::follow) makes.
    #[inline(always)]
    fn prefetch_node(self, place: Place) {
        prefetch(self.lines, place.line as usize);
        prefetch(self.nodes, place.node as usize);
    }
}
