//! Builds the trees one block at a time, as the transform streams by.
//!
//! Each thread takes a run of blocks and builds it as if it were the first. What comes before a run
//! is added to its rows, lines and node numbers afterwards.

use std::ops::Range;

use super::line::{Line, line_len};
use super::{Code, Edge, Node, block_len};
use crate::Result;
use crate::kinds::fm::alphabet::{Census, Symbol};
use crate::layout::SectionWriter;
use crate::succinct::{Branch, huffman_tree};
use crate::threads::Threads;

pub(super) fn write<const BITS: usize, Symbols: Iterator<Item = Symbol>>(
    name: &str,
    census: &Census,
    transform: impl Fn(Range<usize>) -> Symbols + Sync,
    threads: &Threads,
    out: &mut SectionWriter,
) -> Result<()> {
    // The row past the last has a block and a line too.
    let blocks = census.rows / block_len(BITS) + 1;
    let root_lines = census.rows / line_len(BITS) + 1;
    let mut forests = threads.map(threads.parts(blocks, block_len(BITS)), |numbers| {
        let mut forest = Forest::<BITS>::new(census.alphabet.len(), numbers.len());
        for start in numbers.map(|number| number * block_len(BITS)) {
            let rows = start..census.rows.min(start + block_len(BITS));
            forest.add_block(&Vec::from_iter(transform(rows)));
        }
        forest
    });
    let mut before = Before {
        first_rows: census.first_rows.iter().map(|row| row.0).collect(),
        lines: root_lines as u32,
        nodes: blocks as u32,
    };
    forests.iter_mut().for_each(|forest| forest.move_past(&mut before));

    out.value(&format!("{name}.digit_bits"), BITS as u32)?;
    let (roots, below) = (forests.iter().map(|it| &it.roots), forests.iter().map(|it| &it.below));
    let levels = roots.chain(below);
    out.array_in_parts(&format!("{name}.lines"), levels.clone().map(|it| &it.lines[..]))?;
    out.array_in_parts(&format!("{name}.nodes"), levels.map(|it| &it.nodes[..]))?;
    out.array_in_parts(&format!("{name}.codes"), forests.iter().map(|it| &it.codes[..]))
}

/// The trees of a run of blocks.
struct Forest<const BITS: usize> {
    roots: Nodes,
    below: Nodes,
    codes: Vec<Code>,
    /// Each symbol's occurrences in the blocks so far.
    counts: Vec<u32>,
}

#[derive(Default)]
struct Nodes {
    lines: Vec<Line>,
    nodes: Vec<Node>,
}

/// What all the roots and the earlier runs take up.
struct Before {
    first_rows: Vec<u32>,
    lines: u32,
    nodes: u32,
}

impl<const BITS: usize> Forest<BITS> {
    const LINES_PER_ROOT: usize = block_len(BITS) / line_len(BITS);

    fn new(symbols: usize, blocks: usize) -> Self {
        let lines = Vec::with_capacity(blocks * Self::LINES_PER_ROOT);
        let roots = Nodes { lines, nodes: Vec::new() };
        Self { roots, below: Nodes::default(), codes: Vec::new(), counts: vec![0; symbols] }
    }

    fn add_block(&mut self, block: &[Symbol]) {
        let mut counts = vec![0; self.counts.len()];
        block.iter().for_each(|symbol| counts[symbol.index()] += 1);
        let tree = huffman_tree(&counts, 1 << BITS);
        let mut codes =
            Vec::from_iter(self.counts.iter().map(|&it| Code { first_row: it, path: 0 }));
        assign_paths::<BITS>(&tree, tree.len() - 1, 0, 0, &mut codes);

        let paths: Vec<u32> = block.iter().map(|symbol| codes[symbol.index()].path).collect();
        let digits = first_digits::<BITS>(&paths);
        self.roots.lines.extend(Line::pack(&digits, BITS).take(Self::LINES_PER_ROOT));
        let root = self.add_children(&tree, tree.len() - 1, &paths);
        self.roots.nodes.push(root);

        self.codes.extend(codes);
        self.counts.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
    }

    /// Puts this run after what comes `before`, and adds it to that.
    fn move_past(&mut self, before: &mut Before) {
        for edge in self.roots.nodes.iter_mut().chain(&mut self.below.nodes).flatten() {
            if edge.is_leaf() {
                edge.first += before.first_rows[edge.symbol().index()];
            } else if let Some(node) = edge.target.checked_sub(1) {
                *edge = Edge { first: before.lines + edge.first, target: before.nodes + node };
            }
        }
        for (code, first_row) in self.codes.iter_mut().zip(before.first_rows.iter().cycle()) {
            code.first_row += first_row;
        }
        before.first_rows.iter_mut().zip(&self.counts).for_each(|(row, count)| *row += count);
        before.lines += self.below.lines.len() as u32;
        before.nodes += self.below.nodes.len() as u32;
    }

    /// Adds everything below a node, and returns its edges. `paths` has what is left of the path
    /// of each row that passes through it.
    fn add_children(&mut self, tree: &[Vec<Branch>], node: usize, paths: &[u32]) -> Node {
        let mut edges = Node::default();
        for (digit, (edge, &branch)) in edges.iter_mut().zip(&tree[node]).enumerate() {
            *edge = match branch {
                Branch::Leaf(symbol) => {
                    Edge { first: self.counts[symbol], target: Edge::LEAF + symbol as u32 }
                }
                Branch::Node(child) => {
                    let paths = paths_below::<BITS>(paths, digit);
                    let first = self.below.lines.len() as u32;
                    self.below.lines.extend(Line::pack(&first_digits::<BITS>(&paths), BITS));
                    let edges = self.add_children(tree, child, &paths);
                    self.below.nodes.push(edges);
                    // Counted from 1 for now, which tells it from an edge that is not used.
                    Edge { first, target: self.below.nodes.len() as u32 }
                }
            };
        }
        edges
    }
}

/// What is left of the paths that start with `digit`. A branch on that could not be predicted.
fn paths_below<const BITS: usize>(paths: &[u32], digit: usize) -> Vec<u32> {
    let (mut below, mut len) = (vec![0; paths.len()], 0);
    for &path in paths {
        below[len] = path >> BITS;
        len += usize::from(path as usize % (1 << BITS) == digit);
    }
    below.truncate(len);
    below
}

fn first_digits<const BITS: usize>(paths: &[u32]) -> Vec<u8> {
    paths.iter().map(|path| (path % (1 << BITS)) as u8).collect()
}

/// Gives a path to each leaf below `node`, which the `width` bits of `prefix` lead to.
fn assign_paths<const BITS: usize>(
    tree: &[Vec<Branch>],
    node: usize,
    prefix: u32,
    width: usize,
    codes: &mut [Code],
) {
    for (&branch, digit) in tree[node].iter().zip(0..) {
        let (prefix, width) = (prefix | digit << width, width + BITS);
        match branch {
            Branch::Leaf(symbol) => codes[symbol].path = prefix | 1 << width,
            Branch::Node(child) => assign_paths::<BITS>(tree, child, prefix, width, codes),
        }
    }
}
