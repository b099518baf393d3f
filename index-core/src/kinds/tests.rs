//! The steps that work on many patterns or ranges at once, in every kind, against a plain scan.

use std::ops::Range;

use lzseek_testkit::corpora::{self, Corpus, random_text};
use lzseek_testkit::{Rng, parses, scan};
use rand::Rng as _;

use super::*;
use crate::layout::tests::round_trip;
use crate::layout::{Access, FileType};
use crate::pattern::Pattern;
use crate::text::{Position, TextStorage};
use crate::threads::Threads;

fn write(
    kind: Kind,
    tuning: &Tuning,
    documents: &[Vec<u8>],
    out: &mut SectionWriter,
) -> Result<()> {
    let (collection, threads) = (Collection::of(documents), Threads::one());
    Borders::write(&collection, out)?;
    kind.build(collection, &mut BuildContext { tuning, threads, begin_stage: &mut |_, _| {} }, out)
}

fn open(kind: Kind, tuning: &Tuning, documents: &[Vec<u8>]) -> (Arc<dyn Search>, Borders) {
    let sections = round_trip(|out| write(kind, tuning, documents, out));
    let borders = Borders::open(&sections).unwrap();
    (kind.open(&sections, borders.clone()).unwrap(), borders)
}

/// Every kind, and the FM kinds again with their text stored.
fn settings() -> impl Iterator<Item = (Kind, Tuning)> {
    let bare = Tuning { sample_rate: Some(3), block_len: Some(700), ..Tuning::DEFAULT };
    let stored = |form| Tuning { store_text: Some(form), ..bare.clone() };
    let more = [
        (Kind::Fm, Tuning::DEFAULT),
        (Kind::Fm, stored(TextStorage::Plain)),
        (Kind::Fm, stored(TextStorage::Lz4)),
        (Kind::Fm, stored(TextStorage::Dictionary)),
        (Kind::FmSmall, stored(TextStorage::Plain)),
    ];
    Kind::ALL.iter().map(move |&kind| (kind, bare.clone())).chain(more)
}

fn check_searches(
    search: &dyn Search,
    borders: &Borders,
    documents: &[Vec<u8>],
    texts: &[Vec<u8>],
) {
    let parses = Vec::from_iter(texts.iter().step_by(3).map(|text| parses::lz77(text, None)));
    let pattern = |number: usize| match &parses[number / 3] {
        (literals, distances, lengths) if number.is_multiple_of(3) => {
            Pattern::lz77(literals, distances, lengths)
        }
        _ => Pattern::raw(&texts[number]),
    };
    let patterns = Vec::from_iter((0..texts.len()).map(|number| pattern(number).unwrap()));
    let position = |(document, at): (usize, u64)| borders.span(document).start + at as u32;
    let starts =
        |text: &Vec<u8>| Vec::from_iter(scan::hits(documents, text).into_iter().map(position));
    let starts = Vec::from_iter(texts.iter().map(starts));

    let mut counts = vec![0; patterns.len()];
    search.count_batch(&patterns, &mut counts);
    assert_eq!(counts, Vec::from_iter(starts.iter().map(|starts| starts.len() as u64)));
    for most in [0, 1, 40] {
        let mut expected = Located::default();
        for (starts, number) in starts.iter().zip(0..) {
            match starts.len() > most {
                true => expected.frequent.push(number),
                false => expected.starts.extend(starts.iter().map(|&start| (number, start))),
            }
        }
        let mut found = search.locate_batch(&patterns, most);
        found.starts.sort();
        found.frequent.sort();
        assert_eq!((found.starts, found.frequent), (expected.starts, expected.frequent));
    }
}

/// Ranges that are empty, short and long, first in any order and then sorted.
fn check_reads(search: &dyn Search, borders: &Borders, documents: &[Vec<u8>], rng: &mut Rng) {
    let text = documents.join(&0);
    let range = |_| {
        let span = borders.span(rng.random_range(0..documents.len()));
        let start = Position(rng.random_range(span.start.0..=span.end.0));
        start..span.end.min(start + (rng.random_range(0..1000) >> rng.random_range(0..12)))
    };
    let mut ranges = Vec::from_iter((0..100).map(range));
    for _ in 0..2 {
        let mut read = b"kept".to_vec();
        search.extract_batch(&ranges, &mut read);
        let bytes = |range: &Range<Position>| &text[range.start.index()..range.end.index()];
        assert!(read.iter().eq(b"kept".iter().chain(ranges.iter().flat_map(bytes))));
        ranges.sort_by_key(|range| range.start);
    }
}

#[test]
fn batches_are_located_and_read_as_by_a_scan() {
    let mut rng = lzseek_testkit::rng(1);
    for Corpus { name, documents } in corpora::all(&mut rng) {
        let texts = corpora::patterns(&mut rng, &documents, 30);
        for (kind, tuning) in settings().filter(|_| !documents.is_empty()) {
            println!("{name}, {kind}, {tuning:?}");
            let (search, borders) = open(kind, &tuning, &documents);
            check_searches(&*search, &borders, &documents, &texts);
            check_reads(&*search, &borders, &documents, &mut rng);
        }
    }
}

#[test]
fn a_batch_of_several_groups_keeps_its_patterns_numbers() {
    let mut rng = lzseek_testkit::rng(2);
    let documents = [random_text(&mut rng, b"ACGT", 6000)];
    let read = |_| documents[0][rng.random_range(0..5900)..][..rng.random_range(3..60)].to_vec();
    let mut texts = Vec::from_iter((0..2400).map(read));
    // This one is compressed, and too long to be decoded at once.
    texts[2100] = documents[0][..5000].to_vec();
    for store_text in [None, Some(TextStorage::Plain)] {
        let (search, borders) =
            open(Kind::Fm, &Tuning { store_text, ..Tuning::DEFAULT }, &documents);
        check_searches(&*search, &borders, &documents, &texts);
    }
}

#[test]
fn a_search_that_is_finished_by_comparing_does_not_cross_a_border() {
    let mut rng = lzseek_testkit::rng(3);
    let [head, tail] = [(); 2].map(|()| random_text(&mut rng, b"ACGT", 100));
    // Every byte occurs, and zero least often, so zero stands for the separator too.
    let others = Vec::from_iter((1..=u8::MAX).cycle().take(1000));
    let joined = [&head[..], &[0], &tail].concat();
    let documents = [head.clone(), tail.clone(), others, joined.clone()];
    assert_eq!(Collection::of(&documents).separator(), 0);
    let before_the_text = [&tail[..], &head].concat();
    let changed = [b"N", &joined[1..]].concat();
    let texts = [joined, before_the_text, changed, [&[0][..], &tail].concat(), tail];
    for (kind, tuning) in settings().filter(|(_, tuning)| tuning.store_text.is_some()) {
        let (search, borders) = open(kind, &tuning, &documents);
        check_searches(&*search, &borders, &documents, &texts);
        let joined = Pattern::raw(&texts[0]).unwrap();
        assert_eq!(search.count(&joined, &mut SearchStats::default()), 1);
        assert_eq!(Vec::from_iter(search.locate(&joined)), [borders.span(3).start]);
    }
}

#[test]
fn batches_on_a_damaged_file_end_and_read_as_many_bytes_as_are_asked_for() {
    let mut rng = lzseek_testkit::rng(4);
    let documents = [random_text(&mut rng, b"ACGT", 5000), random_text(&mut rng, b"ACGTN", 300)];
    let texts = [3, 20, 150].map(|len| &documents[0][len..2 * len]);
    let patterns = texts.map(|text| Pattern::raw(text).unwrap());
    let ranges = [10..55, 2000..2100, 5001..5301].map(|at| Position(at.start)..Position(at.end));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("segment");
    for (kind, tuning) in settings() {
        let mut out = SectionWriter::create(&path, FileType::Segment).unwrap();
        write(kind, &tuning, &documents, &mut out).unwrap();
        out.finish().unwrap();
        let (intact, mut searched) = (std::fs::read(&path).unwrap(), 0);
        for _ in 0..100 {
            let mut damaged = intact.clone();
            let start = rng.random_range(64..intact.len());
            damaged[start..].iter_mut().take(40).for_each(|byte| *byte = rng.random());
            std::fs::write(&path, damaged).unwrap();
            let opened =
                Sections::open(&path, FileType::Segment, Access::Map).and_then(|sections| {
                    let borders = Borders::open(&sections)?;
                    Ok((borders.symbols(), kind.open(&sections, borders)?))
                });
            let Ok((5302, search)) = opened else { continue };
            search.count_batch(&patterns, &mut [0; 3]);
            assert!(search.locate_batch(&patterns, 8).starts.len() <= 3 * 8, "{kind}");
            let mut read = Vec::new();
            search.extract_batch(&ranges, &mut read);
            assert_eq!(read.len(), 445, "{kind}");
            searched += 1;
        }
        assert!(searched >= 10, "{kind}: {searched}");
    }
}
