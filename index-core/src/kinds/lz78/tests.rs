use std::sync::Arc;

use lzseek_testkit::corpora::{self, random_text};
use lzseek_testkit::scan;
use rand::Rng;

use super::alphabet::{END, Symbol};
use super::numbers::{Number, each};
use super::*;
use crate::cpu::portably;
use crate::kinds::{BuildContext, Kind, Search, SearchStats, Tuning};
use crate::layout::tests::round_trip;
use crate::pattern::Pattern;
use crate::succinct::Node;
use crate::text::{Borders, Collection};
use crate::threads::Threads;

const KINDS: [Kind; 4] = [Kind::Lz78, Kind::Lz78Small, Kind::Lz78Xbw, Kind::Lz78Fast];

/// The paper's running example. It sorts `_` after the letters, as `~` does.
const EXAMPLE: &str = "alabar~a~la~alabarda~para~apalabrarla";

// The columns of Table 3.
const IDS: [u32; 18] = [0, 1, 17, 3, 15, 14, 4, 12, 10, 16, 6, 11, 2, 7, 9, 5, 8, 13];
const R: [u32; 18] = [0, 2, 1, 13, 7, 16, 3, 14, 8, 12, 5, 9, 17, 11, 6, 4, 15, 10];
const R_INVERSE: [u32; 18] = [0, 2, 1, 6, 15, 10, 14, 4, 8, 11, 17, 13, 9, 3, 7, 16, 5, 12];
const PHI: [u32; 17] = [2, 0, 9, 14, 16, 2, 3, 14, 0, 2, 14, 5, 17, 2, 6, 0, 2];

fn tries_of<E: Endings>(documents: &[impl AsRef<[u8]>], sample_rate: u32) -> Tries<E> {
    let collection = Collection::of(documents);
    let parse = Parse::of(&collection).unwrap();
    let sections = round_trip(|out| Tries::<E>::write(&parse, sample_rate, out));
    Tries::open(&sections, collection.bytes().len()).unwrap()
}

fn index_of(
    kind: Kind,
    documents: &[impl AsRef<[u8]>],
    sample_rate: Option<u32>,
) -> Arc<dyn Search> {
    let (collection, tuning) =
        (Collection::of(documents), Tuning { sample_rate, ..Tuning::default() });
    let sections = round_trip(|out| {
        Borders::write(&collection, out)?;
        kind.build(
            collection,
            &mut BuildContext {
                tuning: &tuning,
                threads: Threads::one(),
                begin_stage: &mut |_, _| {},
            },
            out,
        )
    });
    kind.open(&sections, Borders::open(&sections).unwrap()).unwrap()
}

fn spell(dictionary: &Dictionary, symbol: Symbol) -> char {
    match symbol {
        END => '$',
        _ if symbol == dictionary.alphabet.len() => 'Δ',
        _ => dictionary.alphabet.letter(symbol).into(),
    }
}

fn reversed_phrase(dictionary: &Dictionary, node: Preorder) -> String {
    let first = dictionary.trie.parent(dictionary.trie.node(node.0));
    let edges = std::iter::successors(first, |&(node, _)| dictionary.trie.parent(node));
    edges.map(|(_, label)| spell(dictionary, label)).collect()
}

fn all<N: Number>(dictionary: &Dictionary) -> Vec<N> {
    each(N::range(0..dictionary.len)).collect()
}

#[test]
fn the_example_has_the_phrases_of_figure_1() {
    let dictionary = tries_of::<ReverseTrie>(&[EXAMPLE], 2).dictionary;
    let phrase = |&node| String::from_iter(reversed_phrase(&dictionary, node).chars().rev());
    let phrases = Vec::from_iter(dictionary.nodes_of(all(&dictionary)).iter().map(phrase));
    assert_eq!(phrases[1..].join(" "), "a l ab ar ~ a~ la ~a lab ard a~p ara ~ap al abr arl a$");
    assert_eq!(dictionary.span(Phrase(9)), 13..16);
}

#[test]
fn the_examples_trie_has_the_shape_of_figure_2() {
    let dictionary = tries_of::<ReverseTrie>(&[EXAMPLE], 2).dictionary;
    let degree = |node| dictionary.trie.degree(dictionary.trie.node(node));
    let shape = String::from_iter((0..18).map(|node| "(".repeat(degree(node)) + ")"));
    assert_eq!(format!("({shape}"), "(((()((((())()))((())))())()())()())");
}

fn check_map<E: Endings>() {
    for sample_rate in [1, 2, 3, 50] {
        let tries = tries_of::<E>(&[EXAMPLE], sample_rate);
        let dictionary = &tries.dictionary;
        assert_eq!(tries.nodes_of(&all(dictionary)), R.map(Preorder));
        assert_eq!(
            tries.endings.ranks_of(dictionary, &all(dictionary)),
            R_INVERSE.map(ReverseRank)
        );
    }
}

#[test]
fn the_example_has_the_arrays_of_table_3() {
    check_map::<ReverseTrie>();
    let Tries { dictionary, endings, .. } = tries_of::<ReverseTrie>(&[EXAMPLE], 2);
    assert_eq!(dictionary.phrases_of(&all(&dictionary)), IDS.map(Phrase));
    let last_symbol = |node| reversed_phrase(&dictionary, Preorder(node)).remove(0);
    assert_eq!(String::from_iter((1..18).map(last_symbol)), "a$brlradl~plab~ap");

    let links = Vec::from_iter((1..18).map(|rank| endings.map.suffix_link(ReverseRank(rank))));
    assert_eq!(Vec::from_iter(links.iter().map(|(_, link)| link.0)), PHI);
    let firsts = links.iter().map(|&(symbol, _)| spell(&dictionary, symbol));
    assert_eq!(String::from_iter(firsts), "$aaaabbdlllpprr~~");
    assert_eq!(
        R.map(|node| reversed_phrase(&dictionary, Preorder(node)))[1..].join(" "),
        "$a a al ara a~ ba bal dra l la lra pa~ p~a ra rba ~ ~a"
    );
    let back = endings.map.weiner_links(links.iter().map(|&(symbol, link)| (link, symbol)));
    assert!(back.eq((1..18).map(ReverseRank)));
}

#[test]
fn the_example_has_the_transform_of_table_2() {
    check_map::<Xbw>();
    let Tries { dictionary, endings, .. } = tries_of::<Xbw>(&[EXAMPLE], 2);
    let label = |row| spell(&dictionary, endings.labels.get_with_rank(row).0 as Symbol);
    assert_eq!(String::from_iter((0..26).map(label)), "al~Δ$blr~bΔprΔΔaΔΔΔΔadlΔap");
    let last = (0..26).map(|row| if endings.are_last.get(row) { '1' } else { '0' });
    assert_eq!(String::from_iter(last), "00110000111111111111001111");
    let above = |row| reversed_phrase(&dictionary, Preorder(R[endings.are_last.rank(row)]));
    assert_eq!(
        Vec::from_iter((3..26).map(above)).join(" "),
        "$a a a a a a al ara a~ ba bal dra l la lra pa~ p~a ra ra ra rba ~ ~a"
    );
}

#[test]
fn every_substring_of_the_example_is_found_once_at_each_place() {
    for kind in KINDS {
        let (index, text) = (index_of(kind, &[EXAMPLE], None), EXAMPLE.as_bytes());
        for pattern in (1..=text.len()).flat_map(|len| text.windows(len)) {
            check_pattern(&*index, &[text.to_vec()], pattern);
        }
    }
}

#[test]
fn no_occurrence_runs_past_the_end_of_the_text() {
    let documents = [b"abc".repeat(300)];
    for kind in KINDS {
        check_pattern(&*index_of(kind, &documents, None), &documents, &b"abc".repeat(290));
    }
}

fn check_pattern(index: &dyn Search, documents: &[Vec<u8>], bytes: &[u8]) {
    let start_of =
        |number: usize| documents[..number].iter().map(|text| text.len() + 1).sum::<usize>();
    let hits =
        scan::hits(documents, bytes).into_iter().map(|(number, at)| start_of(number) + at as usize);
    let pattern = Pattern::raw(bytes).unwrap();
    let mut found = Vec::from_iter(index.locate(&pattern).map(Position::index));
    found.sort();
    assert!(found == Vec::from_iter(hits), "{:.80}", bytes.escape_ascii().to_string());
    assert_eq!(index.count(&pattern, &mut SearchStats::default()), found.len() as u64);
    assert_eq!(index.exists(&pattern), !found.is_empty());
}

/// Texts whose tries are wide, deep and lopsided. The property suite's are all small.
fn long_texts() -> Vec<Vec<Vec<u8>>> {
    let mut rng = lzseek_testkit::rng(1);
    let runs = (0..300).flat_map(|_| [vec![b'a'; rng.random_range(0..400)], vec![b'b']].concat());
    vec![
        vec![runs.collect(), b"abc".repeat(20_000)],
        vec![random_text(&mut rng, b"ACGT", 80_000), vec![], corpora::fibonacci(30_000)],
        vec![random_text(&mut rng, &Vec::from_iter(0..=255), 30_000), vec![0; 300]],
    ]
}

#[test]
fn the_walk_the_descents_and_the_transform_find_the_same_endings() {
    let mut rng = lzseek_testkit::rng(2);
    for documents in long_texts() {
        let Tries { dictionary, endings, .. } = tries_of::<ReverseTrie>(&documents, 3);
        let transform = tries_of::<Xbw>(&documents, 3).endings;
        let patterns = corpora::patterns(&mut rng, &documents, 100);
        for pattern in patterns.iter().filter_map(|bytes| dictionary.alphabet.encode(bytes)) {
            let expected = transform.of_prefixes(&dictionary, &pattern);
            assert_eq!(endings.of_prefixes(&dictionary, &pattern), expected);
            assert_eq!(endings.walk_prefixes(&dictionary, &pattern), expected);
        }
    }
}

#[test]
fn an_ancestor_is_found_at_any_level_of_a_deep_trie() {
    let dictionary = tries_of::<Xbw>(&long_texts()[0], 2).dictionary;
    for node in all::<Preorder>(&dictionary) {
        let up = |&node: &Node| Some(dictionary.trie.parent(node)?.0);
        let path = std::iter::successors(Some(dictionary.trie.node(node.0)), up);
        for (ancestor, levels) in path.zip(0..).step_by(7) {
            assert_eq!(dictionary.ancestor(node, levels), ancestor);
        }
    }
}

fn check_long_texts(sample_rate: Option<u32>) {
    let mut rng = lzseek_testkit::rng(3);
    for documents in long_texts() {
        let (text, patterns) = (documents.join(&0), corpora::patterns(&mut rng, &documents, 15));
        for kind in KINDS {
            let index = index_of(kind, &documents, sample_rate);
            patterns.iter().for_each(|pattern| check_pattern(&*index, &documents, pattern));
            for len in [text.len() - 9, 300, 20, 1, 0] {
                let (start, mut read) = (rng.random_range(0..text.len() - len), vec![7]);
                index.extract(Position(start as u32), len as u32, &mut read);
                assert!(read[0] == 7 && read[1..] == text[start..start + len]);
            }
        }
    }
}

#[test]
fn long_texts_are_searched_and_read_back_at_any_sample_rate() {
    [Some(1), Some(9)].into_iter().for_each(check_long_texts);
}

#[test]
fn long_texts_are_searched_and_read_back_without_newer_instructions() {
    portably(|| check_long_texts(None));
}

#[test]
fn a_pattern_of_a_mebibyte_is_found_unless_its_last_byte_differs() {
    const LEN: usize = 1 << 20;
    let text = random_text(&mut lzseek_testkit::rng(4), b"ACGT", LEN + 5000);
    let mut changed = text[777..][..LEN].to_vec();
    changed[LEN - 1] = if changed[LEN - 1] == b'A' { b'C' } else { b'A' };
    for kind in KINDS {
        let index = index_of(kind, &[&text], None);
        assert!(index.locate(&Pattern::raw(&text[777..][..LEN]).unwrap()).eq([Position(777)]));
        assert!(!index.exists(&Pattern::raw(&changed).unwrap()));
    }
}

#[test]
fn a_periodic_pattern_of_a_mebibyte_is_found_unless_one_byte_differs() {
    const LEN: usize = 1 << 20;
    const SLACK: usize = 50_000;
    for period in [&b"a"[..], b"GATTACA"] {
        let text = corpora::periodic(period, LEN + SLACK);
        for kind in KINDS {
            let index = index_of(kind, &[&text[..], b"#"], None);
            let mut found = Vec::from_iter(index.locate(&Pattern::raw(&text[..LEN]).unwrap()));
            found.sort();
            assert!(found.into_iter().map(Position::index).eq((0..=SLACK).step_by(period.len())));
            for place in [LEN / 2, LEN - 1] {
                let mut changed = text[..LEN].to_vec();
                changed[place] = b'#';
                assert!(!index.exists(&Pattern::raw(&changed).unwrap()));
            }
        }
    }
}

#[test]
fn overlapping_occurrences_are_found_in_periods_with_flaws() {
    let mut rng = lzseek_testkit::rng(5);
    for period in [1, 2, 5, 40, 150] {
        let mut text = corpora::periodic(&random_text(&mut rng, b"ab", period), 12_000);
        (0..8).for_each(|_| text[rng.random_range(0..12_000)] ^= b'a' ^ b'b');
        let documents = [text];
        for kind in KINDS {
            let index = index_of(kind, &documents, None);
            for len in [70, 200, 900, 3000].repeat(3) {
                let pattern = &documents[0][rng.random_range(0..12_000 - len)..][..len];
                check_pattern(&*index, &documents, pattern);
            }
        }
    }
}

#[test]
fn long_phrases_are_read_several_bytes_a_step() {
    let (text, file) = (corpora::fibonacci(100_000), tempfile::NamedTempFile::new().unwrap());
    let (read, steps) = extraction_steps(&text, file.path()).unwrap();
    assert!(read == text);
    assert!(5 * steps < text.len() as u64);
}
