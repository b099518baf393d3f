//! Cuts the suffix tree into slices, and each slice into a top tree and bottom trees.
//!
//! A node of depth d belongs to the slice of order ⌊log d⌋. That slice's leaves are the light
//! branches in it and the edges that leave it.

use super::{BOTTOM_TREES, MAX_DEPTH, Prefix, STRINGS};
use crate::Result;
use crate::kinds::phrase::hints::{Bucket, Hint, HintTable, Key};
use crate::kinds::phrase::suffix_tree::{Branch, Node, NodeId, SuffixTree};
use crate::layout::{Scratch, SectionWriter};
use crate::threads::Threads;

/// A node of the slice that is being split.
struct Member {
    id: NodeId,
    /// The node's string.
    prefix: Prefix,
    /// Its parent's string.
    above: Prefix,
    /// Its parent's place among the members.
    parent: Option<usize>,
    /// Counted over its subtree, within the slice.
    leaves: u32,
    nodes: u32,
}

#[derive(Default)]
struct Builder {
    strings: Vec<(Key, Hint)>,
    /// The nodes of the bottom trees in preorder, each with the size of its subtree.
    bottom_trees: Vec<(NodeId, u32)>,
    /// The first node of each slice still to be split, with its parent's string.
    unsplit: Vec<(NodeId, Prefix)>,
}

/// A slice tree that is ready to be written.
pub(in crate::kinds::phrase) struct Slices {
    strings: Scratch<Bucket>,
    bottom_trees: Vec<Vec<(NodeId, u32)>>,
}

impl Slices {
    pub fn of(tree: &SuffixTree<Vec<u32>>, text: &[u8], threads: &Threads) -> Result<Self> {
        let split_below = |top| {
            let mut builder = Builder::default();
            builder.unsplit.push((top, Prefix::default()));
            while let Some((first, above)) = builder.unsplit.pop() {
                builder.split_slice(tree, text, first, above);
            }
            (builder.strings, builder.bottom_trees)
        };
        let tops = tree.node(tree.root()).children().rev();
        let (strings, bottom_trees) = threads.map(tops, split_below).into_iter().unzip();
        Ok(Self { strings: HintTable::fill(strings)?, bottom_trees })
    }

    /// Also tells each node of `tree` where its bottom tree is.
    pub fn write(
        self,
        tree: &mut SuffixTree<Vec<u32>>,
        max_depth: u32,
        out: &mut SectionWriter,
    ) -> Result<()> {
        out.array(STRINGS, &self.strings)?;
        let mut ids = Vec::with_capacity(self.bottom_trees.iter().map(Vec::len).sum());
        for (id, nodes) in self.bottom_trees.into_iter().flatten() {
            tree.set_bottom_tree(id, ids.len()..ids.len() + nodes as usize);
            ids.push(id);
        }
        out.array(BOTTOM_TREES, &ids)?;
        out.value(MAX_DEPTH, max_depth)
    }
}

impl Builder {
    fn split_slice(
        &mut self,
        tree: &SuffixTree<Vec<u32>>,
        text: &[u8],
        first: NodeId,
        above: Prefix,
    ) {
        let level = 1 << tree.node(first).depth.ilog2();
        let at_level = self.file_levels(first, tree.node(first).label(text), above, level);
        for member in self.members(tree, text, first, at_level) {
            if member.leaves > level {
                let (label, mut prefix) = (tree.node(member.id).label(text), member.above);
                for len in member.above.len + 1..=member.prefix.len {
                    prefix = lengthen(prefix, label, len);
                    self.strings.push((prefix.key(), Hint { node: member.id, skip: 0 }));
                }
            } else {
                self.bottom_trees.push((member.id, member.nodes));
            }
        }
    }

    /// Files the first and the last level on the edge into `node`, and returns the last.
    fn file_levels(
        &mut self,
        node: NodeId,
        label: &[u8],
        above: Prefix,
        last_level: u32,
    ) -> Prefix {
        let first = lengthen(above, label, (above.len + 1).next_power_of_two());
        let last = lengthen(first, label, last_level);
        let skip = (last.len / first.len).ilog2() as u8;
        self.strings.push((first.key(), Hint { node, skip }));
        if skip > 0 {
            self.strings.push((last.key(), Hint { node, skip: 0 }));
        }
        last
    }

    /// The nodes of the slice that hangs from the string `root`, in preorder.
    fn members(
        &mut self,
        tree: &SuffixTree<Vec<u32>>,
        text: &[u8],
        first: NodeId,
        root: Prefix,
    ) -> Vec<Member> {
        let in_slice = |node: Node| node.depth / 2 < root.len;
        let mut members = Vec::new();
        let mut unvisited = vec![(first, root, None)];
        while let Some((id, above, parent)) = unvisited.pop() {
            let node = tree.node(id);
            let prefix = lengthen(above, node.label(text), node.depth);
            let mut leaves = 0;
            for branch in node.branches().rev() {
                match branch {
                    Branch::Heavy(child) if in_slice(tree.node(child)) => {
                        unvisited.push((child, prefix, Some(members.len())));
                        continue;
                    }
                    Branch::Heavy(child) => self.unsplit.push((child, prefix)),
                    Branch::Light(_) => {}
                }
                leaves += 1;
            }
            // A node where documents end may have one branch or none. Their ends are leaves too.
            let leaves = leaves + 2u32.saturating_sub(node.branches().count() as u32);
            members.push(Member { id, prefix, above, parent, leaves, nodes: 1 });
        }
        for at in (0..members.len()).rev() {
            if let Member { parent: Some(parent), leaves, nodes, .. } = members[at] {
                members[parent].leaves += leaves;
                members[parent].nodes += nodes;
            }
        }
        members
    }
}

/// The first `len` bytes of `label`, given a shorter prefix of it.
fn lengthen(prefix: Prefix, label: &[u8], len: u32) -> Prefix {
    Prefix {
        len,
        fingerprint: prefix.fingerprint.then_bytes(&label[prefix.len as usize..len as usize]),
    }
}
