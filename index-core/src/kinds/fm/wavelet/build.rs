//! Builds the trees one block at a time, as the transform streams by.

use super::line::{Line, line_len};
use super::{Code, Edge, Node, block_len};
use crate::Result;
use crate::kinds::fm::alphabet::{Census, Symbol};
use crate::layout::SectionWriter;
use crate::succinct::{Branch, huffman_tree};

pub(super) fn write<const BITS: usize>(
    name: &str,
    census: &Census,
    mut transform: impl Iterator<Item = Symbol>,
    out: &mut SectionWriter,
) -> Result<()> {
    // The row past the last has a block and a line too.
    let blocks = census.rows / block_len(BITS) + 1;
    let mut forest = Forest::<BITS> {
        lines: vec![Line::EMPTY; census.rows / line_len(BITS) + 1],
        nodes: vec![Node::default(); blocks],
        codes: Vec::from_iter(
            census.first_rows.iter().map(|row| Code { first_row: row.0, path: 0 }),
        ),
    };
    let mut codes = Vec::new();
    for number in 0..blocks {
        let block = Vec::from_iter(transform.by_ref().take(block_len(BITS)));
        codes.extend(forest.add_block(number, &block));
    }
    out.value(&format!("{name}.digit_bits"), BITS as u32)?;
    out.array(&format!("{name}.lines"), &forest.lines)?;
    out.array(&format!("{name}.nodes"), &forest.nodes)?;
    out.array(&format!("{name}.codes"), &codes)
}

struct Forest<const BITS: usize> {
    lines: Vec<Line>,
    nodes: Vec<Node>,
    /// The codes of the block to come, without their paths.
    codes: Vec<Code>,
}

impl<const BITS: usize> Forest<BITS> {
    /// Returns the block's codes.
    fn add_block(&mut self, number: usize, block: &[Symbol]) -> Vec<Code> {
        let mut counts = vec![0; self.codes.len()];
        block.iter().for_each(|symbol| counts[symbol.index()] += 1);
        let tree = huffman_tree(&counts, 1 << BITS);
        let mut codes = self.codes.clone();
        assign_paths::<BITS>(&tree, tree.len() - 1, 0, 0, &mut codes);

        let paths: Vec<u32> = block.iter().map(|symbol| codes[symbol.index()].path).collect();
        let lines_per_root = block_len(BITS) / line_len(BITS);
        let root_lines = self.lines[number * lines_per_root..].iter_mut().take(lines_per_root);
        for (slot, line) in root_lines.zip(Line::pack(&first_digits::<BITS>(&paths), BITS)) {
            *slot = line;
        }
        self.nodes[number] = self.add_children(&tree, tree.len() - 1, &paths);

        for (code, count) in self.codes.iter_mut().zip(counts) {
            code.first_row += count;
        }
        codes
    }

    /// Adds everything below a node, and returns its edges. `paths` has what is left of the path
    /// of each row that passes through it.
    fn add_children(&mut self, tree: &[Vec<Branch>], node: usize, paths: &[u32]) -> Node {
        let mut edges = Node::default();
        for (digit, (edge, &branch)) in edges.iter_mut().zip(&tree[node]).enumerate() {
            *edge = match branch {
                Branch::Leaf(symbol) => {
                    Edge { first: self.codes[symbol].first_row, target: Edge::LEAF + symbol as u32 }
                }
                Branch::Node(child) => {
                    let paths = paths_below::<BITS>(paths, digit);
                    let first = self.lines.len() as u32;
                    self.lines.extend(Line::pack(&first_digits::<BITS>(&paths), BITS));
                    let edges = self.add_children(tree, child, &paths);
                    self.nodes.push(edges);
                    Edge { first, target: self.nodes.len() as u32 - 1 }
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
