use std::ops::Range;

use lzseek_testkit::corpora::{patterns, random_text};
use lzseek_testkit::scan;
use rand::Rng as _;

use super::hits::{any_strategy, lines_of_a_scan};
use super::*;
use crate::strands::Strand;

impl PatternList for &[Vec<u8>] {
    fn count(&self) -> usize {
        self.len()
    }

    fn with<T>(&self, positions: Range<usize>, work: impl FnOnce(&[Pattern]) -> T) -> T {
        work(&Vec::from_iter(self[positions].iter().map(|bytes| raw(bytes))))
    }
}

/// By pattern, name, offset, and whether it is on the reverse strand.
type Key = (u32, String, u64, bool);

fn blocks(
    subject: &Subject,
    patterns: &[Vec<u8>],
    options: BatchOptions,
    rng: &mut Rng,
) -> Vec<HitBlock> {
    let (mut search, mut blocks) =
        (BatchSearch::new(&subject.index, patterns, options), Vec::new());
    while !search.is_done() {
        let (threads, bytes) = (rng.random_range(1..4), 1 << rng.random_range(0..18));
        while search.wants_step() && rng.random_bool(0.8) {
            search.step(threads);
        }
        blocks.push(search.take_block(BlockSize { bytes, repeats_names: rng.random(), threads }));
    }
    blocks
}

fn keys(block: &HitBlock) -> impl Iterator<Item = Key> {
    let runs = block.runs.iter().flat_map(|run| std::iter::repeat_n(run, run.hits as usize));
    runs.zip(&block.offsets).zip(&block.strands).map(|((run, &offset), &strand)| {
        let name = block.documents[run.document as usize].name().to_owned();
        (run.pattern, name, offset, strand == Strand::Reverse)
    })
}

/// `others` gives what a pattern reads as on the reverse strand.
fn check_hits(
    subject: &Subject,
    patterns: &[Vec<u8>],
    others: fn(&[u8]) -> Vec<Vec<u8>>,
    rng: &mut Rng,
) {
    let (mut options, is_filtered) = (BatchOptions::default(), rng.random_bool(0.4));
    options.both_strands = !others(b"A").is_empty();
    (options.hits.ordered, options.hits.strategy) = (rng.random_bool(0.7), any_strategy(rng));
    options.hits.limit = rng.random_bool(0.4).then(|| 1 << rng.random_range(0..9));
    if is_filtered {
        options.hits.names = NameFilter::new(&["d*", "!d1*"]).unwrap();
    }
    let blocks = blocks(subject, patterns, options.clone(), rng);
    let mut found = Vec::from_iter(blocks.iter().flat_map(keys));
    assert!(found.is_sorted_by_key(|key| key.0));
    if !options.hits.ordered {
        found.sort();
    }
    assert!(found.is_sorted_by(|a, b| a < b), "{}", subject.label);

    let mut truncated = Vec::new();
    for (number, pattern) in (0..).zip(patterns) {
        let strands =
            others(pattern).into_iter().map(|it| (it, true)).chain([(pattern.clone(), false)]);
        let mut expected = Vec::from_iter(strands.flat_map(|(bytes, reverse)| {
            subject.scan(&bytes).into_iter().map(move |(name, at)| (number, name, at, reverse))
        }));
        expected.retain(|key| !is_filtered || !key.1.starts_with("d1"));
        expected.sort();
        let own = Vec::from_iter(found.iter().filter(|key| key.0 == number));
        assert!(own.iter().all(|key| expected.binary_search(key).is_ok()), "{}", subject.label);
        let wanted =
            options.hits.limit.map_or(expected.len(), |it| expected.len().min(it as usize));
        assert_eq!(own.len(), wanted, "{}, {options:?}", subject.label);
        truncated.extend((wanted < expected.len()).then_some(number));
    }
    let mut named = Vec::from_iter(blocks.iter().flat_map(|block| block.truncated.clone()));
    named.sort();
    assert_eq!(named, truncated, "{}", subject.label);
}

#[test]
fn a_batch_has_the_hits_of_a_scan_on_every_kind() {
    for_each_subject(7, |subject, rng| {
        let patterns = patterns(rng, &subject.documents, 20);
        check_hits(subject, &patterns, |_| Vec::new(), rng);
    });
}

#[test]
fn both_strands_are_those_of_a_scan_for_dna_and_rna() {
    fn complements(pattern: &[u8]) -> Vec<Vec<u8>> {
        let pair = |for_a: u8| {
            let paired = |byte| {
                [for_a, b'G', b'C', b'A', b'A'][b"ACGTU".iter().position(|&it| it == byte).unwrap()]
            };
            Vec::from_iter(pattern.iter().rev().copied().map(paired))
        };
        let mut all = match [b'T', b'U'].map(|letter| pattern.contains(&letter)) {
            [true, _] => vec![pair(b'T')],
            [false, true] => vec![pair(b'U')],
            [false, false] => vec![pair(b'T'), pair(b'U')],
        };
        all.dedup();
        all
    }
    let mut rng = rng(8);
    let documents = [b"ACGT", b"ACGU", b"ACGT"].map(|letters| random_text(&mut rng, letters, 2500));
    for (kind, count) in [(Kind::Phrase, 700), (Kind::Fm, 700), (Kind::Lz78, 20)] {
        for segment_bytes in [2048, 1 << 20] {
            let options = BuildOptions { kind, segment_bytes, ..Default::default() };
            let subject = Subject::new("strands", &documents, &options);
            for _ in 0..3 {
                let reads = Vec::from_iter((0..count).map(|_| {
                    let text = &documents[rng.random_range(0..3)][rng.random_range(0..2400)..];
                    text[..if rng.random_bool(0.05) { 2 } else { rng.random_range(3..12) }].to_vec()
                }));
                check_hits(&subject, &reads, complements, &mut rng);
            }
        }
    }
}

#[test]
fn the_surroundings_of_hits_are_those_of_a_scan_on_every_kind() {
    let split = |texts: &Texts| {
        let mut rest = &texts.bytes[..];
        Vec::from_iter(
            texts.lengths.iter().map(|&len| rest.split_off(..len as usize).unwrap().to_vec()),
        )
    };
    for_each_subject(9, |subject, rng| {
        let mut patterns = patterns(rng, &subject.documents, 6);
        patterns.extend([b"\n".to_vec(), b"\n\n".to_vec()]);
        let (before, after) = (rng.random_range(0..3), rng.random_range(0..3));
        let (max_bytes, context) = (1 << rng.random_range(0..9), rng.random_range(1..30));
        let mut options = BatchOptions::default();
        (options.hits.limit, options.hits.ordered) = (Some(25), rng.random());
        let lines = Some(LineContext::new(before, after, max_bytes));
        options.surroundings = Surroundings { context, line_numbers: false, lines };

        for block in blocks(subject, &patterns, options, rng) {
            let [befores, afters, texts] = [&block.before, &block.after, &block.texts].map(split);
            for (at, (pattern, name, offset, _)) in keys(&block).enumerate() {
                let number = (0..).find(|&number| document_name(number) == name).unwrap();
                let (text, start) = (&subject.documents[number], offset as usize);
                let (hit, context) =
                    (start..start + patterns[pattern as usize].len(), context as usize);
                assert_eq!(befores[at], text[start.saturating_sub(context)..start]);
                assert_eq!(afters[at], text[hit.end..text.len().min(hit.end + context)]);

                let Extent { offsets, lines_before, cut_start, cut_end } =
                    block.extents[at].clone();
                let (read, offset) = (texts[at].clone(), offsets.start);
                let lines = Lines { text: read, offset, lines_before, cut_start, cut_end };
                let sizes = [before, after, max_bytes].map(|it| it as usize);
                assert_eq!(lines, lines_of_a_scan(text, hit.clone(), sizes), "{}", subject.label);
                let feeds = text[..start].iter().filter(|&&byte| byte == b'\n').count() as u64;
                let line_start = scan::lines(text, hit, 0, 0).start as u64;
                assert_eq!(
                    (block.lines[at].number, block.lines[at].start),
                    (feeds + 1, line_start)
                );
            }
        }
    });
}

#[test]
fn a_large_answer_is_the_same_on_any_number_of_threads() {
    let mut rng = rng(10);
    let documents = Vec::from_iter((0..9).map(|_| random_text(&mut rng, b"abcdefg\n", 30_000)));
    let subject =
        Subject::new("large", &documents, &BuildOptions { kind: Kind::Fm, ..Default::default() });
    for pattern in [&b"a"[..], b"abc"] {
        let mut options = BatchOptions::default();
        (options.hits.ordered, options.hits.strategy) = (true, Strategy::Scan);
        options.surroundings.context = 1;
        let blocks = blocks(&subject, &[pattern.to_vec()], options, &mut rng);
        assert!(blocks.iter().flat_map(keys).map(|key| (key.1, key.2)).eq(subject.scan(pattern)));
        let places = subject.scan(pattern).into_iter().filter(|(_, offset)| *offset > 0);
        let before = places
            .map(|(name, at)| documents[name[1..].parse::<usize>().unwrap()][at as usize - 1]);
        assert!(blocks.iter().flat_map(|block| block.before.bytes.clone()).eq(before));
    }
}
