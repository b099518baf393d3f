//! A permutation that also gives its inverse, in little more space than itself.
//!
//! Following the permutation from a value leads round its cycle to the index that holds it. Every
//! `stride`-th element of a cycle keeps a shortcut `stride` steps back, so an inverse takes about
//! `stride` steps. Munro, Raman, Raman and Rao, "Succinct Representations of Permutations", 2003.

use super::{PackedInts, Sampled};
use crate::Result;
use crate::cpu::{for_each_ahead, retain_ahead};
use crate::layout::{SectionWriter, Sections};

/// Bounds every walk, even in a damaged file.
const MAX_STRIDE: u32 = 1 << 16;

pub(crate) struct Permutation {
    pub values: PackedInts,
    shortcuts: Sampled,
    stride: u32,
}

/// A search for the index that holds `wanted`.
#[derive(Clone, Copy)]
struct Walk {
    lane: u32,
    wanted: u32,
    at: u32,
}

impl Permutation {
    pub fn write(name: &str, values: &[u32], stride: u32, out: &mut SectionWriter) -> Result<()> {
        let max = values.len().saturating_sub(1) as u32;
        PackedInts::write(name, values.iter().copied(), max, out)?;
        Sampled::write(&format!("{name}.shortcuts"), shortcuts(values, stride), out)?;
        out.value(&format!("{name}.stride"), stride)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        Ok(Self {
            values: PackedInts::open(name, sections)?,
            shortcuts: Sampled::open(&format!("{name}.shortcuts"), sections)?,
            stride: sections.value_in(&format!("{name}.stride"), 1..=MAX_STRIDE)?,
        })
    }

    /// The index that holds each of the values. The walks take their steps together.
    pub fn invert(&self, values: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let walk = |(wanted, lane)| Walk { lane, wanted, at: wanted };
        let mut walks: Vec<Walk> = values.into_iter().zip(0..).map(walk).collect();
        let mut indices = vec![0; walks.len()];
        let marked = self.walk_to_shortcuts(&mut walks, &mut indices);
        for_each_ahead(
            &marked,
            |(_, shortcut)| self.shortcuts.values.prefetch(shortcut),
            #[inline(always)]
            |(walk, shortcut)| walks.push(Walk { at: self.shortcuts.values.get(shortcut), ..walk }),
        );
        for _ in 0..self.stride {
            if walks.is_empty() {
                break;
            }
            retain_ahead(
                &mut walks,
                |walk| self.values.prefetch(walk.at as usize),
                #[inline(always)]
                |walk| self.step(walk, &mut indices),
            );
        }
        indices
    }

    /// Advances each walk until it ends or meets a shortcut. Returns the latter, with its number.
    fn walk_to_shortcuts(&self, walks: &mut Vec<Walk>, indices: &mut [u32]) -> Vec<(Walk, usize)> {
        let (marks, mut marked) = (&self.shortcuts.marks, Vec::with_capacity(walks.len()));
        for _ in 0..self.stride {
            if walks.is_empty() {
                break;
            }
            retain_ahead(
                walks,
                |walk| {
                    self.values.prefetch(walk.at as usize);
                    marks.prefetch(walk.at as usize);
                },
                #[inline(always)]
                |walk| {
                    if marks.get(walk.at as usize) {
                        marked.push((*walk, marks.rank(walk.at as usize)));
                        return false;
                    }
                    self.step(walk, indices)
                },
            );
        }
        marked
    }

    /// Returns whether the walk must go on.
    #[inline(always)]
    fn step(&self, walk: &mut Walk, indices: &mut [u32]) -> bool {
        indices[walk.lane as usize] = walk.at;
        walk.at = self.values.get(walk.at as usize);
        walk.at != walk.wanted
    }
}

/// For every `stride`-th element of each cycle longer than that, the marked one before it.
fn shortcuts(values: &[u32], stride: u32) -> impl Iterator<Item = Option<u32>> {
    // Each value is replaced as it is visited, so that a step costs one cache miss.
    const VISITED: u32 = 1 << 31;
    const UNMARKED: u32 = u32::MAX;
    let mut cells = values.to_vec();
    for first in 0..values.len() {
        let (mut at, mut marked, mut steps) = (first, first, 0u32);
        while cells[at] < VISITED {
            let next = std::mem::replace(&mut cells[at], UNMARKED) as usize;
            if steps > 0 && steps.is_multiple_of(stride) {
                cells[at] = VISITED | std::mem::replace(&mut marked, at) as u32;
            }
            (at, steps) = (next, steps + 1);
        }
        if marked != first {
            cells[first] = VISITED | marked as u32;
        }
    }
    cells.into_iter().map(|cell| (cell != UNMARKED).then_some(cell & !VISITED))
}

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;

    use super::*;
    use crate::layout::tests::round_trip;

    #[test]
    fn the_inverse_holds_for_cycles_of_any_length() {
        let mut rng = lzseek_testkit::rng(1);
        for len in (0..12).chain([2000]) {
            for stride in [1, 2, 5, 100] {
                let mut values: Vec<u32> = (0..len).collect();
                values.shuffle(&mut rng);
                let sections = round_trip(|out| Permutation::write("order", &values, stride, out));
                let permutation = Permutation::open("order", &sections).unwrap();
                assert_eq!(permutation.invert(values), Vec::from_iter(0..len));
            }
        }
    }
}
