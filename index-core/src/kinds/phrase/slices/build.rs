//! Cuts the suffix tree into slices, and each slice into a top tree and bottom trees.
//!
//! A node of depth d belongs to the slice of order ⌊log d⌋. That slice's leaves are the light
//! branches in it and the edges that leave it.

use super::{BOTTOM_TREES, MAX_DEPTH, Prefix, STRINGS, SliceTree};
use crate::Result;
use crate::kinds::phrase::hints::{Hint, HintTable, Key};
use crate::kinds::phrase::suffix_tree::{Branch, Node, NodeId, SuffixTree};
use crate::layout::SectionWriter;
use crate::text::{Collection, PrefixFingerprints};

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
    nodes: usize,
}

#[derive(Default)]
struct Builder {
    strings: Vec<(Key, Hint)>,
    bottom_trees: Vec<NodeId>,
    /// The first node of each slice still to be split, with its parent's string.
    unsplit: Vec<(NodeId, Prefix)>,
}

impl SliceTree {
    /// Also tells each node of `tree` where its bottom tree is.
    pub fn write(
        tree: &mut SuffixTree<Vec<u32>>,
        collection: &Collection,
        max_depth: u32,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let mut builder = Builder::default();
        let children = tree.node(tree.root()).children();
        builder.unsplit.extend(children.map(|child| (child, Prefix::default())));
        while let Some((first, above)) = builder.unsplit.pop() {
            builder.split_slice(tree, collection.bytes(), first, above);
        }
        HintTable::write(STRINGS, &builder.strings, out)?;
        out.array(BOTTOM_TREES, &builder.bottom_trees)?;
        out.value(MAX_DEPTH, max_depth)?;
        PrefixFingerprints::write(collection, out)
    }
}

impl Builder {
    fn split_slice(
        &mut self,
        tree: &mut SuffixTree<Vec<u32>>,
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
                let start = self.bottom_trees.len();
                tree.set_bottom_tree(member.id, start..start + member.nodes);
                self.bottom_trees.push(member.id);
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
