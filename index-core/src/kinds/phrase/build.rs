//! Builds the parts in an order that frees the largest arrays first.

use super::suffix_tree::{Pruning, SuffixTree};
use super::{LZ77_TRIE, LZ78_TRIE, PhraseTrie, SUFFIX_ARRAY, SliceTree};
use crate::kinds::{BuildContext, Tuning};
use crate::layout::SectionWriter;
use crate::pattern::{GrowingLz77, GrowingLz78};
use crate::text::{Collection, Lce, SortedSuffixes, Text};
use crate::{Error, Result};

/// Past this depth log m is a constant share of log n, so a binary search is as good.
const MAX_DEPTH: u32 = 4096;

/// Tried in turn until the tree fits [`SYMBOLS_PER_NODE`]. The first suits real texts; many long
/// runs need a later one. A tree has at most n · depth / τ nodes, so the last always fits.
const PRUNINGS: [Pruning; 6] = [
    Pruning { tau: 64, max_depth: MAX_DEPTH },
    Pruning { tau: 64, max_depth: 512 },
    Pruning { tau: 64, max_depth: 64 },
    Pruning { tau: 256, max_depth: 64 },
    Pruning { tau: 1024, max_depth: 64 },
    Pruning { tau: 4096, max_depth: 64 },
];

/// A node costs about 100 bytes with its hints, so this holds the index near 8 times the text.
const SYMBOLS_PER_NODE: usize = 40;

/// This many nodes are affordable however short the text.
const MIN_NODE_BUDGET: usize = 1 << 15;

pub(in crate::kinds) fn build(
    collection: Collection,
    context: &mut BuildContext,
    out: &mut SectionWriter,
) -> Result<()> {
    (context.begin_stage)("sorting suffixes", 0.0);
    let suffixes = SortedSuffixes::of(&collection)?;

    (context.begin_stage)("finding frequent strings", 0.6);
    Text::write(&collection, out)?;
    out.array(SUFFIX_ARRAY, &suffixes.starts)?;
    Lce::write(&suffixes, out)?;
    let (mut tree, pruning) = prune(&collection, &suffixes, context.tuning)?;
    drop(suffixes);

    (context.begin_stage)("building the tries and the slice tree", 0.8);
    let text = collection.bytes();
    // Once a pattern has log n phrases, reading it costs as much as a binary search.
    let max_phrases = if context.tuning.uncapped { u32::MAX } else { text.len().ilog2() + 1 };
    PhraseTrie::write::<GrowingLz77>(LZ77_TRIE, &tree, text, max_phrases, out)?;
    PhraseTrie::write::<GrowingLz78>(LZ78_TRIE, &tree, text, max_phrases, out)?;
    SliceTree::write(&mut tree, &collection, pruning.max_depth, out)?;

    (context.begin_stage)("writing to disk", 0.9);
    tree.write(out)
}

fn prune(
    collection: &Collection,
    suffixes: &SortedSuffixes,
    tuning: &Tuning,
) -> Result<(SuffixTree<Vec<u32>>, Pruning)> {
    let attempt = |pruning, max_nodes| {
        SuffixTree::build(collection, suffixes, pruning, max_nodes).map(|tree| (tree, pruning))
    };
    let tree = match tuning.tau {
        Some(tau) => {
            let max_depth = if tuning.uncapped { u32::MAX } else { MAX_DEPTH };
            attempt(Pruning { tau, max_depth }, usize::MAX)
        }
        None => {
            let budget = (collection.bytes().len() / SYMBOLS_PER_NODE).max(MIN_NODE_BUDGET);
            PRUNINGS.into_iter().find_map(|pruning| attempt(pruning, budget))
        }
    };
    tree.ok_or_else(|| Error::build("the suffix tree is too large; raise tau"))
}
