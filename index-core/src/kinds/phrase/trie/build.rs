//! Parses the strings of the suffix tree from the root down.
//!
//! Parsing every suffix would be quadratic. Suffixes that share a path of the suffix tree share
//! its phrases, so it is enough to parse each edge once, going on from where its parent stopped.

use super::PhraseTrie;
use crate::Result;
use crate::kinds::phrase::hints::{Hint, HintTable, Key};
use crate::kinds::phrase::suffix_tree::{NodeId, SuffixTree};
use crate::layout::SectionWriter;
use crate::pattern::GrowingParser;
use crate::threads::Threads;

/// The finished phrases on the way to a node.
#[derive(Clone, Default)]
struct Path<Parser> {
    parser: Parser,
    key: Key,
    phrases: u32,
}

impl PhraseTrie {
    pub fn write<Parser: GrowingParser>(
        name: &str,
        tree: &SuffixTree<Vec<u32>>,
        text: &[u8],
        max_phrases: u32,
        threads: &Threads,
        out: &mut SectionWriter,
    ) -> Result<()> {
        out.array(name, &HintTable::fill(edges::<Parser>(tree, text, max_phrases, threads))?)
    }
}

/// The trie's edges, down to `max_phrases` phrases from the root: a list for each first letter.
pub(in crate::kinds::phrase) fn edges<Parser: GrowingParser>(
    tree: &SuffixTree<Vec<u32>>,
    text: &[u8],
    max_phrases: u32,
    threads: &Threads,
) -> Vec<Vec<(Key, Hint)>> {
    let tops = tree.node(tree.root()).children().rev();
    threads.map(tops, |top| edges_from::<Parser>(top, tree, text, max_phrases))
}

fn edges_from<Parser: GrowingParser>(
    top: NodeId,
    tree: &SuffixTree<Vec<u32>>,
    text: &[u8],
    max_phrases: u32,
) -> Vec<(Key, Hint)> {
    let mut edges: Vec<(Key, Hint)> = Vec::new();
    let mut unvisited = vec![(top, Path::<Parser>::default())];
    while let Some((id, mut path)) = unvisited.pop() {
        let node = tree.node(id);
        while path.phrases < max_phrases
            && let Some(parsed) = path.parser.next_phrase(node.label(text))
        {
            let key = path.key.then(parsed.phrase.0);
            match edges.last_mut() {
                // The parent's open phrase ended there, and has its edge already.
                _ if parsed.end <= node.parent_depth as usize => {}
                // Nothing branches inside an edge of the suffix tree, so the trie's edge runs on.
                Some((_, edge)) if edge.node == id && !parsed.is_open && edge.skip < u8::MAX => {
                    edge.skip += 1;
                }
                _ => edges.push((key, Hint { node: id, skip: 0 })),
            }
            if parsed.is_open {
                break;
            }
            path.key = key;
            path.phrases += 1;
        }
        if path.phrases < max_phrases {
            unvisited.extend(node.children().map(|child| (child, path.clone())));
        }
    }
    edges
}
