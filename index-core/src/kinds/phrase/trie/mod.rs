//! The phrase trie: a compact trie over the parses of the text's suffixes (§3, §4 and §7).
//!
//! Strings that start alike parse alike, up to the phrase in which they part, so a pattern's parse
//! leads towards its occurrences a phrase at a step. An edge stores no label, only how many phrases
//! follow its first; the text confirms them afterwards.
//!
//! An edge is filed under a hash of all the phrases from the root through its first. So a pattern
//! knows every cache line of its path beforehand, and waits for them together.
//!
//! Two things differ from the paper as printed, where it gives wrong answers:
//!
//! - The leaves under a node are not contiguous in the suffix array. An edge leads instead to the
//!   suffix-tree node of the string that it spells, whose rows are.
//! - The pattern's end cuts its last phrase short, so most occurrences have a longer one there.
//!   The walk leaves the last phrase to the slice tree.

pub(super) mod build;

use super::hints::{HintTable, Key};
use super::suffix_tree::NodeId;
use crate::Result;
use crate::cpu::Pace;
use crate::kinds::SearchStats;
use crate::layout::Sections;
use crate::pattern::Phrase;

/// The phrases whose edges are fetched together. Most walks end within the first round.
const LOOKAHEAD: usize = 12;

pub(super) struct PhraseTrie {
    pub edges: HintTable,
}

impl PhraseTrie {
    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        Ok(Self { edges: HintTable::open(name, sections)? })
    }

    /// Follows all but the last of `phrases` as far as they go, to a node that is not confirmed.
    #[inline(always)]
    pub async fn walk<P: Pace>(
        &self,
        mut phrases: impl Iterator<Item = Phrase>,
        stats: &mut SearchStats,
    ) -> Option<NodeId> {
        // Keys trail the phrases by one, which leaves out the last.
        let mut path = Key::default().then(phrases.next()?.0);
        let (mut reached, mut next_edge) = (None, 0);
        loop {
            let (mut keys, mut len) = ([path; LOOKAHEAD], 0);
            for (key, following) in keys.iter_mut().zip(&mut phrases) {
                self.edges.prefetch(path);
                *key = path;
                path = path.then(following.0);
                len += 1;
            }
            P::pause().await;
            while next_edge < len {
                let Some(edge) = self.edges.get(keys[next_edge]) else { return reached };
                stats.trie_steps += 1;
                reached = Some(edge.node);
                next_edge += 1 + usize::from(edge.skip);
            }
            if len < LOOKAHEAD {
                return reached;
            }
            next_edge -= LOOKAHEAD;
        }
    }
}
