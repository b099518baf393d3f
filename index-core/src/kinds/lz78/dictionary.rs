//! The phrases as a trie (LZTrie), which phrase each node is (ids), and where each starts (TPos).
//!
//! Together these are the text, compressed. Every kind has them.

use std::ops::Range;

use super::alphabet::{Alphabet, Symbol};
use super::numbers::{Number, Phrase, Preorder};
use super::parse::Parse;
use crate::cpu::{accelerated, map_ahead};
use crate::layout::{Array, SectionWriter, Sections};
use crate::succinct::{EliasFano, LabeledTree, Node, Permutation};
use crate::text::Position;
use crate::{Result, stop};

/// The phrases up to one of length h take h² / 2 symbols, so none in a segment is longer.
const MAX_HEIGHT: u32 = 1 << 16;

/// The levels between one landmark and the next.
const LANDMARK_STRIDE: u32 = 32;

/// Finding a phrase's node takes this many times the sample rate in steps. They are cheap ones.
const SHORTCUT_FACTOR: u32 = 2;

pub(in crate::kinds) struct Dictionary {
    pub(super) alphabet: Alphabet,
    pub trie: LabeledTree,
    phrases: Permutation,
    starts: EliasFano,
    /// Some nodes of a deep trie, sorted, each as its depth above its preorder. A node's ancestor
    /// at such a depth is the last landmark there that is not after it.
    landmarks: Array<u64>,
    /// The length of the text, separators included.
    pub symbols: u32,
    /// The number of phrases, the empty one included.
    pub len: u32,
    /// The length of the longest.
    pub height: usize,
}

impl Dictionary {
    pub fn write(parse: &Parse, sample_rate: u32, out: &mut SectionWriter) -> Result<()> {
        parse.alphabet.write(out)?;
        out.value("lz78.phrases", parse.len() as u32)?;
        out.value("lz78.height", parse.height())?;

        let children = parse.children();
        let degrees = Vec::from_iter((0..parse.len()).map(|node| children.of(node).len() as u16));
        LabeledTree::write("lz78.trie", &degrees, &children.labels, out)?;
        let marked = parse.marked_depths(LANDMARK_STRIDE).zip(0..);
        let mut landmarks =
            Vec::from_iter(marked.filter_map(|(depth, node)| Some(landmark(depth?, node))));
        landmarks.sort_unstable();
        out.array("lz78.trie.landmarks", &landmarks)?;

        Permutation::write("lz78.ids", &parse.phrases, SHORTCUT_FACTOR * sample_rate, out)?;
        let starts = Vec::from_iter(parse.starts.iter().map(|&start| u64::from(start)));
        EliasFano::write("lz78.starts", &starts, starts[parse.len()], out)
    }

    /// `symbols` is the length of the text, separators included.
    pub fn open(sections: &Sections, symbols: usize) -> Result<Self> {
        let symbols = symbols as u32;
        let starts = EliasFano::open("lz78.starts", sections)?;
        // This ties the text's length to the file's.
        if starts.ceiling() <= symbols.into() {
            return Err(sections.malformed("lz78.starts"));
        }
        Ok(Self {
            alphabet: Alphabet::open(sections)?,
            trie: LabeledTree::open("lz78.trie", sections)?,
            phrases: Permutation::open("lz78.ids", sections)?,
            starts,
            landmarks: sections.array("lz78.trie.landmarks")?,
            symbols,
            len: sections.value_in("lz78.phrases", 1..=symbols + 1)?,
            height: sections.value_in("lz78.height", 0..=MAX_HEIGHT.min(symbols))? as usize,
        })
    }

    /// The nodes that spell the prefixes of `symbols`, from the shortest that is not empty.
    pub(super) fn path(&self, symbols: &[Symbol]) -> Vec<Node> {
        accelerated(
            #[inline(always)]
            || {
                let (mut path, mut node) = (Vec::with_capacity(16), Node::ROOT);
                for &symbol in symbols.iter().take(self.height) {
                    let Some(child) = self.trie.child(node, symbol) else { break };
                    node = child;
                    path.push(node);
                }
                stop::check_steps(1 + path.len());
                path
            },
        )
    }

    /// The phrases that start with that of `node`.
    #[inline(always)]
    pub fn extensions(&self, node: Node) -> Range<Preorder> {
        let nodes = self.trie.subtree(node);
        Preorder::range(nodes.start.min(self.len)..nodes.end.min(self.len))
    }

    pub fn extensions_of_all(&self, nodes: &[Preorder]) -> Vec<Range<Preorder>> {
        map_ahead(
            nodes,
            |node| self.trie.prefetch(node.0),
            #[inline(always)]
            |node| self.extensions(self.trie.node(node.0)),
        )
    }

    /// Where each node lies in the trie, which also tells where to fetch the labels near it.
    pub fn places_of(&self, nodes: impl IntoIterator<Item = u32>) -> Vec<Node> {
        map_ahead(
            &Vec::from_iter(nodes),
            |node| self.trie.prefetch(node),
            #[inline(always)]
            |node| self.trie.node(node),
        )
    }

    pub fn phrase_of(&self, node: Preorder) -> Phrase {
        Phrase(self.phrases.values.get(node.index()))
    }

    pub fn phrases_of(&self, nodes: &[Preorder]) -> Vec<Phrase> {
        let phrases = &self.phrases.values;
        map_ahead(
            nodes,
            |node| phrases.prefetch(node.index()),
            #[inline(always)]
            |node| Phrase(phrases.get(node.index())),
        )
    }

    pub fn nodes_of(&self, phrases: impl IntoIterator<Item = Phrase>) -> Vec<Preorder> {
        let nodes = self.phrases.invert(phrases.into_iter().map(|phrase| phrase.0));
        nodes.into_iter().map(Preorder).collect()
    }

    /// Where a phrase lies in the text.
    #[inline(always)]
    pub fn span(&self, phrase: Phrase) -> Range<u32> {
        let span = self.starts.gap(phrase.index());
        span.start as u32..span.end as u32
    }

    pub fn spans(&self, phrases: &[Phrase]) -> Vec<Range<u32>> {
        map_ahead(
            phrases,
            |phrase| self.starts.prefetch(phrase.index()),
            #[inline(always)]
            |phrase| self.span(phrase),
        )
    }

    pub fn starts(&self, phrases: &[Phrase]) -> Vec<Position> {
        map_ahead(
            phrases,
            |phrase| self.starts.prefetch(phrase.index()),
            #[inline(always)]
            |phrase| Position(self.starts.get(phrase.index()) as u32),
        )
    }

    /// The phrase that holds a position, or the last one if that is past the end of the text.
    pub fn phrase_at(&self, position: Position) -> Phrase {
        let begun = self.starts.rank(position.0.saturating_add(1).min(self.symbols).into());
        Phrase(begun.min(self.len as usize) as u32).previous()
    }

    /// The node that spells the phrase of `node` without its last `levels` symbols.
    pub fn ancestor(&self, mut node: Preorder, mut levels: u32) -> Node {
        if levels >= 2 * LANDMARK_STRIDE {
            let length = self.span(self.phrase_of(node)).len().min(self.height) as u32;
            let wanted = length.saturating_sub(levels);
            let depth = wanted.next_multiple_of(LANDMARK_STRIDE);
            let after = self.landmarks.partition_point(|&other| other <= landmark(depth, node.0));
            node = Preorder(self.landmarks[..after].last().map_or(0, |&found| found as u32));
            levels = depth - wanted;
        }
        stop::check_steps(levels as usize);
        let up = |node, _| Some(self.trie.parent(node)?.0);
        (0..levels).try_fold(self.trie.node(node.0), up).unwrap_or(Node::ROOT)
    }

    /// How many of the last symbols of `symbols` are those of the phrase of `node`.
    pub(super) fn common_suffix(&self, mut node: Node, symbols: &[Symbol]) -> usize {
        accelerated(
            #[inline(always)]
            || {
                for (matched, &symbol) in symbols.iter().rev().enumerate() {
                    match self.trie.parent(node) {
                        Some((parent, label)) if label == symbol => node = parent,
                        _ => return matched,
                    }
                }
                symbols.len()
            },
        )
    }
}

fn landmark(depth: u32, node: u32) -> u64 {
    u64::from(depth) << 32 | u64::from(node)
}
