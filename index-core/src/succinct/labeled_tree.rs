//! A tree with labelled edges, in about two and a half bits a node besides the labels.
//!
//! Each node, in preorder, is written as one `(` for each child and then a `)`. A node's labels lie
//! side by side, in order. This is DFUDS: Benoit, Demaine, Munro, Raman, Raman and Rao,
//! "Representing Trees of Higher Degree", 2005.

use std::iter::repeat_n;
use std::ops::Range;

use super::PackedInts;
use super::parentheses::Parentheses;
use crate::Result;
use crate::layout::{SectionWriter, Sections};

pub(crate) struct LabeledTree {
    shape: Parentheses,
    labels: PackedInts,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Node {
    /// Where its parentheses start.
    place: usize,
    pub preorder: u32,
}

impl Node {
    /// One `(` comes before it, for balance.
    pub const ROOT: Self = Self { place: 1, preorder: 0 };

    #[inline(always)]
    fn first_label(self) -> usize {
        self.place.saturating_sub(self.preorder as usize + 1)
    }
}

impl LabeledTree {
    /// Takes each node's number of children, and their labels in order, both in preorder.
    pub fn write(
        name: &str,
        degrees: &[u16],
        labels: &[u16],
        out: &mut SectionWriter,
    ) -> Result<()> {
        let mut closes = Vec::with_capacity(2 * degrees.len());
        closes.push(false);
        for &degree in degrees {
            closes.extend(repeat_n(false, degree.into()).chain([true]));
        }
        Parentheses::write(&format!("{name}.shape"), &closes, out)?;
        let max = labels.iter().copied().max().unwrap_or(0).into();
        PackedInts::write(
            &format!("{name}.labels"),
            labels.iter().map(|&label| label.into()),
            max,
            out,
        )
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        Ok(Self {
            shape: Parentheses::open(&format!("{name}.shape"), sections)?,
            labels: PackedInts::open(&format!("{name}.labels"), sections)?,
        })
    }

    #[inline(always)]
    pub fn node(&self, preorder: u32) -> Node {
        let close = self.shape.closes.select((preorder as usize).wrapping_sub(1));
        Node { place: close.unwrap_or(0) + 1, preorder }
    }

    /// Starts the reads that find a node.
    #[inline(always)]
    pub fn prefetch(&self, preorder: u32) {
        self.shape.closes.prefetch_select(true, preorder as usize);
    }

    /// Starts the reads of a step to a near parent, whose labels come a little before the node's.
    #[inline(always)]
    pub fn prefetch_parent(&self, node: Node) {
        self.prefetch_children(node);
        self.labels.prefetch(node.first_label().saturating_sub(32));
    }

    /// Starts the reads of a step to a child.
    #[inline(always)]
    pub fn prefetch_children(&self, node: Node) {
        self.shape.closes.prefetch(node.place);
        self.labels.prefetch(node.first_label());
    }

    #[inline(always)]
    pub fn degree(&self, node: Node) -> usize {
        self.run_of_opens(node.place)
    }

    #[inline(always)]
    pub fn child(&self, node: Node, label: u16) -> Option<Node> {
        let (first, degree) = (node.first_label(), self.degree(node));
        let elder = self.labels.count_below(first..first + degree, label.into());
        if elder == degree || self.labels.get(first + elder) != u32::from(label) {
            return None;
        }
        // The last `(` belongs to the first child, which follows the matching `)`.
        let open = node.place + degree - 1 - elder;
        let place = self.shape.fall_after(open + 1, 1)?;
        Some(Node { place, preorder: node.preorder.wrapping_add(((place - open) / 2) as u32) })
    }

    /// The parent, and the label of the edge from it.
    #[inline(always)]
    pub fn parent(&self, node: Node) -> Option<(Node, u16)> {
        let open = self.shape.fall_before(node.place - 1)?;
        let parent = Node {
            place: self.shape.closes.previous_one(open).unwrap_or(0) + 1,
            preorder: node.preorder.checked_sub(((node.place - open) / 2) as u32)?,
        };
        let elder = self.run_of_opens(open + 1);
        Some((parent, self.labels.get(parent.first_label() + elder) as u16))
    }

    /// The preorders of a node and its descendants.
    #[inline(always)]
    pub fn subtree(&self, node: Node) -> Range<u32> {
        let end = self.shape.fall_after(node.place, 1).unwrap_or(node.place);
        node.preorder..node.preorder.saturating_add(((end - node.place) / 2 + 1) as u32)
    }

    /// The deepest ancestor of both. `first` is not after `last` in preorder.
    pub fn common_ancestor(&self, first: Node, last: Node) -> Option<Node> {
        let least = self.shape.least_excess(first.place, last.place);
        let fall = self.shape.excess(first.place).saturating_sub(least);
        if fall == 0 {
            return Some(first);
        }
        // The excess is lowest at the start of the ancestor's child that leads to `last`.
        let place = self.shape.fall_after(first.place, fall)?;
        Some(self.parent(Node { place, preorder: self.shape.closes.rank(place) as u32 })?.0)
    }

    #[inline(always)]
    fn run_of_opens(&self, from: usize) -> usize {
        self.shape.closes.next(true, from).unwrap_or(from) - from
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::layout::tests::round_trip;

    /// Each node's parent, in preorder. The higher `climb`, the flatter the tree.
    fn random_parents(rng: &mut impl Rng, len: usize, climb: f64) -> Vec<usize> {
        let mut parents = vec![0];
        for mut parent in 0..len - 1 {
            while parent > 0 && rng.random_bool(climb) {
                parent = parents[parent];
            }
            parents.push(parent);
        }
        parents
    }

    #[test]
    fn every_step_agrees_with_an_array_of_parents() {
        let mut rng = lzseek_testkit::rng(1);
        for (len, climb) in
            [(1, 0.5), (128, 0.5), (700, 0.0), (9000, 0.45), (9000, 0.5), (6000, 0.9)]
        {
            let parents = random_parents(&mut rng, len, climb);
            let (mut children, mut sizes) = (vec![Vec::new(); len], vec![1; len]);
            (1..len).for_each(|node| children[parents[node]].push(node as u32));
            (1..len).rev().for_each(|node| sizes[parents[node]] += sizes[node]);
            let degrees = Vec::from_iter(children.iter().map(|list| list.len() as u16));
            let labels =
                Vec::from_iter(degrees.iter().flat_map(|&degree| (0..2 * degree).step_by(2)));
            let sections = round_trip(|out| LabeledTree::write("tree", &degrees, &labels, out));
            let tree = LabeledTree::open("tree", &sections).unwrap();

            assert_eq!((tree.node(0), tree.parent(Node::ROOT)), (Node::ROOT, None));
            for (number, list) in children.iter().enumerate() {
                let node = tree.node(number as u32);
                assert_eq!(tree.subtree(node), node.preorder..node.preorder + sizes[number]);
                for (&child, label) in list.iter().zip((0..).step_by(2)) {
                    assert_eq!(tree.child(node, label), Some(tree.node(child)));
                    assert_eq!(tree.child(node, label + 1), None);
                    assert_eq!(tree.parent(tree.node(child)), Some((node, label)));
                }
                let (last, mut above) = (rng.random_range(number..len) as u32, number);
                while above as u32 + sizes[above] <= last {
                    above = parents[above];
                }
                assert_eq!(
                    tree.common_ancestor(node, tree.node(last)),
                    Some(tree.node(above as u32))
                );
            }
        }
    }
}
