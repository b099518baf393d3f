//! Finds all of a pattern's prefixes in RevTrie in linear time (Lemma 12).
//!
//! The walk looks for the longest prefix first. Reversed, the next shorter one is the same string
//! without its first symbol, so a suffix link keeps what has been matched. No symbol that matches
//! is compared twice.

use std::ops::Range;

use super::ReverseTrie;
use crate::kinds::lz78::alphabet::Symbol;
use crate::kinds::lz78::dictionary::Dictionary;
use crate::kinds::lz78::endings::Endings;
use crate::kinds::lz78::numbers::{Number, ReverseRank};
use crate::stop;
use crate::succinct::Node;

struct Walk<'a> {
    trie: &'a ReverseTrie,
    dictionary: &'a Dictionary,
    /// The prefix that is being looked for.
    prefix: &'a [Symbol],
    /// A node that spells the last `depth` symbols of it.
    node: Node,
    depth: usize,
    /// How many of its last symbols are known to end a phrase. At least `depth`.
    matched: usize,
}

impl ReverseTrie {
    /// The same answer as [`Endings::of_prefixes`].
    pub(in crate::kinds::lz78) fn walk_prefixes(
        &self,
        dictionary: &Dictionary,
        pattern: &[Symbol],
    ) -> Vec<Range<ReverseRank>> {
        let prefix = &pattern[..pattern.len().min(dictionary.height)];
        let mut walk =
            Walk { trie: self, dictionary, prefix, node: Node::ROOT, depth: 0, matched: 0 };
        let mut found = Vec::new();
        while !walk.prefix.is_empty() {
            stop::check_steps(8);
            found.extend(walk.descend().map(|node| self.phrases_below(dictionary, node)));
            walk.shorten();
        }
        found.reverse();
        found
    }
}

impl Walk<'_> {
    /// The node above the phrases that end with the prefix, if any do. It passes what is known to
    /// match by first symbols alone, which the paper calls retraversing.
    fn descend(&mut self) -> Option<Node> {
        let len = self.prefix.len();
        while self.depth < len {
            stop::check();
            let child = self.trie.tree.child(self.node, self.prefix[len - 1 - self.depth])?;
            let child_depth = self.depth.saturating_add(self.trie.edge_len(child));
            self.matched = self.matched.max(self.depth + 1);
            self.match_edge(child, child_depth.min(len));
            if self.matched < child_depth {
                return (self.matched == len).then_some(child);
            }
            (self.node, self.depth) = (child, child_depth);
        }
        Some(self.node)
    }

    /// Matches on along the edge to `child`, up to `depth`, by reading it in LZTrie (Lemma 11).
    fn match_edge(&mut self, child: Node, depth: usize) {
        if self.matched < depth {
            let rank = ReverseRank(self.trie.are_phrases.rank(child.preorder as usize) as u32);
            let phrase = self.trie.nodes_of(self.dictionary, &[rank])[0];
            let unread = self.dictionary.ancestor(phrase, self.matched as u32);
            let len = self.prefix.len();
            self.matched += self
                .dictionary
                .common_suffix(unread, &self.prefix[len - depth..len - self.matched]);
        }
    }

    /// Goes on to the next shorter prefix.
    fn shorten(&mut self) {
        self.prefix = &self.prefix[..self.prefix.len() - 1];
        self.matched = self.matched.saturating_sub(1);
        (self.node, self.depth) = match self.depth {
            0 | 1 => (Node::ROOT, 0),
            depth => (self.suffix_link().unwrap_or(Node::ROOT), depth - 1),
        };
    }

    /// Only phrases store their links. That of any inner node is where the links of its first and
    /// last phrases part (Lemma 10).
    fn suffix_link(&self) -> Option<Node> {
        let ranks = ReverseRank::plain(&self.trie.phrases_below(self.dictionary, self.node));
        let link = |rank: u32| {
            let (_, link) = self.trie.map.suffix_link(ReverseRank(rank));
            Some(self.trie.tree.node(self.trie.are_phrases.select(link.index())? as u32))
        };
        self.trie.tree.common_ancestor(link(ranks.start)?, link(ranks.end.checked_sub(1)?)?)
    }
}
