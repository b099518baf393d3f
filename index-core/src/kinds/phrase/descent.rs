//! One search, from the root to a range of the suffix array.
//!
//! The search always stands at a confirmed node: one whose whole string the pattern starts with.
//! The trie, the slice tree or the next letter propose a deeper one, and the text confirms it.

use memchr::memchr;

use super::PhraseIndex;
use super::bisect::{Labels, Suffixes};
use super::cursor::{Cursor, Lz77Cursor, Lz78Cursor, RawCursor, Unread};
use super::matcher::Matcher;
use super::suffix_tree::{Branch, NodeId};
use crate::cpu::{Pace, prefetch};
use crate::kinds::SearchStats;
use crate::pattern::{Parse, Pattern};
use crate::text::Rows;

/// A piece this short is walked a letter at a time, which costs less than its fingerprints.
const SHORT_PIECE: u32 = 3;

/// The nodes visited after the trie. A canonical parse needs a few, for its one missed phrase. Any
/// other may go on for as many as it has phrases, and is better served by the binary search.
const MAX_HOPS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    AnyOccurrence,
    AllOccurrences,
    LongestPrefix,
}

/// A prefix of the pattern and the rows that start with it. Empty if the goal is not met.
#[derive(Clone, Copy, Default)]
pub(super) struct Match {
    pub len: u32,
    pub rows: Rows,
}

/// Where the tree leaves a search.
enum Outcome {
    /// The longest match ends on the edge above these rows' node.
    Settled(Rows),
    /// It ends at the node `above`, unless it goes on in one of the `candidates`.
    Unsettled { above: Match, candidates: Rows },
}

impl PhraseIndex {
    #[inline(always)]
    pub(super) async fn find(
        &self,
        pattern: &Pattern<'_>,
        goal: Goal,
        pace: impl Pace,
        stats: &mut SearchStats,
    ) -> Match {
        match pattern.parse() {
            Parse::Raw(bytes) => {
                Matcher::new(self, RawCursor(bytes), pace, stats).run(None, bytes, goal).await
            }
            Parse::Lz77(parse) => {
                let hint = self.lz77_trie.walk(parse.phrases(), pace, stats).await;
                let padded = &mut [0; _];
                Matcher::new(self, Lz77Cursor::new(parse, padded), pace, stats)
                    .run(hint, parse.arrays().0, goal)
                    .await
            }
            Parse::Lz78(parse) => {
                let hint = self.lz78_trie.walk(parse.phrases(), pace, stats).await;
                Matcher::new(self, Lz78Cursor::new(parse), pace, stats)
                    .run(hint, parse.arrays().1, goal)
                    .await
            }
        }
    }
}

impl<'a, C: Cursor<'a>, P: Pace> Matcher<'a, C, P> {
    /// `letters` holds every byte value that the pattern does.
    #[inline(always)]
    async fn run(&mut self, hint: Option<NodeId>, letters: &[u8], goal: Goal) -> Match {
        let (above, candidates) = match self.descend(hint).await {
            Outcome::Settled(rows) => {
                return self.conclude(Match { len: self.matched, rows }, goal);
            }
            Outcome::Unsettled { above, candidates } => (above, candidates),
        };
        let index = self.index;
        let starts = index.suffixes.get(candidates.indices()).unwrap_or_default();
        for line in 0..5 {
            prefetch(starts, (line * 16).min(starts.len().saturating_sub(1)));
        }
        let separator = index.text.separator();
        let suffixes = Suffixes {
            starts,
            separator,
            borders: memchr(separator, letters).map(|_| &index.borders),
        };
        self.pace.pause().await;

        let Some(mut bracket) = self.seek(&suffixes, starts.len(), above.len).await else {
            return self.conclude(above, goal);
        };
        let found = match goal {
            Goal::AnyOccurrence | Goal::AllOccurrences if self.next_letter.is_some() => {
                return Match::default();
            }
            Goal::AnyOccurrence => bracket.inner,
            Goal::AllOccurrences | Goal::LongestPrefix => {
                self.all_matches(&suffixes, &mut bracket).await
            }
        };
        let first = candidates.indices().start;
        Match { len: self.matched, rows: Rows::new(first + found.start..first + found.end) }
    }

    fn conclude(&self, longest: Match, goal: Goal) -> Match {
        let is_wanted =
            if goal == Goal::LongestPrefix { longest.len > 0 } else { self.next_letter.is_none() };
        if is_wanted { longest } else { Match::default() }
    }

    /// Goes down the suffix tree, first to the trie's `hint`.
    #[inline(always)]
    async fn descend(&mut self, hint: Option<NodeId>) -> Outcome {
        let (tree, text) = (&self.index.tree, &self.index.text);
        let mut node = tree.node(tree.root());
        let mut proposal = hint;
        // The end, in the pattern, of the piece that the slice tree has had.
        let mut jumped_to = 0;
        for _ in 0..MAX_HOPS {
            if let Some(id) = proposal {
                tree.prefetch(id);
                self.pace.pause().await;
                let next = tree.node(id);
                // Only a collision proposes a node that is not below this one, or not on the way.
                if !node.rows.contains(next.rows) || next.depth < self.matched {
                    break;
                }
                text.prefetch(next.witness, self.matched.max(next.depth.min(24)));
                self.pace.pause().await;
                self.advance(next.witness, next.depth);
                if self.matched <= next.parent_depth {
                    break;
                }
                if self.matched < next.depth {
                    return Outcome::Settled(next.rows);
                }
                node = next;
            }
            proposal = Some(match self.next_letter.and_then(|letter| node.branch(letter)) {
                None => return Outcome::Settled(node.rows),
                Some(Branch::Light(candidates)) => {
                    return Outcome::Unsettled {
                        above: Match { len: node.depth, rows: node.rows },
                        candidates,
                    };
                }
                Some(Branch::Heavy(child)) => match self.unread() {
                    Some(unread) if unread.len() > SHORT_PIECE => {
                        self.cross_slices(child, unread, &mut jumped_to).await
                    }
                    _ => child,
                },
            });
        }
        Outcome::Unsettled {
            above: Match { len: node.depth, rows: node.rows },
            candidates: node.rows,
        }
    }

    /// Proposes a node for a long piece that goes on towards `child`: first by its fingerprints,
    /// and when those have been used, from the bottom tree that they led to.
    async fn cross_slices(
        &mut self,
        child: NodeId,
        unread: Unread<'a>,
        jumped_to: &mut u32,
    ) -> NodeId {
        let (tree, slices) = (&self.index.tree, &self.index.slices);
        if self.matched >= *jumped_to {
            *jumped_to = self.matched.saturating_add(unread.len());
            if let Some(node) =
                slices.jump(self.anchor, self.matched, unread, self.pace, self.stats).await
            {
                return node;
            }
        }
        let nodes = slices.bottom_tree(tree.node(child));
        if nodes.len() <= 1 {
            return child;
        }
        nodes.iter().take(16).for_each(|&node| tree.prefetch(node));
        let labels = Labels { tree, nodes };
        match self.seek(&labels, nodes.len(), self.matched).await {
            // The first in preorder is the highest, and so the node at or below the match's end.
            Some(mut bracket) => nodes[self.first_match(&labels, &mut bracket).await],
            None => child,
        }
    }
}
