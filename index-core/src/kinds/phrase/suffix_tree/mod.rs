//! The top of the suffix tree: the branching strings that occur more than τ times.
//!
//! A node's other children are *light*. Neighbouring light children share one branch, of at most
//! τ rows, so the next letter of a pattern leads either to a node or to a short binary search.
//!
//! A node is one record in an array of words: a [`Header`], then each branch's first letter, then
//! each branch's target. Most fit in a cache line or two.

mod build;

use std::ops::{Deref, Range};

pub(super) use build::Pruning;
use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::cpu::prefetch;
use crate::layout::{Array, SectionWriter, Sections};
use crate::text::{Position, Row, Rows};

/// Where a node's record starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct NodeId(pub u32);

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    /// The suffixes that start with the node's string, or with any string on the edge above it.
    pub rows: Rows,
    /// The length of the node's string.
    pub depth: u32,
    pub parent_depth: u32,
    /// One occurrence of the node's string.
    pub witness: Position,
    /// The node's subtree in the slice tree's list of bottom trees.
    bottom_start: u32,
    bottom_len: u16,
    branches: u16,
}

const HEADER_WORDS: usize = size_of::<Header>() / size_of::<u32>();

/// Stands in for a record that lies outside a damaged file.
static NO_NODE: Header = bytemuck::zeroed();

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Branch {
    Heavy(NodeId),
    Light(Rows),
}

/// A [`Branch`] as stored. Light rows are never empty, so an end of 0 marks a node.
type Target = [u32; 2];

impl Branch {
    fn pack(self) -> Target {
        match self {
            Self::Heavy(node) => [node.0, 0],
            Self::Light(rows) => [rows.start.0, rows.end.0],
        }
    }

    #[inline(always)]
    fn unpack(target: Target) -> Self {
        match target {
            [node, 0] => Self::Heavy(NodeId(node)),
            [start, end] => Self::Light(Rows { start: Row(start), end: Row(end) }),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    header: &'a Header,
    /// The words from the header's end to the tree's.
    rest: &'a [u32],
}

impl Deref for Node<'_> {
    type Target = Header;

    #[inline(always)]
    fn deref(&self) -> &Header {
        self.header
    }
}

impl<'a> Node<'a> {
    /// The only branch that can hold the node's string followed by `letter`.
    #[inline(always)]
    pub fn branch(self, letter: u8) -> Option<Branch> {
        let (letters, targets) = self.table()?;
        let at = letters.partition_point(|&first| first <= letter).checked_sub(1)?;
        match Branch::unpack(targets[at]) {
            Branch::Heavy(_) if letters[at] != letter => None,
            branch => Some(branch),
        }
    }

    /// In the order of their letters.
    pub fn branches(self) -> impl DoubleEndedIterator<Item = Branch> + use<'a> {
        self.table().unwrap_or_default().1.iter().copied().map(Branch::unpack)
    }

    /// In the order of their letters.
    pub fn children(self) -> impl DoubleEndedIterator<Item = NodeId> + use<'a> {
        self.branches().filter_map(|branch| match branch {
            Branch::Heavy(child) => Some(child),
            Branch::Light(_) => None,
        })
    }

    /// The node's string.
    pub fn label(self, text: &[u8]) -> &[u8] {
        &text[self.witness.index()..][..self.depth as usize]
    }

    #[inline(always)]
    pub fn bottom_tree(self) -> Range<usize> {
        self.bottom_start as usize..self.bottom_start as usize + usize::from(self.bottom_len)
    }

    #[inline(always)]
    fn table(self) -> Option<(&'a [u8], &'a [Target])> {
        let branches = usize::from(self.header.branches);
        let (letters, rest) = self.rest.split_at_checked(branches.div_ceil(4))?;
        Some((&bytemuck::cast_slice(letters)[..branches], rest.as_chunks().0.get(..branches)?))
    }
}

/// `Words` is a vector during the build, and a section of the file afterwards.
pub(super) struct SuffixTree<Words> {
    words: Words,
    root: NodeId,
}

impl<Words: Deref<Target = [u32]>> SuffixTree<Words> {
    pub fn root(&self) -> NodeId {
        self.root
    }

    #[inline(always)]
    pub fn node(&self, id: NodeId) -> Node<'_> {
        let record = self.words.get(id.0 as usize..).unwrap_or_default();
        match record.split_first_chunk::<HEADER_WORDS>() {
            Some((header, rest)) => Node { header: bytemuck::cast_ref(header), rest },
            None => Node { header: &NO_NODE, rest: &[] },
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, id: NodeId) {
        prefetch(&self.words, id.0 as usize);
        prefetch(&self.words, id.0 as usize + 16);
    }
}

impl SuffixTree<Array<u32>> {
    pub fn open(sections: &Sections) -> Result<Self> {
        Ok(Self { words: sections.array("tree")?, root: sections.value("tree.root")? })
    }
}

impl SuffixTree<Vec<u32>> {
    pub fn write(&self, out: &mut SectionWriter) -> Result<()> {
        out.array("tree", &self.words)?;
        out.value("tree.root", self.root)
    }

    /// A bottom tree has fewer nodes than it is deep, so only an uncapped one can be cut short
    /// here. The search then walks the rest of the way.
    pub fn set_bottom_tree(&mut self, id: NodeId, entries: Range<usize>) {
        let words = &mut self.words[id.0 as usize..][..HEADER_WORDS];
        let header: &mut Header = bytemuck::from_bytes_mut(bytemuck::cast_slice_mut(words));
        header.bottom_start = entries.start as u32;
        header.bottom_len = entries.len().try_into().unwrap_or(u16::MAX);
    }
}
