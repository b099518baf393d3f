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
const LOOKAHEAD: usize = 10;

pub(super) struct PhraseTrie {
    pub edges: HintTable,
}

impl PhraseTrie {
    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        Ok(Self { edges: HintTable::open(name, sections)? })
    }

    /// Follows all but the last of `phrases` as far as they go, to a node that is not confirmed.
    #[inline(always)]
    pub async fn walk(
        &self,
        mut phrases: impl Iterator<Item = Phrase> + Clone,
        pace: impl Pace,
        stats: &mut SearchStats,
    ) -> Option<NodeId> {
        // Keys trail the phrases by one, which leaves out the last.
        let path = Key::default().then(phrases.next()?.0);
        let mut walk = Walk { phrases, path, keys: [path; LOOKAHEAD], next_edge: 0, reached: None };
        loop {
            let fetched = walk.fetch(&self.edges);
            pace.pause().await;
            if !walk.follow(&self.edges, fetched, stats) {
                return walk.reached;
            }
        }
    }
}

struct Walk<Phrases> {
    phrases: Phrases,
    /// The key of all the phrases read so far.
    path: Key,
    /// The key after each phrase of this round.
    keys: [Key; LOOKAHEAD],
    /// The place in `keys` of the next edge's first phrase.
    next_edge: usize,
    reached: Option<NodeId>,
}

impl<Phrases: Iterator<Item = Phrase> + Clone> Walk<Phrases> {
    /// Starts a round, and returns its number of keys.
    #[inline(never)]
    fn fetch(&mut self, edges: &HintTable) -> usize {
        // Copies, so that the loop runs in registers.
        let (mut phrases, mut path, mut fetched) = (self.phrases.clone(), self.path, 0);
        while fetched < LOOKAHEAD
            && let Some(following) = phrases.next()
        {
            edges.prefetch(path);
            self.keys[fetched] = path;
            (path, fetched) = (path.then(following.0), fetched + 1);
        }
        (self.phrases, self.path) = (phrases, path);
        fetched
    }

    /// Follows this round's edges, and tells whether the walk goes on.
    #[inline(never)]
    fn follow(&mut self, edges: &HintTable, fetched: usize, stats: &mut SearchStats) -> bool {
        while let Some(&key) = self.keys[..fetched].get(self.next_edge) {
            let Some(edge) = edges.get(key) else { return false };
            stats.trie_steps += 1;
            self.reached = Some(edge.node);
            self.next_edge += 1 + usize::from(edge.skip);
        }
        self.next_edge -= fetched;
        fetched == LOOKAHEAD
    }
}
