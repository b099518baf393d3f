//! Builds the structures in an order that frees the largest arrays first.
//!
//! In each stage one thread writes, in a fixed order, and the others compute what comes next.

use super::slices::Slices;
use super::suffix_tree::{Pruning, SuffixTree};
use super::{LZ77_TRIE, LZ78_TRIE, PhraseTrie, SUFFIX_ARRAY};
use crate::kinds::{BuildContext, Tuning};
use crate::layout::SectionWriter;
use crate::pattern::{GrowingLz77, GrowingLz78};
use crate::text::{
    Collection, Lce, PrefixFingerprints, SortedSuffixes, Text, lcp_array, suffix_array,
};
use crate::threads::Threads;
use crate::{Error, Result};

const DEFAULT_TAU: u32 = 64;

/// The depths at which the tree is cut, tried in turn until it fits its budget. Past the first,
/// log m is a constant share of log n, so a binary search is as good. That one suits real texts. A
/// long run or period has a node at every depth, so a text full of them needs a later one.
const DEPTHS: [u32; 3] = [4096, 512, 64];

/// Tried after that, unless τ was given. A tree has at most n · depth / τ nodes, so the last fits.
const LARGER_TAUS: [u32; 3] = [256, 1024, 4096];

/// The budget. A node costs about 100 bytes with its hints, so the index stays near 8 times the text.
const SYMBOLS_PER_NODE: usize = 40;

/// This many nodes, about 3 MiB, are affordable however short the text.
const MIN_NODE_BUDGET: usize = 1 << 15;

pub(in crate::kinds) fn build(
    collection: Collection,
    context: &mut BuildContext,
    out: &mut SectionWriter,
) -> Result<()> {
    let BuildContext { tuning, threads, .. } = *context;
    (context.begin_stage)("sorting suffixes", 0.0);
    let collection = collection.on_huge_pages(threads)?;
    let write_text = || Text::write(&collection, out).map(|()| PrefixFingerprints::of(&collection));
    let (fingerprints, starts) = threads.join(write_text, || suffix_array(&collection, threads));
    let (fingerprints, starts) = (fingerprints?, starts?);

    (context.begin_stage)("finding frequent strings", 0.6);
    let (written, shared) = threads
        .join(|| out.array(SUFFIX_ARRAY, &starts), || lcp_array(&collection, &starts, threads));
    let suffixes = SortedSuffixes { starts, shared: written.and(shared)? };
    let (written, pruned) = threads
        .join(|| Lce::write(&suffixes, out), || prune(&collection, &suffixes, tuning, threads));
    let (mut tree, pruning) = written.and(pruned)?;
    drop(suffixes);

    (context.begin_stage)("building the tries and the slice tree", 0.8);
    let text = collection.bytes();
    // Once a pattern has log n phrases, reading it costs as much as a binary search.
    let max_phrases = if tuning.uncapped { u32::MAX } else { text.len().ilog2() + 1 };
    let write_tries = || {
        PhraseTrie::write::<GrowingLz77>(LZ77_TRIE, &tree, text, max_phrases, threads, out)?;
        PhraseTrie::write::<GrowingLz78>(LZ78_TRIE, &tree, text, max_phrases, threads, out)
    };
    let (written, slices) = threads.join(write_tries, || Slices::of(&tree, text, threads));
    let slices = written.and(slices)?;

    (context.begin_stage)("writing to disk", 0.9);
    slices.write(&mut tree, pruning.max_depth, out)?;
    PrefixFingerprints::write(&fingerprints, out)?;
    tree.write(out)
}

fn prune(
    collection: &Collection,
    suffixes: &SortedSuffixes,
    tuning: &Tuning,
    threads: &Threads,
) -> Result<(SuffixTree<Vec<u32>>, Pruning)> {
    let attempt = |tau, max_depth, max_nodes| {
        let pruning = Pruning { tau, max_depth };
        SuffixTree::build(collection, suffixes, pruning, max_nodes, threads)
            .map(|tree| (tree, pruning))
    };
    let tau = tuning.tau.unwrap_or(DEFAULT_TAU);
    // Whoever asks for a smaller τ expects a larger tree.
    let budget = (collection.bytes().len() / SYMBOLS_PER_NODE).max(MIN_NODE_BUDGET)
        * DEFAULT_TAU.div_ceil(tau) as usize;
    let [.., shallowest] = DEPTHS;
    let tree = if tuning.uncapped {
        attempt(tau, u32::MAX, usize::MAX)
    } else {
        DEPTHS.into_iter().find_map(|depth| attempt(tau, depth, budget)).or_else(|| {
            match tuning.tau {
                Some(tau) => attempt(tau, shallowest, usize::MAX),
                None => LARGER_TAUS.into_iter().find_map(|tau| attempt(tau, shallowest, budget)),
            }
        })
    };
    tree.ok_or_else(|| Error::build("the suffix tree is too large; raise tau"))
}
