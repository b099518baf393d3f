//! The reversed phrases as a Patricia tree (RevTrie), with its [map] to LZTrie.
//!
//! An edge keeps only its first symbol and its length. The rest can be read in LZTrie, from any
//! phrase below it. Some nodes only branch, and are no phrase: the paper calls them empty.

mod build;
mod map;
mod walk;

use std::ops::Range;

use map::TrieMap;

use super::alphabet::Symbol;
use super::dictionary::Dictionary;
use super::endings::Endings;
use super::numbers::{Number, Preorder, ReverseRank};
use super::parse::Parse;
use crate::cpu::accelerated;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::{BitVector, LabeledTree, Node, Sampled};
use crate::{Result, stop};

pub(in crate::kinds) struct ReverseTrie {
    tree: LabeledTree,
    /// Which nodes are phrases (the paper's B).
    are_phrases: BitVector,
    /// The symbols on the edge to an inner node after the first, where there are any.
    skips: Sampled,
    pub(super) map: TrieMap,
}

impl Endings for ReverseTrie {
    fn write(parse: &Parse, sample_rate: u32, out: &mut SectionWriter) -> Result<()> {
        build::write(parse, out)?;
        TrieMap::write(parse, sample_rate, out)
    }

    fn open(sections: &Sections) -> Result<Self> {
        Ok(Self {
            tree: LabeledTree::open("lz78.reverse", sections)?,
            are_phrases: BitVector::open("lz78.reverse.phrases", sections)?,
            skips: Sampled::open("lz78.reverse.skips", sections)?,
            map: TrieMap::open(sections)?,
        })
    }

    /// Lemma 3: a descent that skips, and then a check of one phrase below its end.
    fn of_prefixes(&self, dictionary: &Dictionary, pattern: &[Symbol]) -> Vec<Range<ReverseRank>> {
        let ending_with = |len: usize| {
            stop::check_steps(2 * len);
            let ranks = self.phrases_below(dictionary, self.descend_blindly(&pattern[..len])?);
            let witness = dictionary.trie.node(self.nodes_of(dictionary, &[ranks.start])[0].0);
            (dictionary.common_suffix(witness, &pattern[..len]) == len).then_some(ranks)
        };
        (1..=pattern.len().min(dictionary.height)).map_while(ending_with).collect()
    }

    fn nodes_of(&self, dictionary: &Dictionary, ranks: &[ReverseRank]) -> Vec<Preorder> {
        self.map.nodes_of(dictionary, ranks)
    }

    fn ranks_of(&self, dictionary: &Dictionary, nodes: &[Preorder]) -> Vec<ReverseRank> {
        self.map.ranks_of(dictionary, nodes)
    }
}

impl ReverseTrie {
    /// The node above the phrases that end with `ending`, if any do.
    fn descend_blindly(&self, ending: &[Symbol]) -> Option<Node> {
        accelerated(
            #[inline(always)]
            || {
                let (mut node, mut depth) = (Node::ROOT, 0);
                while depth < ending.len() {
                    node = self.tree.child(node, ending[ending.len() - 1 - depth])?;
                    depth = depth.saturating_add(self.edge_len(node));
                }
                Some(node)
            },
        )
    }

    /// The edge to a leaf counts as endless. Reading its phrase shows where it ends.
    #[inline(always)]
    fn edge_len(&self, node: Node) -> usize {
        let skip = self.skips.get(node.preorder as usize).unwrap_or(0) as usize;
        if self.tree.degree(node) == 0 { usize::MAX } else { 1 + skip }
    }

    fn phrases_below(&self, dictionary: &Dictionary, node: Node) -> Range<ReverseRank> {
        let nodes = self.tree.subtree(node);
        let rank =
            |node: u32| self.are_phrases.rank(node as usize).min(dictionary.len as usize) as u32;
        ReverseRank::range(rank(nodes.start)..rank(nodes.end))
    }
}
