//! The property suite: every kind, in every setting, gives the answers of a plain scan.

use lzseek_testkit::corpora::{self, Corpus};
use lzseek_testkit::{Rng, parses, scan};
use rand::Rng as _;

use super::*;
use crate::{AttractorSource, TextStorage};

const PATTERNS_PER_CORPUS: usize = 120;

/// Dense samples, since the patterns have many hits and a self-index walks from each to a sample.
const QUICK: Tuning = Tuning { sample_rate: Some(3), ..Tuning::DEFAULT };

#[test]
fn every_kind_answers_as_a_scan_does() {
    for &kind in Kind::ALL {
        check_all_corpora(1, &BuildOptions { kind, ..BuildOptions::default() }, QUICK);
    }
}

#[test]
fn many_segments_and_documents_in_pieces_answer_as_one() {
    for &kind in Kind::ALL {
        let options = BuildOptions { kind, segment_bytes: 3000, ..BuildOptions::default() };
        check_all_corpora(2, &options, QUICK);
    }
}

#[test]
fn every_self_index_answers_as_a_scan_does_with_its_text_stored() {
    for &kind in Kind::ALL.iter().filter(|&&kind| kind != Kind::Phrase) {
        for (&storage, segment_bytes) in TextStorage::ALL.iter().zip([3000, u64::MAX]) {
            let options = BuildOptions { kind, segment_bytes, ..BuildOptions::default() };
            check_all_corpora(7, &options, Tuning { store_text: Some(storage), ..QUICK });
        }
    }
}

#[test]
fn the_papers_exact_phrase_index_answers_as_a_scan_does() {
    check_all_corpora(
        3,
        &BuildOptions::default(),
        Tuning { tau: Some(1), uncapped: true, ..Tuning::default() },
    );
}

#[test]
fn a_phrase_index_answers_as_a_scan_does_for_any_tau() {
    for tau in [1, 3, u32::MAX] {
        check_all_corpora(
            tau.into(),
            &BuildOptions::default(),
            Tuning { tau: Some(tau), ..Tuning::default() },
        );
    }
}

#[test]
fn an_fm_index_answers_as_a_scan_does_at_any_sample_rate_and_with_shortcuts() {
    let options = BuildOptions { kind: Kind::Fm, ..BuildOptions::default() };
    for (rate, shortcuts) in [(1, false), (50, true)] {
        let tuning = Tuning { sample_rate: Some(rate), shortcuts, ..Tuning::default() };
        check_all_corpora(rate.into(), &options, tuning);
    }
}

#[test]
fn a_glimpse_index_of_many_blocks_answers_as_a_scan_does() {
    let options = BuildOptions { kind: Kind::Glimpse, ..BuildOptions::default() };
    let tuning = Tuning { block_len: Some(700), ..QUICK };
    check_all_corpora(5, &options, tuning);
}

#[test]
fn an_attractor_index_answers_as_a_scan_does_whatever_its_source() {
    // The default source has its turn with every other kind.
    for source in [AttractorSource::BwtRuns, AttractorSource::Grammar] {
        let attractor = Some(source);
        let options = BuildOptions { kind: Kind::Attractor, attractor, ..BuildOptions::default() };
        check_all_corpora(6, &options, options.recipe().unwrap().tuning);
    }
}

#[test]
fn a_pattern_of_a_tebibyte_is_answered_without_being_expanded() {
    let folder = tempfile::tempdir().unwrap();
    let (mut distances, mut lengths) = ([1; 257], [u32::MAX; 257]);
    (distances[0], lengths[0]) = (0, 1);
    let pattern = Pattern::lz77(b"a", &distances, &lengths).unwrap();
    for &kind in Kind::ALL {
        let options = BuildOptions { kind, ..BuildOptions::default() };
        start_build(folder.path(), &options, &[[b'a'; 5000]; 2]).finish().unwrap();
        let index = Index::open(&folder).unwrap();
        assert_eq!(index.count(&pattern), 0);
        assert_eq!(index.longest_prefix(&pattern), PrefixMatch { length: 5000, count: 2 });
    }
}

fn check_all_corpora(seed: u64, options: &BuildOptions, tuning: Tuning) {
    let mut rng = lzseek_testkit::rng(seed);
    for corpus in corpora::all(&mut rng) {
        let folder = tempfile::tempdir().unwrap();
        let mut builder = IndexBuilder::create(&folder, options).unwrap();
        *builder.tuning() = tuning.clone();
        for (number, document) in corpus.documents.iter().enumerate() {
            builder.add(&document_name(number), document.as_slice()).unwrap();
        }
        let info = builder.finish().unwrap();
        let index = Index::open_with(&folder, &OpenOptions { mmap: rng.random() }).unwrap();
        assert_eq!(index.info(), info);
        check_documents(&index, &corpus, &mut rng);
        let names = Vec::from_iter((0..corpus.documents.len()).map(document_name));
        let texts = corpora::patterns(&mut rng, &corpus.documents, PATTERNS_PER_CORPUS);
        println!("{}, {}", options.kind, corpus.name);
        check_searches(&index, &names, &corpus.documents, &texts, &mut rng);
    }
}

fn check_documents(index: &Index, corpus: &Corpus, rng: &mut Rng) {
    assert_eq!(index.info().documents, corpus.documents.len() as u64);
    assert_eq!(index.info().text_bytes, corpus.documents.concat().len() as u64);
    assert!(index.document("absent").is_none());
    for (number, text) in corpus.documents.iter().enumerate() {
        let document = index.document(&document_name(number)).unwrap();
        let (start, len) = (rng.random_range(0..=text.len()), rng.random_range(0..300));
        let mut read = Vec::new();
        document.read(0..u64::MAX, &mut read);
        document.read(start as u64..(start + len) as u64, &mut read);
        assert_eq!(read, [text, &text[start..text.len().min(start + len)]].concat());
    }
}

pub(super) fn check_searches(
    index: &Index,
    names: &[String],
    documents: &[Vec<u8>],
    texts: &[Vec<u8>],
    rng: &mut Rng,
) {
    // A self-index decodes a pattern before it searches, so one encoding of each is test enough.
    let encodings = if index.info().kind == Kind::Phrase { ENCODINGS } else { 1 };
    let encoded: Vec<Vec<_>> = (texts.iter().enumerate())
        .map(|(first, text)| {
            (first..first + encodings).map(|n| Encoded::new(n, text, rng)).collect()
        })
        .collect();
    let (mut batch, mut counts) = (Vec::new(), Vec::new());
    for (text, encoded) in texts.iter().zip(&encoded) {
        let hits = scan::hits(documents, text);
        let mut named: Vec<_> =
            hits.iter().map(|&(number, at)| (names[number].clone(), at)).collect();
        named.sort();
        let (length, count) = scan::longest_prefix(documents, text);
        for (number, encoded) in encoded.iter().enumerate() {
            let pattern = encoded.pattern();
            let case = format!("encoding {number}, {:.80}", text.escape_ascii().to_string());
            assert_eq!(index.count(&pattern), hits.len() as u64, "{case}");
            assert_eq!(index.exists(&pattern), !hits.is_empty(), "{case}");
            assert_eq!(index.longest_prefix(&pattern), PrefixMatch { length, count }, "{case}");
            if number == 0 {
                let found =
                    index.locate(&pattern).map(|hit| (hit.document.name().to_owned(), hit.offset));
                let mut found: Vec<_> = found.collect();
                found.sort();
                assert_eq!(found, named, "{case}");
            }
            batch.push(pattern);
            counts.push(hits.len() as u64);
        }
    }
    assert_eq!(index.count_batch(&batch), counts);
}

const ENCODINGS: usize = 5;

enum Encoded<'a> {
    Raw(&'a [u8]),
    Lz77(parses::Lz77),
    Lz78(parses::Lz78),
}

impl<'a> Encoded<'a> {
    fn new(number: usize, text: &'a [u8], rng: &mut Rng) -> Self {
        match number % ENCODINGS {
            0 => Self::Lz77(parses::lz77(text, None)),
            1 => Self::Lz77(parses::lz77(text, Some(rng))),
            2 => Self::Lz78(parses::lz78(text, None)),
            3 => Self::Lz78(parses::lz78(text, Some(rng))),
            _ => Self::Raw(text),
        }
    }

    fn pattern(&self) -> Pattern<'_> {
        match self {
            Self::Raw(bytes) => Pattern::raw(bytes),
            Self::Lz77((literals, distances, lengths)) => {
                Pattern::lz77(literals, distances, lengths)
            }
            Self::Lz78((prefixes, letters)) => Pattern::lz78(prefixes, letters),
        }
        .unwrap()
    }
}
