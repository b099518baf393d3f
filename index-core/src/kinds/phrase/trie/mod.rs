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

    /// A walk along all but the last of `phrases`.
    #[inline(always)]
    pub fn walk<P: Iterator<Item = Phrase>>(&self, mut phrases: P) -> Option<Walk<'_, P>> {
        let path = Key::default().then(phrases.next()?.0);
        let (edges, keys) = (&self.edges, [Key::default(); LOOKAHEAD]);
        Some(Walk { edges, phrases, path, keys, fetched: 0, next_edge: 0, reached: None })
    }
}

/// Goes down a trie in rounds of [`fetch`](Self::fetch) and [`follow`](Self::follow).
pub(super) struct Walk<'a, Phrases> {
    edges: &'a HintTable,
    phrases: Phrases,
    /// The key of all the phrases read so far. It is used once another follows, which leaves out
    /// the last.
    path: Key,
    /// The key after each phrase of this round.
    keys: [Key; LOOKAHEAD],
    fetched: usize,
    /// The place in `keys` of the next edge's first phrase.
    next_edge: usize,
    /// The deepest node so far. It is not confirmed.
    pub reached: Option<NodeId>,
}

impl<Phrases: Iterator<Item = Phrase> + Clone> Walk<'_, Phrases> {
    #[inline(never)]
    pub fn fetch(&mut self) {
        // Copies, so that the loop runs in registers.
        let (mut phrases, mut path, mut fetched) = (self.phrases.clone(), self.path, 0);
        while fetched < LOOKAHEAD
            && let Some(following) = phrases.next()
        {
            self.edges.prefetch(path);
            self.keys[fetched] = path;
            (path, fetched) = (path.then(following.0), fetched + 1);
        }
        (self.phrases, self.path, self.fetched) = (phrases, path, fetched);
    }

    /// Tells whether the walk needs another round.
    #[inline(never)]
    pub fn follow(&mut self, stats: &mut SearchStats) -> bool {
        // Stepping through every key, rather than jumping by the skip, lets the look-ups overlap.
        for (at, &key) in self.keys[..self.fetched].iter().enumerate() {
            if at >= self.next_edge {
                let Some(edge) = self.edges.get(key) else { return false };
                stats.trie_steps += 1;
                self.reached = Some(edge.node);
                self.next_edge = at + 1 + usize::from(edge.skip);
            }
        }
        self.next_edge -= self.fetched;
        self.fetched == LOOKAHEAD
    }
}
