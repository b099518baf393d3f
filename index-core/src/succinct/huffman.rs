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
    fn one_leaf_or_none_still_has_a_root() {
        assert_eq!(huffman_tree(&[0, 5], 2), [[Leaf(1)]]);
        assert_eq!(huffman_tree(&[0], 8), [[]]);
    }
}
