//! One search, from the root to a range of the suffix array.
//!
//! The search always stands at a confirmed node: one whose whole string the pattern starts with.
//! The trie, the slice tree or the next letter propose a deeper one, and the text confirms it.

use super::PhraseIndex;
use super::bisect::{Labels, ROWS_PER_LINE, Suffixes};
use super::cursor::{Cursor, Unread};
use super::matcher::Matcher;
use super::scheme::Scheme;
use super::suffix_tree::{Branch, Node, NodeId};
use crate::cpu::{Pace, prefetch};
use crate::kinds::SearchStats;
use crate::stop;
use crate::text::Rows;

/// A piece this short is walked a letter at a time, which costs less than its fingerprints.
const SHORT_PIECE: u32 = 3;

/// The nodes visited after the trie. A canonical parse needs a few, for its one missed phrase. Any
/// other may go on for as many as it has phrases, and is better served by the binary search.
const MAX_HOPS: usize = 8;

/// Fetching this many rows on a guess costs less than waiting for the right ones later.
const SMALL_NODE_ROWS: u32 = 32 * ROWS_PER_LINE as u32;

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
    /// Adds the work that it does to `report`.
    #[inline(always)]
    pub(super) async fn find(
        &self,
        pattern: &impl Scheme,
        goal: Goal,
        pace: impl Pace,
        report: Option<&mut SearchStats>,
    ) -> Match {
        let mut unreported = SearchStats::default();
        let stats = report.unwrap_or(&mut unreported);
        let mut hint = None;
        if let Some(walk) = &mut pattern.walk(self) {
            loop {
                stop::check_steps(2);
                walk.fetch();
                pace.pause().await;
                if !walk.follow(stats) {
                    break;
                }
            }
            hint = walk.reached;
        }
        let padding = &mut [0; _];
        let mut matcher = Matcher::new(self, pattern.cursor(padding), pace, stats);
        // A search is a few reads of memory, and one quick scan of the letters for a separator.
        stop::check_steps(8 + matcher.alphabet().len() / 1024);
        let (above, candidates) = match matcher.descend(hint).await {
            Outcome::Settled(rows) => {
                return matcher.conclude(Match { len: matcher.matched, rows }, goal);
            }
            Outcome::Unsettled { above, candidates } => (above, candidates),
        };

        let suffixes = Suffixes::new(self, candidates, matcher.alphabet());
        pace.pause().await;
        let Some(mut bracket) = matcher.seek(&suffixes, suffixes.starts.len(), above.len).await
        else {
            return matcher.conclude(above, goal);
        };
        match goal {
            Goal::AnyOccurrence | Goal::AllOccurrences if matcher.next_letter.is_some() => {
                return Match::default();
            }
            Goal::AnyOccurrence => {}
            Goal::AllOccurrences | Goal::LongestPrefix => {
                matcher.widen(&suffixes, &mut bracket).await
            }
        }
        let first = candidates.indices().start;
        Match {
            len: matcher.matched,
            rows: Rows::new(first + bracket.inner.start..first + bracket.inner.end),
        }
    }
}

impl<'a, C: Cursor<'a>, P: Pace> Matcher<'a, C, P> {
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
                if P::ALONE {
                    self.prefetch_below(next);
                }
                if next.witness != self.anchor {
                    self.pace.pause().await;
                }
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

    /// While `node` is being confirmed, fetches what comes after it, if that is few lines.
    #[inline(always)]
    fn prefetch_below(&self, node: Node) {
        if node.rows.len() <= SMALL_NODE_ROWS {
            node.rows
                .indices()
                .step_by(ROWS_PER_LINE)
                .for_each(|row| prefetch(&self.index.suffixes, row));
            node.children().for_each(|child| self.index.tree.prefetch(child));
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
        let Some(mut bracket) = self.seek(&labels, nodes.len(), self.matched).await else {
            return child;
        };
        // The first in preorder is the highest, and so the node at or below the match's end.
        bracket.outer.end = bracket.inner.end;
        self.widen(&labels, &mut bracket).await;
        nodes[bracket.inner.start]
    }
}
