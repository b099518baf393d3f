//! Range maxima over an array, for finding the values that reach a bound.
//!
//! Each node holds the maxima of its 16 children in one cache line. A search climbs until it passes
//! a maximum that is large enough and follows that down, so a near answer takes a step or two.

use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};

const FAN_OUT: usize = 16;

/// Enough for 2^32 values.
const MAX_HEIGHT: u32 = 8;

type Node = [u32; FAN_OUT];

pub(crate) struct MaxTree {
    /// From the values up, each padded with zeros to whole nodes.
    levels: Vec<Array<Node>>,
}

/// A bit for each child whose maximum is at least `bound`.
#[inline(always)]
fn reaching(node: &Node, bound: u32) -> u32 {
    (0..FAN_OUT).fold(0, |bits, child| bits | u32::from(node[child] >= bound) << child)
}

impl MaxTree {
    pub fn write(name: &str, mut values: Vec<u32>, out: &mut SectionWriter) -> Result<()> {
        let mut height = 0;
        while height == 0 || values.len() > 1 {
            values.resize(values.len().next_multiple_of(FAN_OUT), 0);
            out.array(&format!("{name}.{height}"), &values)?;
            let maximum = |node: &[u32]| node.iter().copied().fold(0, u32::max);
            values = values.chunks(FAN_OUT).map(maximum).collect();
            height += 1;
        }
        out.value(&format!("{name}.height"), height)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let height = sections.value_in(&format!("{name}.height"), 1..=MAX_HEIGHT)?;
        let levels = (0..height).map(|level| sections.array(&format!("{name}.{level}")));
        Ok(Self { levels: levels.collect::<Result<_>>()? })
    }

    /// The last index below `end` whose value is at least `bound`.
    #[inline(always)]
    pub fn last_reaching(&self, mut end: usize, bound: u32) -> Option<usize> {
        for (height, level) in self.levels.iter().enumerate() {
            let last = end.checked_sub(1)?;
            end = last / FAN_OUT;
            let children = reaching(level.get(end)?, bound) & ((2 << (last % FAN_OUT)) - 1);
            let Some(child) = children.checked_ilog2() else { continue };
            let mut index = end * FAN_OUT + child as usize;
            for level in self.levels[..height].iter().rev() {
                let child = reaching(level.get(index)?, bound).checked_ilog2()?;
                index = index * FAN_OUT + child as usize;
            }
            return Some(index);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::layout::tests::round_trip;

    #[test]
    fn the_last_value_to_reach_a_bound_is_the_one_that_a_scan_finds() {
        let mut rng = lzseek_testkit::rng(1);
        for len in [0, 1, 16, 17, 256, 5000] {
            let values: Vec<u32> = (0..len).map(|_| rng.random::<u32>().leading_zeros()).collect();
            let sections = round_trip(|out| MaxTree::write("tree", values.clone(), out));
            let tree = MaxTree::open("tree", &sections).unwrap();
            for end in 0..=len {
                let bound = rng.random_range(0..15);
                let expected = values[..end].iter().rposition(|&value| value >= bound);
                assert_eq!(tree.last_reaching(end, bound), expected);
            }
        }
    }
}
