//! The slice tree: finds where one long phrase ends in the suffix tree, in O(log m) steps (§5).
//!
//! The suffix tree is cut at every depth that is a power of two. The strings at those *levels* are
//! filed by fingerprint, so a phrase drops through them with its length doubling at each step. An
//! edge keeps only its first and last level, which makes the space linear (§6).
//!
//! Between levels 2^i and 2^(i+1) lie the *slices*, each split by an ART decomposition. Its *top
//! tree* holds the nodes with more than 2^i of the slice's leaves below them. There are so few
//! that every string in it is filed, and a binary search on length finds the deepest. What hangs
//! from it are *bottom trees*, small enough for a binary search among their nodes.

mod build;
mod piece;

pub(super) use build::Slices;
use piece::Piece;

use super::cursor::Unread;
use super::hints::{Hint, HintTable, Key};
use super::suffix_tree::{Node, NodeId};
use crate::Result;
use crate::cpu::Pace;
use crate::kinds::SearchStats;
use crate::layout::{Array, Sections};
use crate::text::{Fingerprint, Position, PrefixFingerprints, Text};

const STRINGS: &str = "slices.strings";
const BOTTOM_TREES: &str = "slices.bottom_trees";
const MAX_DEPTH: &str = "slices.max_depth";

pub(super) struct SliceTree {
    /// The strings at the levels and in the top trees, each with the node at or below it.
    pub strings: HintTable,
    /// The nodes of each bottom tree in preorder, which is the order of their strings.
    bottom_trees: Array<NodeId>,
    fingerprints: PrefixFingerprints,
    max_depth: u32,
}

/// A prefix of the pattern.
#[derive(Clone, Copy, Default)]
struct Prefix {
    len: u32,
    fingerprint: Fingerprint,
}

impl Prefix {
    fn key(self) -> Key {
        Key::default().then(self.fingerprint.bits()).then(self.len.into())
    }
}

impl SliceTree {
    pub fn open(sections: &Sections, text: Text) -> Result<Self> {
        Ok(Self {
            strings: HintTable::open(STRINGS, sections)?,
            bottom_trees: sections.array(BOTTOM_TREES)?,
            fingerprints: PrefixFingerprints::open(sections, text)?,
            max_depth: sections.value(MAX_DEPTH)?,
        })
    }

    /// The part of its bottom tree that lies at and below `node`. Empty for a node of a top tree.
    pub fn bottom_tree(&self, node: Node) -> &[NodeId] {
        self.bottom_trees.get(node.bottom_tree()).unwrap_or_default()
    }

    /// Follows `unread` through the levels and a top tree, to a node that is not confirmed.
    ///
    /// The `matched` bytes of the pattern before it occur at `anchor`, and end at a node.
    pub async fn jump(
        &self,
        anchor: Position,
        matched: u32,
        unread: Unread<'_>,
        pace: impl Pace,
        stats: &mut SearchStats,
    ) -> Option<NodeId> {
        let piece = Piece::new(&self.fingerprints, anchor, matched, unread);
        let reach = u64::from(matched.saturating_add(unread.len()).min(self.max_depth));
        let fingerprint = self.fingerprints.append(Fingerprint::default(), anchor, matched);
        let mut found = Prefix { len: matched, fingerprint };
        let mut node = None;

        let mut level = (u64::from(matched) + 1).next_power_of_two();
        let mut on_long_edge = false;
        while level <= reach {
            let longer = piece.extend(found, level as u32);
            let Some(hint) = self.probe(longer, pace, stats).await else { break };
            (found, node, on_long_edge) = (longer, Some(hint.node), hint.skip > 0);
            level <<= hint.skip.clamp(1, 31);
        }
        if on_long_edge {
            return node;
        }

        let mut ceiling = reach.min(level - 1) as u32;
        while found.len < ceiling {
            let longer = piece.extend(found, ceiling - (ceiling - found.len) / 2);
            match self.probe(longer, pace, stats).await {
                Some(hint) => (found, node) = (longer, Some(hint.node)),
                None => ceiling = longer.len - 1,
            }
        }
        node
    }

    #[inline(always)]
    async fn probe(
        &self,
        prefix: Prefix,
        pace: impl Pace,
        stats: &mut SearchStats,
    ) -> Option<Hint> {
        let key = prefix.key();
        stats.slice_probes += 1;
        self.strings.prefetch(key);
        pace.pause().await;
        self.strings.get(key)
    }
}
