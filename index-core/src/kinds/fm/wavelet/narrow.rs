//! One step of many searches through DNA.
//!
//! The four letters nearly always hang from their block's root, so a branch on that is predicted,
//! and a step takes fewer instructions than in the general [lanes](super::lanes). The few steps that
//! go deeper are left to those.

use super::line::{Line, line_len};
use super::{FAR_AHEAD, MAX_LANES, NARROW, Trees};
use crate::cpu::prefetch;
use crate::kinds::fm::alphabet::Symbol;
use crate::text::{Row, Rows};

/// What each lane's step reads. Working this out in a loop of its own lets it use vectors, and
/// shortens the chain of instructions that each step waits for.
struct Addresses {
    /// Out of range if the two ends lie in different blocks.
    code: [u32; MAX_LANES],
    first_line: [u32; MAX_LANES],
    last_line: [u32; MAX_LANES],
    /// The offsets in those lines.
    start: [u8; MAX_LANES],
    end: [u8; MAX_LANES],
}

impl Trees<'_, NARROW> {
    #[inline(always)]
    pub(super) fn prepend_in_roots(self, symbols: &[Symbol], rows: &mut [Rows]) {
        let len = rows.len().min(MAX_LANES);
        let mut at = Addresses {
            code: [0; MAX_LANES],
            first_line: [0; MAX_LANES],
            last_line: [0; MAX_LANES],
            start: [0; MAX_LANES],
            end: [0; MAX_LANES],
        };
        for (lane, (rows, symbol)) in rows[..len].iter().zip(symbols).enumerate() {
            let (first, last) = (Self::root(rows.start), Self::root(rows.end));
            at.code[lane] =
                first.node.wrapping_mul(self.symbols as u32).wrapping_add(symbol.0.into());
            at.code[lane] |= if first.node == last.node { 0 } else { u32::MAX };
            (at.first_line[lane], at.last_line[lane]) = (first.line, last.line);
            (at.start[lane], at.end[lane]) = (first.offset as u8, last.offset as u8);
        }
        let fetch = |lane: usize| {
            prefetch(self.lines, at.first_line[lane % MAX_LANES] as usize);
            prefetch(self.lines, at.last_line[lane % MAX_LANES] as usize);
        };
        (0..len.min(FAR_AHEAD)).for_each(fetch);
        let (mut put_off, mut count) = ([0u16; MAX_LANES], 0);
        for (lane, rows) in rows[..len].iter_mut().enumerate() {
            fetch(lane + FAR_AHEAD);
            match self.prepend_in_root(&at, lane) {
                Some(mapped) => *rows = mapped,
                None => (put_off[count], count) = (lane as u16, count + 1),
            }
        }
        if count > 0 {
            let lanes = put_off[..count].iter().map(|&lane| usize::from(lane));
            let (mut deep_symbols, mut deep) =
                ([Symbol::default(); MAX_LANES], [Rows::default(); MAX_LANES]);
            for (at, lane) in lanes.clone().enumerate() {
                (deep_symbols[at], deep[at]) = (symbols[lane], rows[lane]);
            }
            self.prepend_all(&deep_symbols[..count], &mut deep[..count]);
            lanes.zip(deep).for_each(|(lane, mapped)| rows[lane] = mapped);
        }
    }

    /// `None` unless the rows lie in one block, and the symbol hangs from its root.
    #[inline(always)]
    fn prepend_in_root(self, at: &Addresses, lane: usize) -> Option<Rows> {
        let code = self.codes.get(at.code[lane] as usize)?;
        // A path of one digit, under its 1 bit.
        let digit = Some(code.path as usize ^ 1 << NARROW).filter(|&digit| digit < 1 << NARROW)?;
        let line = self.lines.get(at.first_line[lane] as usize)?;
        let (start, end) = (usize::from(at.start[lane]), usize::from(at.end[lane]));
        let [start, end] = if at.first_line[lane] == at.last_line[lane] {
            line.ranks::<NARROW, 2>(digit, [start, end])
        } else {
            let last = self.lines.get(at.last_line[lane] as usize)?;
            [line.rank::<NARROW>(digit, start), last.rank::<NARROW>(digit, end)]
        };
        let row = |rank| Row(code.first_row.wrapping_add(rank));
        Some(Rows { start: row(start), end: row(end) })
    }

    #[inline(always)]
    pub(super) fn step_back_in_roots(self, symbols: &mut [Symbol], rows: &mut [Row]) {
        rows.iter().take(FAR_AHEAD).for_each(|&row| self.prefetch_root(row));
        let (mut put_off, mut count) = ([0u16; MAX_LANES], 0);
        let symbols = &mut symbols[..rows.len()];
        for lane in 0..rows.len() {
            if let Some(&later) = rows.get(lane + FAR_AHEAD) {
                self.prefetch_root(later);
            }
            match self.step_back_in_root(rows[lane]) {
                Some(step) => (symbols[lane], rows[lane]) = step,
                None => (put_off[count], count) = (lane as u16, count + 1),
            }
        }
        if count > 0 {
            let lanes = put_off[..count].iter().map(|&lane| usize::from(lane));
            let (mut deep_symbols, mut deep) =
                ([Symbol::default(); MAX_LANES], [Row(0); MAX_LANES]);
            lanes.clone().zip(&mut deep).for_each(|(lane, row)| *row = rows[lane]);
            self.step_back_all(&mut deep_symbols, &mut deep[..count]);
            for (at, lane) in lanes.enumerate() {
                (symbols[lane], rows[lane]) = (deep_symbols[at], deep[at]);
            }
        }
    }

    /// `None` unless the row's symbol hangs from its block's root.
    #[inline(always)]
    fn step_back_in_root(self, row: Row) -> Option<(Symbol, Row)> {
        let root = Self::root(row);
        let (line, offset) = (self.lines.get(root.line as usize)?, root.offset as usize);
        let digit = line.digit::<NARROW>(offset);
        let edge =
            Some(self.nodes.get(root.node as usize)?[digit]).filter(|edge| edge.is_leaf())?;
        Some((edge.symbol(), Row(edge.first.wrapping_add(line.rank::<NARROW>(digit, offset)))))
    }

    /// Any byte of the line will do, and this one takes the fewest instructions to find.
    #[inline(always)]
    fn prefetch_root(self, Row(row): Row) {
        let rows_per_byte = (line_len(NARROW) / size_of::<Line>()) as u32;
        prefetch::<u8>(bytemuck::cast_slice(self.lines), (row / rows_per_byte) as usize);
    }
}
