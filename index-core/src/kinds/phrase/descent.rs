//! One search, from the root to a range of the suffix array.
//!
//! The search always stands at a confirmed node: one whose whole string the pattern starts with.
//! The trie, the slice tree or the next letter propose a deeper one, and the text confirms it.

use memchr::memchr;

use super::PhraseIndex;
use super::bisect::{Labels, Suffixes};
use super::matcher::{Matcher, Unread};
use super::suffix_tree::{Branch, NodeId};
use crate::cpu::{Pace, prefetch};
use crate::kinds::SearchStats;
use crate::pattern::{Parse, Pattern, Step};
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
    pub(super) async fn find<P: Pace>(
        &self,
        pattern: &Pattern<'_>,
        goal: Goal,
        stats: &mut SearchStats,
    ) -> Match {
        match pattern.parse() {
            Parse::Raw(bytes) => {
                let steps = std::iter::once(Step::of_literals(bytes));
                Matcher::new(self, steps, stats).run::<P>(None, bytes, goal).await
            }
            Parse::Lz77(parse) => {
                let hint = self.lz77_trie.walk::<P>(parse.phrases(), stats).await;
                Matcher::new(self, parse.steps(), stats)
                    .run::<P>(hint, parse.literals(), goal)
                    .await
            }
            Parse::Lz78(parse) => {
                let hint = self.lz78_trie.walk::<P>(parse.phrases(), stats).await;
                Matcher::new(self, parse.steps(), stats).run::<P>(hint, parse.letters(), goal).await
            }
        }
    }
}

impl<'a, Steps: Iterator<Item = Step<'a>>> Matcher<'a, Steps> {
    /// `letters` holds every byte value that the pattern does.
    #[inline(always)]
    async fn run<P: Pace>(&mut self, hint: Option<NodeId>, letters: &[u8], goal: Goal) -> Match {
        let (above, candidates) = match self.descend::<P>(hint).await {
            Outcome::Settled(rows) => {
                return self.conclude(Match { len: self.matched, rows }, goal);
            }
            Outcome::Unsettled { above, candidates } => (above, candidates),
        };
        let index = self.index;
        let starts = index.suffixes.get(candidates.indices()).unwrap_or_default();
        for line in (0..starts.len().min(80)).step_by(16).chain(starts.len().checked_sub(1)) {
            prefetch(starts, line);
        }
        let separator = index.text.separator();
        let suffixes = Suffixes {
            starts,
            separator,
            borders: memchr(separator, letters).map(|_| &index.borders),
        };
        P::pause().await;

        let Some(bracket) = self.seek::<P, _>(&suffixes, starts.len(), above.len).await else {
            return self.conclude(above, goal);
        };
        let found = match goal {
            Goal::AnyOccurrence | Goal::AllOccurrences if self.unread().is_some() => {
                return Match::default();
            }
            Goal::AnyOccurrence => bracket.inner,
            Goal::AllOccurrences | Goal::LongestPrefix => {
                self.all_matches::<P>(&suffixes, &bracket).await
            }
        };
        let first = candidates.indices().start;
        Match { len: self.matched, rows: Rows::new(first + found.start..first + found.end) }
    }

    fn conclude(&self, longest: Match, goal: Goal) -> Match {
        let is_wanted =
            if goal == Goal::LongestPrefix { longest.len > 0 } else { self.unread().is_none() };
        if is_wanted { longest } else { Match::default() }
    }

    /// Goes down the suffix tree, first to the trie's `hint`.
    #[inline(always)]
    async fn descend<P: Pace>(&mut self, hint: Option<NodeId>) -> Outcome {
        let (tree, text) = (&self.index.tree, &self.index.text);
        let mut node = tree.node(tree.root());
        let mut proposal = hint;
        // The end, in the pattern, of the piece that the slice tree has had.
        let mut jumped_to = 0;
        for _ in 0..MAX_HOPS {
            if let Some(id) = proposal {
                tree.prefetch(id);
                P::pause().await;
                let next = tree.node(id);
                // Only a collision proposes a node that is not below this one, or not on the way.
                if !node.rows.contains(next.rows) || next.depth < self.matched {
                    break;
                }
                text.prefetch(next.witness);
                text.prefetch(next.witness + next.depth + 15);
                P::pause().await;
                self.advance(next.witness, next.depth);
                if self.matched <= next.parent_depth {
                    break;
                }
                if self.matched < next.depth {
                    return Outcome::Settled(next.rows);
                }
                node = next;
            }
            let (Some(unread), Some(letter)) = (self.unread(), self.next_letter()) else {
                return Outcome::Settled(node.rows);
            };
            proposal = Some(match node.branch(letter) {
                None => return Outcome::Settled(node.rows),
                Some(Branch::Light(candidates)) => {
                    return Outcome::Unsettled {
                        above: Match { len: node.depth, rows: node.rows },
                        candidates,
                    };
                }
                Some(Branch::Heavy(child)) if unread.len() <= SHORT_PIECE => child,
                Some(Branch::Heavy(child)) => {
                    self.cross_slices::<P>(child, unread, &mut jumped_to).await
                }
            });
        }
        Outcome::Unsettled {
            above: Match { len: node.depth, rows: node.rows },
            candidates: node.rows,
        }
    }

    /// Proposes a node for a long piece that goes on towards `child`: first by its fingerprints,
    /// and when those have been used, from the bottom tree that they led to.
    async fn cross_slices<P: Pace>(
        &mut self,
        child: NodeId,
        unread: Unread<'a>,
        jumped_to: &mut u32,
    ) -> NodeId {
        let (tree, slices) = (&self.index.tree, &self.index.slices);
        if self.matched >= *jumped_to {
            *jumped_to = self.matched.saturating_add(unread.len());
            if let Some(node) =
                slices.jump::<P>(self.anchor, self.matched, unread, self.stats).await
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
        match self.seek::<P, _>(&labels, nodes.len(), self.matched).await {
            // The first in preorder is the highest, and so the node at or below the match's end.
            Some(bracket) => nodes[self.first_match::<P>(&labels, &bracket).await],
            None => child,
        }
    }
}
