use std::collections::{BTreeMap, BTreeSet};

use lzseek_testkit::corpora::{fibonacci, random_text};
use lzseek_testkit::scan;
use rand::Rng;

use super::*;
use crate::kinds::{Search, Tuning};
use crate::layout::tests::round_trip;
use crate::pattern::Pattern;
use crate::threads::Threads;

fn index_of(documents: &[Vec<u8>], block_len: u32) -> Decoding<Glimpse> {
    let collection = Collection::of(documents);
    let tuning = Tuning { block_len: Some(block_len), sample_rate: Some(2), ..Tuning::DEFAULT };
    let sections = round_trip(|out| {
        Borders::write(&collection, out)?;
        build(
            collection,
            &mut BuildContext {
                tuning: &tuning,
                threads: Threads::one(),
                begin_stage: &mut |_, _| {},
            },
            out,
        )
    });
    Glimpse::open(&sections, Borders::open(&sections).unwrap()).unwrap()
}

/// Tries pieces from every start, of the lengths around a word's most, a seam's and a block's.
fn check_every_piece(documents: &[Vec<u8>], block_len: u32) {
    let (index, text) = (index_of(documents, block_len), documents.join(&0));
    let position = |(number, at): (usize, u64)| {
        documents[..number].iter().map(|earlier| earlier.len() + 1).sum::<usize>() + at as usize
    };
    let lengths = [1, 2, 3, 63, 64, 65, 66, 67, 127, 128, 129, 130, 200, 201, 390];
    for piece in BTreeSet::from_iter(lengths.into_iter().flat_map(|len| text.windows(len))) {
        let hits = Vec::from_iter(scan::hits(documents, piece).into_iter().map(position));
        let pattern = Pattern::raw(piece).unwrap();
        let mut found = Vec::from_iter(index.locate(&pattern).map(Position::index));
        found.sort();
        assert_eq!(found, hits, "{}", piece.escape_ascii());
        assert_eq!(index.count(&pattern, &mut SearchStats::default()), hits.len() as u64);
        assert_eq!(index.exists(&pattern), !hits.is_empty());
    }
}

#[test]
fn a_match_across_any_number_of_edges_is_found_once() {
    let mut rng = lzseek_testkit::rng(1);
    for text in [vec![b'a'; 640], fibonacci(639), random_text(&mut rng, b"ab \xff", 500)] {
        for block_len in [seams::MIN_BLOCK_LEN, 200] {
            check_every_piece(std::slice::from_ref(&text), block_len);
        }
    }
}

#[test]
fn a_border_at_an_edge_is_not_taken_for_a_zero_byte() {
    for first_len in 126..=129 {
        let documents = [first_len, 0, 254, 0].map(|len| vec![0; len]);
        check_every_piece(&documents, seams::MIN_BLOCK_LEN);
    }
}

#[test]
fn words_on_either_side_of_the_longest_listed_are_found_whole_and_in_part() {
    let mut rng = lzseek_testkit::rng(2);
    let words = [63, 64, 1, 1, 65, 62, 66, 64].map(|len| random_text(&mut rng, b"xyz", len));
    for block_len in [seams::MIN_BLOCK_LEN, 200] {
        check_every_piece(&[words.join(&b' ')], block_len);
    }
}

#[test]
fn a_rare_word_searches_under_a_tenth_of_the_blocks_bare_cut_or_with_the_next() {
    let mut rng = lzseek_testkit::rng(3);
    let letters = Vec::from_iter(b'a'..=b'z');
    let lexicon = Vec::from_iter((0..4096).map(|n| random_text(&mut rng, &letters, 2 + n % 10)));
    // By Zipf's law.
    let word = |_| lexicon[f64::exp2(rng.random_range(0.0..12.0)) as usize - 1].as_slice();
    let words = Vec::from_iter((0..15_000).map(word));
    let (text, block_len) = (words.join(&b' '), 2000);
    let blocks = text.len() as u64 / u64::from(block_len);
    let index = index_of(&[text], block_len);

    let mut pairs = BTreeMap::<_, Vec<_>>::new();
    for pair in words.windows(2).filter(|pair| pair[0].len() >= 8) {
        pairs.entry(pair[0]).or_default().push(pair);
    }
    let rare = Vec::from_iter(pairs.values().filter(|pairs| pairs.len() <= 3).map(|all| all[0]));
    for (words_sent, letters_cut) in [(1, 0), (1, 1), (2, 0)] {
        let mut stats = SearchStats::default();
        for pair in &rare {
            let sent = pair[..words_sent].join(&b' ');
            assert!(index.count(&Pattern::raw(&sent[letters_cut..]).unwrap(), &mut stats) > 0);
        }
        assert!(10 * stats.blocks_searched < blocks * rare.len() as u64, "{stats:?}");
    }
}
