//! Huffman trees of any arity.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Branch {
    /// An index into the weights.
    Leaf(usize),
    /// An index into the nodes.
    Node(usize),
}

/// The branches of each inner node, in an order that puts a node after its children. There is
/// always a root, and it is last. Weights of 0 get no leaf.
pub(crate) fn huffman_tree(weights: &[u32], arity: usize) -> Vec<Vec<Branch>> {
    let mut lightest: BinaryHeap<_> = (weights.iter().enumerate())
        .filter(|&(_, &weight)| weight > 0)
        .map(|(leaf, &weight)| Reverse((u64::from(weight), Branch::Leaf(leaf))))
        .collect();
    let mut nodes = Vec::new();
    // Only the deepest node may lack branches.
    let mut wanted = 2 + lightest.len().saturating_sub(2) % (arity - 1);
    loop {
        let (weights, branches): (Vec<u64>, _) =
            (0..wanted).map_while(|_| lightest.pop()).map(|Reverse(entry)| entry).unzip();
        nodes.push(branches);
        if lightest.is_empty() {
            return nodes;
        }
        lightest.push(Reverse((weights.iter().sum(), Branch::Node(nodes.len() - 1))));
        wanted = arity;
    }
}

/// The width of each weight's word in a binary prefix code, or 0 for a weight of 0. The code is
/// Huffman's, over weights that are evened out until no word is wider than `max_width`.
pub(crate) fn code_widths(weights: &[u32], max_width: u32) -> Vec<u32> {
    let mut floor = 1;
    loop {
        let raise = |&weight: &u32| if weight == 0 { 0 } else { weight.max(floor) };
        let tree = huffman_tree(&Vec::from_iter(weights.iter().map(raise)), 2);
        let (mut widths, mut depths) = (vec![0; weights.len()], vec![0; tree.len()]);
        for (node, branches) in tree.iter().enumerate().rev() {
            for &branch in branches {
                match branch {
                    Branch::Leaf(leaf) => widths[leaf] = depths[node] + 1,
                    Branch::Node(child) => depths[child] = depths[node] + 1,
                }
            }
        }
        if widths.iter().all(|&width| width <= max_width) {
            return widths;
        }
        floor += floor.div_ceil(4);
    }
}

#[cfg(test)]
mod tests {
    use super::Branch::{Leaf, Node};
    use super::*;

    #[test]
    fn the_lightest_leaves_lie_deepest_and_the_root_is_full() {
        let tree = huffman_tree(&[9, 1, 0, 8, 2, 7], 4);
        assert_eq!(tree, [vec![Leaf(1), Leaf(4)], vec![Node(0), Leaf(5), Leaf(3), Leaf(0)]]);
    }

    #[test]
    fn a_limit_on_width_shortens_the_longest_words() {
        let weights = [1, 1, 0, 2, 4, 8];
        assert_eq!(code_widths(&weights, 4), [4, 4, 0, 3, 2, 1]);
        assert_eq!(code_widths(&weights, 3), [3, 3, 0, 3, 3, 1]);
    }

    #[test]
    fn one_leaf_or_none_still_has_a_root() {
        assert_eq!(huffman_tree(&[0, 5], 2), [[Leaf(1)]]);
        assert_eq!(huffman_tree(&[0], 8), [[]]);
    }
}
