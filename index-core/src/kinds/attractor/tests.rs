use std::cell::Cell;

use lzseek_testkit::corpora::{self, random_text};
use lzseek_testkit::scan;
use rand::Rng;

use super::positions::Attractor;
use super::*;
use crate::cpu::portably;
use crate::kinds::Tuning;
use crate::layout::tests::round_trip;
use crate::succinct::unpacked;
use crate::text::Fingerprint;
use crate::threads::Threads;

const DEFAULT: AttractorTuning = AttractorTuning::DEFAULT;

/// The paper's own structure: every marked block split, down to single bytes, and no sampling.
const AS_PRINTED: AttractorTuning = AttractorTuning {
    word_len: 1,
    top_block_scale: 1,
    prunes: false,
    fingerprinted_len: 1,
    ..DEFAULT
};

thread_local!(static WORK: Cell<usize> = const { Cell::new(0) });

pub(super) fn note_work(amount: usize) {
    WORK.set(WORK.get() + amount);
}

/// The bytes that `search` reads from the tree, plus the blocks that it looks up.
fn work_of(search: impl FnOnce()) -> usize {
    WORK.set(0);
    search();
    WORK.get()
}

fn sections_of(
    documents: &[impl AsRef<[u8]>],
    attractor: AttractorTuning,
    sample_rate: u32,
) -> Sections {
    let collection = Collection::of(documents);
    let tuning = Tuning { attractor, sample_rate: Some(sample_rate), ..Tuning::DEFAULT };
    round_trip(|out| {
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
    })
}

fn index_of(
    documents: &[impl AsRef<[u8]>],
    tuning: AttractorTuning,
    sample_rate: u32,
) -> AttractorIndex {
    let sections = sections_of(documents, tuning, sample_rate);
    AttractorIndex::open(&sections, Borders::open(&sections).unwrap()).unwrap()
}

fn size_of(documents: &[Vec<u8>], tuning: AttractorTuning) -> u64 {
    let sections = sections_of(documents, tuning, DEFAULT_SAMPLE_RATE);
    sections.sizes().map(|(_, bytes)| bytes).sum()
}

fn check_pattern(index: &AttractorIndex, documents: &[Vec<u8>], pattern: &[u8]) {
    let hits = scan::hits(documents, pattern).into_iter();
    let hits = hits.map(|(document, offset)| index.borders.span(document).start + offset as u32);
    let mut found = Vec::from_iter(index.occurrences(pattern));
    found.sort();
    assert!(found == Vec::from_iter(hits), "{:.80}", pattern.escape_ascii().to_string());
}

fn check_all_corpora(tuning: &AttractorTuning, sample_rate: u32) {
    let mut rng = lzseek_testkit::rng(sample_rate.into());
    for corpus in corpora::all(&mut rng) {
        let index = index_of(&corpus.documents, tuning.clone(), sample_rate);
        for pattern in corpora::patterns(&mut rng, &corpus.documents, 60) {
            check_pattern(&index, &corpus.documents, &pattern);
        }
    }
}

/// Versions of a text, each a few edits from the last, which move what follows them.
fn history(len: usize, versions: usize) -> Vec<Vec<u8>> {
    let mut rng = lzseek_testkit::rng(1);
    let mut text = random_text(&mut rng, b"etaoin shrdlu", len);
    let edit = |_| {
        let at = rng.random_range(0..text.len() - 9);
        text.splice(at..at + rng.random_range(0..9), random_text(&mut rng, b"ETAOIN", 4));
        text.clone()
    };
    (0..versions).map(edit).collect()
}

/// By the paper's Definition 1.
fn is_attractor(text: &[u8], attractor: &Attractor) -> bool {
    let positions = Vec::from_iter(attractor.iter());
    (1..=text.len()).all(|len| {
        let holds_one = |start: usize| positions.iter().any(|at| (start..start + len).contains(at));
        let captured = text.windows(len).enumerate().filter(|&(start, _)| holds_one(start));
        let captured = Vec::from_iter(captured.map(|(_, substring)| substring));
        text.windows(len).all(|substring| captured.contains(&substring))
    })
}

#[test]
fn every_source_gives_an_attractor_and_a_small_one_for_a_repetitive_text() {
    let mut rng = lzseek_testkit::rng(1);
    for &source in AttractorSource::ALL {
        let find = |text: &[u8]| positions::find(text, &[], &AttractorTuning { source, ..DEFAULT });
        for len in 0..150 {
            let text = corpora::draw(&mut rng, &[b"a", b"b", b"aaa", b"abc"], len % 30);
            assert!(is_attractor(&text, &find(&text).unwrap()), "{source}: {text:?}");
        }
        assert!(find(&corpora::fibonacci(50_000)).unwrap().len() < 200, "{source}");
    }
}

#[test]
fn the_papers_exact_structure_answers_as_a_scan_does() {
    check_all_corpora(&AS_PRINTED, 1);
}

#[test]
fn words_of_any_length_answer_as_a_scan_does_without_newer_instructions() {
    for (word_len, sample_rate) in [(2, 5), (8, 32)] {
        portably(|| check_all_corpora(&AttractorTuning { word_len, ..DEFAULT }, sample_rate));
    }
}

#[test]
fn a_tiny_modulus_neither_invents_nor_hides_a_match() {
    for (fingerprint_bits, sample_rate) in [(0, 8), (2, 2)] {
        let tuning = AttractorTuning { fingerprint_bits, fingerprinted_len: 4, ..DEFAULT };
        check_all_corpora(&tuning, sample_rate);
    }
}

#[test]
fn every_substring_of_a_short_text_is_found_once_at_each_place() {
    let documents = [corpora::fibonacci(90), b"bbabbbc".repeat(9)];
    for tuning in [DEFAULT, AS_PRINTED] {
        let (index, text) = (index_of(&documents, tuning, 2), documents.concat());
        for pattern in (1..=70).flat_map(|len| text.windows(len)) {
            check_pattern(&index, &documents, pattern);
        }
    }
}

#[test]
fn the_tree_gives_the_bytes_and_the_fingerprint_of_any_stretch() {
    let (documents, mut rng) = (history(3000, 30), lzseek_testkit::rng(2));
    let text = Collection::of(&documents).bytes().to_vec();
    let sparse = AttractorTuning { fingerprinted_len: 4096, ..DEFAULT };
    for tuning in [DEFAULT, AS_PRINTED, sparse] {
        let tree = &index_of(&documents, tuning, 32).structures.tree;
        let starts = (0..300).map(|_| rng.random_range(0..text.len()));
        let spans = starts.map(|start| start..text.len().min(start + start % 5000));
        for span in spans.chain([0..0, 0..text.len()]) {
            let mut read = vec![7];
            tree.extract(span.clone(), &mut read);
            assert!(read[0] == 7 && read[1..] == text[span.clone()]);
            assert_eq!(tree.fingerprint(span), Fingerprint::default().then_bytes(&read[1..]));
        }
    }
}

#[test]
fn long_patterns_are_told_from_versions_that_differ_far_into_them() {
    let (documents, mut rng) = (history(20_000, 40), lzseek_testkit::rng(3));
    let from = |&source| AttractorTuning { source, ..DEFAULT };
    let colliding = AttractorTuning { fingerprint_bits: 1, ..DEFAULT };
    for tuning in AttractorSource::ALL.iter().map(from).chain([colliding]) {
        let index = index_of(&documents, tuning, 32);
        for document in &documents {
            let pattern = &document[rng.random_range(0..9000)..][..rng.random_range(1..9000)];
            check_pattern(&index, &documents, pattern);
        }
    }
}

#[test]
fn a_run_of_a_mebibyte_is_found_unless_its_last_byte_differs() {
    let mut pattern = vec![b'a'; 1 << 20];
    let index = index_of(&[[&pattern[..], b"aab"].concat()], DEFAULT, 32);
    assert_eq!(index.occurrences(&pattern).count(), 3);
    pattern.push(b'c');
    assert!(!index.exists(&pattern));
}

#[test]
fn a_periodic_pattern_matches_only_as_far_as_the_texts_runs_go() {
    let mut rng = lzseek_testkit::rng(4);
    for unit in [&b"a"[..], b"aab", &corpora::fibonacci(100)] {
        let run = |_| [corpora::periodic(unit, rng.random_range(500..2500)), vec![b'b']].concat();
        let runs = Vec::from_iter((0..12).flat_map(run));
        // In the copies, leaves are long and hold the ends of runs, so heads are cut short too.
        for documents in [[runs.clone()], [runs.repeat(8)]] {
            let index = index_of(&documents, DEFAULT, 4);
            for _ in 0..25 {
                let rest = &runs[rng.random_range(0..9000)..];
                check_pattern(&index, &documents, &rest[..rng.random_range(512..3000)]);
            }
        }
    }
}

#[test]
fn a_periodic_text_is_not_read_again_for_each_hit_or_split() {
    let unit = random_text(&mut lzseek_testkit::rng(5), b"acgt", 20_001);
    let text = [unit.repeat(80), vec![b'a'; 480_000], vec![b'b']].concat();
    let index = index_of(&[&text], DEFAULT, 32);
    let near_miss = [vec![b'a'; 16_000], vec![b'x']].concat();
    for (pattern, hits) in [(&text[..40 * unit.len()], 41), (&near_miss, 0)] {
        let work = work_of(|| assert_eq!(index.occurrences(pattern).count(), hits));
        assert!(work < 3 * text.len(), "{work} for {hits} hits");
    }
}

#[test]
fn the_first_hit_or_a_miss_takes_little_work_however_large_the_index() {
    let text = random_text(&mut lzseek_testkit::rng(6), b"abcdefgh", 300_000);
    let index = index_of(&[&text], DEFAULT, 32);
    for pattern in ["a", "ab", "abcde", "x", "abx"].map(str::as_bytes) {
        let occurs = memchr::memmem::find(&text, pattern).is_some();
        let work = work_of(|| assert_eq!(index.exists(pattern), occurs));
        assert!(work < 1000, "{work} for {pattern:?}");
    }
    assert!(work_of(|| assert!(index.occurrences(b"a").count() > 30_000)) > 30_000);
}

#[test]
fn size_follows_what_is_new_and_pruning_lessens_it() {
    let documents = history(20_000, 20);
    let size = size_of(&documents, DEFAULT);
    assert!(size < size_of(&documents[..1], DEFAULT) * 2);
    assert!(size_of(&[documents.clone(), documents.clone()].concat(), DEFAULT) < size * 5 / 4);
    assert!(size < size_of(&documents, AttractorTuning { prunes: false, ..DEFAULT }));
}

#[test]
#[ignore = "reads the benchmark's text from the folder that LZSEEK_CORPORA names"]
fn each_departure_from_the_paper_makes_the_index_of_the_repetitive_text_smaller() {
    let folder = std::path::PathBuf::from(std::env::var_os("LZSEEK_CORPORA").unwrap());
    let documents = [std::fs::read(folder.join("repetitive")).unwrap()];
    let share = |label: &str, tuning, sample_rate| {
        let sections = sections_of(&documents, tuning, sample_rate);
        let bytes: u64 = sections.sizes().map(|(_, bytes)| bytes).sum();
        let share = bytes as f64 / documents[0].len() as f64;
        println!("{share:.4} {label}");
        share
    };
    let least = share("as it is", DEFAULT, DEFAULT_SAMPLE_RATE);
    for (label, tuning) in [
        ("with words of 1 byte", AttractorTuning { word_len: 1, ..DEFAULT }),
        ("with words of 8 bytes", AttractorTuning { word_len: 8, ..DEFAULT }),
        ("with top blocks of n / γ", AttractorTuning { top_block_scale: 1, ..DEFAULT }),
        ("with every marked block split", AttractorTuning { prunes: false, ..DEFAULT }),
        ("with every fingerprint", AttractorTuning { fingerprinted_len: 4, ..DEFAULT }),
    ] {
        assert!(share(label, tuning, DEFAULT_SAMPLE_RATE) > least);
    }
    assert!(share("with every string in the tries", DEFAULT, 1) > least);
    assert!(unpacked(|| share("with 32-bit integers", DEFAULT, DEFAULT_SAMPLE_RATE)) > least);
    assert!(unpacked(|| share("with none of the changes", AS_PRINTED, 1)) > least);
}
