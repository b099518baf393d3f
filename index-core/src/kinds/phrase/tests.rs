//! The structure and the work of the phrase index. The property suite checks its answers.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use lzseek_testkit::{corpora, parses, scan};
use rand::Rng;
use rand::seq::IndexedRandom;

use super::hints::{HintTable, Key};
use super::suffix_tree::{NodeId, Pruning};
use super::*;
use crate::kinds::{BuildContext, Tuning};
use crate::layout::tests::round_trip;
use crate::pattern::{GrowingLz77, GrowingLz78, GrowingParser, Parse, Phrase};
use crate::text::{Collection, SortedSuffixes};
use crate::threads::Threads;

const DEFAULT: Tuning = Tuning::DEFAULT;
const EXACT: Tuning = Tuning { tau: Some(1), uncapped: true, ..Tuning::DEFAULT };

fn sections(documents: &[impl AsRef<[u8]>], tuning: &Tuning) -> Sections {
    let collection = Collection::of(documents);
    round_trip(|out| {
        Borders::write(&collection, out)?;
        build(
            collection,
            &mut BuildContext { tuning, threads: Threads::one(), begin_stage: &mut |_, _| {} },
            out,
        )
    })
}

fn index(documents: &[impl AsRef<[u8]>], tuning: &Tuning) -> PhraseIndex {
    let sections = sections(documents, tuning);
    PhraseIndex::open(&sections, Borders::open(&sections).unwrap()).unwrap()
}

/// Calls `ask` with the canonical LZ77 parse of `text`, then with its greedy LZ78 parse.
fn in_both_schemes<T>(text: &[u8], mut ask: impl FnMut(&Pattern) -> T) -> [T; 2] {
    let (literals, distances, lengths) = parses::lz77(text, None);
    let (prefixes, letters) = parses::lz78(text, None);
    [
        ask(&Pattern::lz77(&literals, &distances, &lengths).unwrap()),
        ask(&Pattern::lz78(&prefixes, &letters).unwrap()),
    ]
}

fn phrases(pattern: &Pattern) -> Vec<Phrase> {
    match pattern.parse() {
        Parse::Lz77(parse) => parse.phrases().collect(),
        Parse::Lz78(parse) => parse.phrases().collect(),
        Parse::Raw(_) => unreachable!("only parses have phrases"),
    }
}

fn work(index: &PhraseIndex, pattern: &Pattern) -> SearchStats {
    let mut stats = SearchStats::default();
    index.count(pattern, &mut stats);
    stats
}

fn offsets(index: &PhraseIndex, pattern: &Pattern) -> Vec<u32> {
    let sorted: BTreeSet<u32> = index.locate(pattern).map(|position| position.0).collect();
    sorted.into_iter().collect()
}

/// The exact trie of `text`: for the key of each edge, its skip and the string of its node.
fn exact_edges<Parser: GrowingParser>(text: &[u8]) -> HashMap<Key, (u8, Vec<u8>)> {
    let collection = Collection::of(&[text]);
    let pruning = Pruning { tau: 1, max_depth: u32::MAX };
    let suffixes = SortedSuffixes::of(&collection).unwrap();
    let tree =
        SuffixTree::build(&collection, &suffixes, pruning, usize::MAX, Threads::one()).unwrap();
    let edges =
        trie::build::edges::<Parser>(&tree, text, u32::MAX, Threads::one()).into_iter().flatten();
    edges.map(|(key, edge)| (key, (edge.skip, tree.node(edge.node).label(text).to_vec()))).collect()
}

fn key(phrases: &[Phrase]) -> Key {
    phrases.iter().fold(Key::default(), |key, phrase| key.then(phrase.0))
}

#[test]
fn the_trie_of_figure_1_has_the_papers_inner_nodes() {
    let text = b"ABABACABABA";
    let (a, b) = (Phrase::literal(b'A'), Phrase::literal(b'B'));
    let sixth_suffix = in_both_schemes(b"ABABA$", phrases);
    assert_eq!(sixth_suffix[0], [a, b, Phrase::copy(2, 3), Phrase::literal(b'$')]);

    // An edge's phrases through its first, how many more it has, and the string that it leads to.
    let figure: [(&[Phrase], u8, &str); 6] = [
        (&[a], 0, "A"),
        (&[a, b], 0, "ABA"),
        (&[a, b, Phrase::copy(2, 1)], 0, "ABA"),
        (&[a, b, Phrase::copy(2, 3)], 0, "ABABA"),
        (&[b], 1, "BA"),
        (&[b, a, Phrase::copy(2, 2)], 0, "BABA"),
    ];
    let expected = figure.map(|(path, skip, string)| (key(path), (skip, string.into())));
    assert_eq!(exact_edges::<GrowingLz77>(text), HashMap::from(expected));
}

#[test]
fn the_tries_hold_every_parse_that_two_suffixes_share() {
    let mut rng = lzseek_testkit::rng(5);
    for text in [corpora::random_text(&mut rng, b"ab", 300), corpora::fibonacci(200)] {
        let tries = [exact_edges::<GrowingLz77>(&text), exact_edges::<GrowingLz78>(&text)];
        for (scheme, edges) in tries.iter().enumerate() {
            let mut suffixes_below: BTreeMap<Vec<Phrase>, usize> = BTreeMap::new();
            for start in 0..text.len() {
                let parse = &in_both_schemes(&[&text[start..], b"$"].concat(), phrases)[scheme];
                for len in 1..parse.len() {
                    *suffixes_below.entry(parse[..len].to_vec()).or_default() += 1;
                }
            }
            for (path, _) in suffixes_below.iter().filter(|&(_, &suffixes)| suffixes > 1) {
                let mut followed = 0;
                while followed < path.len() {
                    let edge = edges.get(&key(&path[..=followed]));
                    followed += 1 + usize::from(edge.expect("an edge for each shared phrase").0);
                }
            }
        }
    }
}

#[test]
fn last_phrase_finds_every_occurrence() {
    let index = index(&["ABABACABABA"], &EXACT);
    assert_eq!(in_both_schemes(b"ABA", |pattern| offsets(&index, pattern)), [[0, 2, 6, 8]; 2]);
}

#[test]
fn a_trie_node_with_scattered_leaves_finds_every_occurrence() {
    let index = index(&["bbabbbc"], &EXACT);
    assert_eq!(in_both_schemes(b"bb", |pattern| offsets(&index, pattern)), [[0, 3, 4]; 2]);
    assert_eq!(in_both_schemes(b"bbc", |pattern| offsets(&index, pattern)), [[4]; 2]);
}

#[test]
fn a_canonical_parse_leaves_log_tau_steps_of_the_suffix_array() {
    let mut rng = lzseek_testkit::rng(6);
    for corpus in corpora::all(&mut rng).into_iter().filter(|corpus| !corpus.documents.is_empty()) {
        let symbols = corpus.documents.concat().len() + corpus.documents.len();
        for (tuning, tau) in [(EXACT, 1u32), (Tuning { tau: Some(8), ..DEFAULT }, 8), (DEFAULT, 64)]
        {
            let index = index(&corpus.documents, &tuning);
            for text in corpora::patterns(&mut rng, &corpus.documents, 150) {
                in_both_schemes(&text, |pattern| {
                    let z = phrases(pattern).len() as u64;
                    if tuning.uncapped || (z <= symbols.ilog2().into() && text.len() < 4096) {
                        let stats = work(&index, pattern);
                        let log_m = u64::from(text.len().ilog2() + 1);
                        let case = format!("{}, τ = {tau}, z = {z}: {stats:?}", corpus.name);
                        assert!(stats.suffix_array_steps <= (2 * tau.ilog2() + 1).into(), "{case}");
                        assert!(stats.trie_steps < z && stats.slice_probes <= 6 * log_m, "{case}");
                        let probes = stats.slice_probes + stats.suffix_array_steps;
                        assert!(stats.lce_queries <= z + 2 * probes + 8, "{case}");
                    }
                });
            }
        }
    }
}

#[test]
fn the_trie_and_the_slice_tree_each_do_their_part() {
    let mut rng = lzseek_testkit::rng(7);
    let random = corpora::random_text(&mut rng, b"ACGT", 200_000);
    let documents = [random.clone(), corpora::periodic(b"TTAGGG", 5000)];
    let (with, without) = (
        index(&documents, &DEFAULT),
        index(&documents, &Tuning { tau: Some(u32::MAX), ..DEFAULT }),
    );

    let (mut trie_steps, mut steps_with, mut steps_without) = (0, 0, 0);
    for text in random.chunks(20).take(100) {
        in_both_schemes(text, |pattern| {
            trie_steps += work(&with, pattern).trie_steps;
            steps_with += work(&with, pattern).suffix_array_steps;
            steps_without += work(&without, pattern).suffix_array_steps;
        });
    }
    assert!(trie_steps >= 200 * 3 && 2 * steps_with < steps_without, "{trie_steps} {steps_with}");

    let [periodic, _] = in_both_schemes(&documents[1][..3000], |pattern| work(&with, pattern));
    assert!(periodic.trie_steps > 0 && periodic.slice_probes > 0, "{periodic:?}");
    assert_eq!(periodic.suffix_array_steps, 0);
}

#[test]
fn steps_grow_with_z_and_log_m_and_not_with_m_or_n() {
    let total = |stats: SearchStats| {
        stats.trie_steps + stats.slice_probes + stats.lce_queries + stats.suffix_array_steps
    };
    let steps = |n: usize, m: u32| {
        let index = index(&[corpora::periodic(b"abcdefg", n)], &DEFAULT);
        total(work(&index, &Pattern::lz77(b"abcdefg", &[0, 7], &[7, m - 7]).unwrap()))
    };
    assert_eq!(steps(10_000, 4000), steps(1_000_000, 4000));
    for m in [16u32, 64, 250, 1000, 4000] {
        let (z, steps) = (8, steps(10_000, m));
        assert!(steps <= z + 5 * u64::from(m.ilog2()), "{steps} steps for {m} bytes");
    }
    // Past the slice tree's depth the binary search takes over, at log n steps whatever m is.
    assert!(steps(1_000_000, 500_000) <= steps(1_000_000, 5000) + 10);
    assert!(steps(1_000_000, 500_000) < 150);
}

#[test]
fn a_long_edge_keeps_only_two_levels() {
    let mut rng = lzseek_testkit::rng(8);
    let text = corpora::random_text(&mut rng, &Vec::from_iter(1..=255), 3000);
    let index = index(&[&text, &text], &EXACT);
    // Every suffix has an edge that crosses about ten levels.
    let filed = index.slices.strings.buckets.iter().flat_map(|bucket| bucket.marks);
    assert!(filed.filter(|&mark| mark != 0).count() < 3 * text.len());
    assert!(work(&index, &Pattern::raw(&text).unwrap()).slice_probes < 20);
}

#[test]
fn collisions_neither_invent_nor_hide_a_match() {
    let mut rng = lzseek_testkit::rng(9);
    for corpus in corpora::all(&mut rng).into_iter().filter(|corpus| !corpus.documents.is_empty()) {
        let mut index = index(&corpus.documents, &Tuning { tau: Some(2), ..DEFAULT });
        let mut nodes = vec![index.tree.root()];
        let mut visited = 0;
        while let Some(&id) = nodes.get(visited) {
            nodes.extend(index.tree.node(id).children());
            visited += 1;
        }
        for table in
            [&mut index.lz77_trie.edges, &mut index.lz78_trie.edges, &mut index.slices.strings]
        {
            *table = with_collisions(table, &nodes, &mut rng);
        }
        for text in corpora::patterns(&mut rng, &corpus.documents, 100) {
            let (length, count) = scan::longest_prefix(&corpus.documents, &text);
            let found = in_both_schemes(&text, |pattern| index.longest_prefix(pattern));
            assert_eq!(found, [PrefixMatch { length, count }; 2], "{}", corpus.name);
            assert_eq!(index.longest_prefix(&Pattern::raw(&text).unwrap()), found[0]);
        }
    }
}

/// Half of the keys give what some other key should have.
fn with_collisions(table: &HintTable, nodes: &[NodeId], rng: &mut impl Rng) -> HintTable {
    let mut buckets = table.buckets.to_vec();
    for bucket in &mut buckets {
        for (mark, node) in bucket.marks.iter_mut().zip(&mut bucket.nodes) {
            if *mark != 0 && rng.random() {
                (*mark, *node) = (*mark ^ rng.random_range(0..4), *nodes.choose(rng).unwrap());
            }
        }
    }
    HintTable::open("hints", &round_trip(|out| out.array("hints", &buckets))).unwrap()
}

#[test]
fn a_text_of_many_long_runs_gets_a_shallower_tree_and_no_larger_an_index() {
    let runs: Vec<Vec<u8>> = (1..=255).map(|byte| vec![byte; 4000]).collect();
    for tau in [None, Some(64), Some(1024)] {
        let sections = sections(&runs, &Tuning { tau, ..DEFAULT });
        assert!(sections.id().len < 8 * 255 * 4000, "{} bytes", sections.id().len);
        let index = PhraseIndex::open(&sections, Borders::open(&sections).unwrap()).unwrap();
        let count = |pattern: &Pattern| index.count(pattern, &mut SearchStats::default());
        assert_eq!(in_both_schemes(&[7; 1000], count), [3001; 2]);
    }
}
