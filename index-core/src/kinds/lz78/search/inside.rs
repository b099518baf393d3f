//! Occurrences inside one phrase (the paper's type 1).
//!
//! The part of that phrase up to the occurrence's end is a phrase too, which ends with the pattern.
//! So the occurrences are the subtrees, in LZTrie, of the phrases that end with it.

use std::ops::Range;
use std::sync::Arc;

use crate::kinds::lz78::Tries;
use crate::kinds::lz78::endings::Endings;
use crate::kinds::lz78::numbers::{Preorder, ReverseRank, each, groups};
use crate::text::Position;

impl<E: Endings> Tries<E> {
    /// `enders` are the phrases that end with the pattern.
    pub(in crate::kinds::lz78) fn count_inside(&self, enders: Range<ReverseRank>) -> u64 {
        let subtrees = |ranks: Vec<_>| self.dictionary.extensions_of_all(&self.nodes_of(&ranks));
        groups(each(enders)).flat_map(subtrees).map(|nodes| each(nodes).len() as u64).sum()
    }

    /// `len` is the length of the pattern.
    pub(in crate::kinds::lz78) fn locate_inside(
        self: Arc<Self>,
        enders: Range<ReverseRank>,
        len: u32,
    ) -> impl Iterator<Item = Position> {
        let tries = Arc::clone(&self);
        let subtrees = groups(each(enders)).flat_map(move |ranks| tries.subtrees(&ranks, len));
        let hits = subtrees.flat_map(|(nodes, offset)| each(nodes).map(move |node| (node, offset)));
        groups(hits).flat_map(move |hits| {
            let (nodes, offsets): (Vec<_>, Vec<_>) = hits.into_iter().unzip();
            let starts = self.dictionary.starts(&self.dictionary.phrases_of(&nodes));
            starts.into_iter().zip(offsets).map(|(start, offset)| start + offset)
        })
    }

    /// Each phrase's subtree, and the offset of its last `len` symbols.
    fn subtrees(&self, ranks: &[ReverseRank], len: u32) -> Vec<(Range<Preorder>, u32)> {
        let nodes = self.nodes_of(ranks);
        let spans = self.dictionary.spans(&self.dictionary.phrases_of(&nodes));
        let offsets = spans.into_iter().map(|span| (span.len() as u32).wrapping_sub(len));
        self.dictionary.extensions_of_all(&nodes).into_iter().zip(offsets).collect()
    }
}
