//! Finds the heavy nodes in one pass over the LCP array.
//!
//! A node is a run of rows that share a prefix. The runs nest, so a stack holds those that are
//! open, and each closes after all of its children. Only the root holds rows of different first
//! letters, so the rows are cut into parts between those, and each part is built by itself.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Branch, HEADER_WORDS, Header, NodeId, SuffixTree};
use crate::text::{Collection, Position, Rows, SortedSuffixes};
use crate::threads::Threads;

/// Which nodes to keep.
#[derive(Clone, Copy, Debug)]
pub(in crate::kinds::phrase) struct Pruning {
    /// A node has more rows than this.
    pub tau: u32,
    /// Longer strings are cut to this length, and their node is left with one light branch.
    pub max_depth: u32,
}

impl Pruning {
    /// Light children share a branch up to this many rows. A branch costs a tenth as much as a
    /// node, so it pays to cut them finer than τ.
    fn branch_rows(self) -> usize {
        self.tau.div_ceil(3) as usize
    }
}

/// A node whose last row is still to come.
#[derive(Clone, Copy)]
struct OpenNode {
    depth: u32,
    first_row: usize,
    /// Where its finished children start in [`Builder::heavy_children`].
    first_child: usize,
}

const ROOT: OpenNode = OpenNode { depth: 0, first_row: 0, first_child: 0 };

struct Builder<'a> {
    collection: &'a Collection,
    starts: &'a [Position],
    shared: &'a [u32],
    pruning: Pruning,
    words: Vec<u32>,
    /// The finished children of all open nodes.
    heavy_children: Vec<(NodeId, Header)>,
    /// The branches of the node that is being written.
    letters: Vec<u8>,
    branches: Vec<Branch>,
}

impl SuffixTree<Vec<u32>> {
    /// `None` if the tree has more than `max_nodes` nodes, or more than a [`NodeId`] can address.
    pub fn build(
        collection: &Collection,
        suffixes: &SortedSuffixes,
        pruning: Pruning,
        max_nodes: usize,
        threads: &Threads,
    ) -> Option<Self> {
        let new_builder = || Builder {
            collection,
            starts: &suffixes.starts,
            shared: &suffixes.shared,
            pruning,
            words: Vec::new(),
            heavy_children: Vec::new(),
            letters: Vec::new(),
            branches: Vec::new(),
        };
        let nodes_left = AtomicUsize::new(max_nodes);
        let build_part = |rows| {
            let mut part = new_builder();
            part.write_nodes_below_root(rows, &nodes_left)?;
            Some(part)
        };
        let mut whole = Some(new_builder());
        threads.in_order(parts(collection, &suffixes.starts, threads), build_part, |part| {
            whole = whole.take().zip(part).and_then(|(whole, part)| whole.followed_by(part));
        });
        let mut whole = whole?;
        let root = whole.write_node(ROOT, suffixes.starts.len(), 0)?;
        Some(Self { words: whole.words, root })
    }
}

/// Cuts the rows where their first byte changes.
fn parts(collection: &Collection, starts: &[Position], threads: &Threads) -> Vec<Range<usize>> {
    let first_byte = |start: &Position| collection.bytes()[start.index()];
    let (mut parts, mut row) = (Vec::new(), 0);
    while row < starts.len() {
        let last = first_byte(&starts[starts.len().min(row + threads.part_len(starts.len())) - 1]);
        let end = starts.partition_point(|start| first_byte(start) <= last);
        parts.push(std::mem::replace(&mut row, end)..end);
    }
    parts
}

impl Builder<'_> {
    /// Takes over the nodes of the next part, whose ids count from its own start.
    fn followed_by(mut self, mut part: Self) -> Option<Self> {
        u32::try_from(self.words.len() + part.words.len()).ok()?;
        let shift = self.words.len() as u32;
        let mut records = &mut part.words[..];
        while let Some((header, rest)) = records.split_first_chunk_mut::<HEADER_WORDS>() {
            let branches = usize::from(bytemuck::cast_ref::<_, Header>(header).branches);
            let (targets, rest) = rest[branches.div_ceil(4)..].split_at_mut(2 * branches);
            for target in targets.as_chunks_mut().0 {
                if let Branch::Heavy(id) = Branch::unpack(*target) {
                    *target = Branch::Heavy(NodeId(id.0 + shift)).pack();
                }
            }
            records = rest;
        }
        self.words.extend(part.words);
        let tops = part.heavy_children.into_iter();
        self.heavy_children.extend(tops.map(|(id, header)| (NodeId(id.0 + shift), header)));
        Some(self)
    }

    fn write_nodes_below_root(
        &mut self,
        rows: Range<usize>,
        nodes_left: &AtomicUsize,
    ) -> Option<()> {
        let (mut innermost, mut enclosing) = (ROOT, Vec::new());
        for row in rows.start + 1..=rows.end {
            let depth =
                self.shared.get(row).map_or(0, |&shared| shared.min(self.pruning.max_depth));
            let mut next =
                OpenNode { depth, first_row: row - 1, first_child: self.heavy_children.len() };
            while depth < innermost.depth {
                let closed = std::mem::replace(&mut innermost, enclosing.pop()?);
                if row - closed.first_row > self.pruning.tau as usize {
                    nodes_left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).ok()?;
                    self.write_node(closed, row, depth.max(innermost.depth))?;
                }
                next = OpenNode { depth, ..closed };
            }
            if depth > innermost.depth {
                enclosing.push(std::mem::replace(&mut innermost, next));
            }
        }
        Some(())
    }

    fn write_node(&mut self, node: OpenNode, end_row: usize, parent_depth: u32) -> Option<NodeId> {
        let rows = Rows::new(node.first_row..end_row);
        let mut row = node.first_row;
        for child in node.first_child..self.heavy_children.len() {
            let (id, Header { rows: child_rows, .. }) = self.heavy_children[child];
            self.add_light_branches(row, child_rows.indices().start, node.depth);
            self.letters.extend(self.letter(child_rows.indices().start, node.depth));
            self.branches.push(Branch::Heavy(id));
            row = child_rows.indices().end;
        }
        if node.depth == self.pruning.max_depth {
            self.letters.push(0);
            self.branches.push(Branch::Light(rows));
        } else {
            self.add_light_branches(row, end_row, node.depth);
        }

        // With the witness of its likeliest child, the next step down finds the text in the cache.
        let children = self.heavy_children.drain(node.first_child..).map(|(_, child)| child);
        let likeliest = children.max_by_key(|child| child.rows.len());
        let id = NodeId(self.words.len().try_into().ok()?);
        let header = Header {
            rows,
            depth: node.depth,
            parent_depth,
            witness: likeliest.map_or(self.starts[node.first_row], |child| child.witness),
            bottom_start: 0,
            bottom_len: 0,
            branches: self.branches.len() as u16,
        };
        self.letters.resize(self.letters.len().next_multiple_of(4), 0);
        self.words.extend_from_slice(bytemuck::cast_slice(&[header]));
        self.words.extend(self.letters.as_chunks().0.iter().copied().map(u32::from_le_bytes));
        self.words.extend(self.branches.drain(..).flat_map(Branch::pack));
        self.letters.clear();
        self.heavy_children.push((id, header));
        Some(id)
    }

    /// Packs the light children in rows `start..end` into branches. None is longer than τ rows.
    fn add_light_branches(&mut self, mut start: usize, end: usize, depth: u32) {
        while start < end {
            // A row that ends at the node needs no branch: a separator is no pattern's next letter.
            let Some(letter) = self.letter(start, depth) else {
                start += 1;
                continue;
            };
            let starts_child = |&row: &usize| row == end || self.shared[row] <= depth;
            let target = start.saturating_add(self.pruning.branch_rows()).min(end);
            let cut =
                (start + 1..=target).rfind(starts_child).or_else(|| (target..).find(starts_child));
            let rows = Rows::new(start..cut.unwrap_or(end));
            self.letters.push(letter);
            self.branches.push(Branch::Light(rows));
            start = rows.indices().end;
        }
    }

    fn letter(&self, row: usize, depth: u32) -> Option<u8> {
        self.collection.letter(self.starts[row] + depth)
    }
}
