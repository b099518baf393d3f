//! One step of many searches at once.
//!
//! All lanes go through a level of their trees together, and their lines are prefetched well
//! before they are read. Those that must go deeper are gathered without a branch, since no
//! processor could predict it.

use super::{FAR_AHEAD, MAX_DEPTH, MAX_LANES, Place, Trees};
use crate::cpu::prefetch;
use crate::kinds::fm::alphabet::Symbol;
use crate::text::{Row, Rows};

/// Up to this many lanes, the processor overlaps their reads by itself.
const FEW: usize = 2;

/// A rank that has not reached its leaf.
#[derive(Clone, Copy, Default)]
struct Descent {
    lane: u32,
    node: u32,
    /// The digits left, from the one that was ranked in `node`.
    path: u32,
    rank: u32,
}

impl<const BITS: usize> Trees<'_, BITS> {
    #[inline(always)]
    pub(super) fn prepend_all(self, symbols: &[Symbol], rows: &mut [Rows]) {
        if rows.len() <= FEW {
            for (&symbol, rows) in symbols.iter().zip(rows) {
                *rows = self.prepend(symbol, *rows);
            }
            return;
        }
        let mut deeper = [Descent::default(); 2 * MAX_LANES];
        let mut count = self.rank_in_roots(symbols, rows, &mut deeper);
        while count > 0 {
            count = self.rank_in_children(&mut deeper[..count], bytemuck::cast_slice_mut(rows));
        }
    }

    /// Maps both ends of each range as if its symbol hung from the root. Returns the number of ends
    /// for which it does not, and lists them in `deeper`.
    #[inline(always)]
    fn rank_in_roots(self, symbols: &[Symbol], rows: &mut [Rows], deeper: &mut [Descent]) -> usize {
        let mut count = 0;
        for (&symbol, rows) in symbols.iter().zip(&*rows) {
            self.prefetch_code(symbol, rows.start);
            self.prefetch_code(symbol, rows.end);
        }
        for lane in 0..rows.len() {
            let Rows { start, end } = &mut rows[lane];
            for (side, row) in [start, end].into_iter().enumerate() {
                let root = Self::root(*row);
                let code = self.code(symbols[lane], root);
                let rank = self.rank(root, Self::first_digit(code.path));
                *row = Row(code.first_row.wrapping_add(if code.path == 0 { 0 } else { rank }));
                let lane = (2 * lane + side) as u32;
                deeper[count] = Descent { lane, node: root.node, path: code.path, rank };
                count += usize::from(code.path >> BITS > 1);
            }
        }
        count
    }

    /// Replaces each rank by the one a level down. Moves those that must go on to the front, and
    /// returns their number.
    #[inline(always)]
    fn rank_in_children(self, descents: &mut [Descent], rows: &mut [Row]) -> usize {
        let mut count = 0;
        descents.iter().for_each(|descent| prefetch(self.nodes, descent.node as usize));
        descents.iter().for_each(|&it| prefetch(self.lines, self.child(it).line as usize));
        for turn in 0..descents.len() {
            let above = descents[turn];
            let (place, path) = (self.child(above), above.path >> BITS);
            let rank = self.rank(place, Self::first_digit(path));
            let Row(row) = &mut rows[above.lane as usize];
            *row = row.wrapping_sub(above.rank).wrapping_add(rank);
            descents[count] = Descent { lane: above.lane, node: place.node, path, rank };
            count += usize::from(path >> BITS > 1);
        }
        count
    }

    #[inline(always)]
    fn child(self, descent: Descent) -> Place {
        Self::below(self.edge(descent.node, Self::first_digit(descent.path)), descent.rank)
    }

    #[inline(always)]
    pub(super) fn step_back_all(self, symbols: &mut [Symbol], rows: &mut [Row]) {
        if rows.len() <= FEW {
            for (symbol, row) in symbols.iter_mut().zip(rows) {
                (*symbol, *row) = self.step_back(*row);
            }
            return;
        }
        let mut places = [(0, Place::default()); MAX_LANES];
        for (lane, (place, &row)) in places.iter_mut().zip(&*rows).enumerate() {
            *place = (lane as u32, Self::root(row));
        }
        let mut count = rows.len();
        for _ in 0..MAX_DEPTH {
            count = self.follow_all(&mut places[..count], symbols, rows);
            if count == 0 {
                break;
            }
        }
    }

    /// Takes each lane down one edge, as if that led to a leaf. Moves those for which it does not
    /// to the front, and returns their number.
    #[inline(always)]
    fn follow_all(
        self,
        places: &mut [(u32, Place)],
        symbols: &mut [Symbol],
        rows: &mut [Row],
    ) -> usize {
        let mut count = 0;
        places.iter().take(FAR_AHEAD).for_each(|&(_, place)| self.prefetch_node(place));
        for turn in 0..places.len() {
            if let Some(&(_, later)) = places.get(turn + FAR_AHEAD) {
                self.prefetch_node(later);
            }
            let (lane, place) = places[turn];
            let (edge, rank) = self.follow(place);
            symbols[lane as usize] = edge.symbol();
            rows[lane as usize] = Row(edge.first.wrapping_add(rank));
            places[count] = (lane, Self::below(edge, rank));
            count += usize::from(!edge.is_leaf());
        }
        count
    }
}
