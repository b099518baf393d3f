//! Searches that are stopped, on every kind. Work is measured in polls and steps, never in time.

use std::cell::Cell;
use std::rc::Rc;

use lzseek_testkit::{corpora, scan};

use super::*;
use crate::questions::*;
use crate::stop::{self, Stopped};

/// How often `work` polls, if it is told to stop at poll number `last`.
fn polled<T>(last: usize, work: impl FnOnce() -> T) -> (usize, Result<T, Stopped>) {
    let polls = Rc::new(Cell::new(0));
    let counted = Rc::clone(&polls);
    let outcome = stop::run(move || counted.replace(counted.get() + 1) + 1 == last, work);
    (polls.get(), outcome)
}

/// Stops `work` early, late and in between. Each time it is stopped at once, and afterwards it
/// still gives the `expected` answer.
fn check_stops(label: &str, least_polls: usize, expected: u64, work: impl Fn() -> u64) {
    assert_eq!(polled(1, &work), (1, Err(Stopped)), "{label}");
    assert_eq!(work(), expected, "{label}");
    let (polls, answer) = polled(usize::MAX, &work);
    assert!(polls >= least_polls && answer == Ok(expected), "{label}: {polls} polls, {answer:?}");
    for last in [polls.div_ceil(2), polls] {
        assert_eq!(polled(last, &work), (last, Err(Stopped)), "{label}");
    }
    assert_eq!(work(), expected, "{label}");
}

fn raw(bytes: &[u8]) -> Pattern<'_> {
    Pattern::raw(bytes).unwrap()
}

fn mapped(folder: &Path, options: &BuildOptions, texts: &[Vec<u8>], deleted: &[usize]) -> Index {
    start_build(folder, options, texts).finish().unwrap();
    let writer = IndexWriter::open(folder, &WriterOptions::default()).unwrap();
    let mut change = writer.change();
    deleted.iter().for_each(|&number| change.delete(&document_name(number)));
    writer.commit(change).unwrap();
    Index::open_with(folder, &OpenOptions { mmap: true }).unwrap()
}

fn options(kind: Kind) -> BuildOptions {
    BuildOptions { kind, sample_rate: (kind != Kind::Phrase).then_some(4), ..Default::default() }
}

#[test]
fn every_long_call_stops_on_every_kind_and_leaves_the_index_usable() {
    for &kind in Kind::ALL {
        // `phrase` compares and copies plain text, and gets much further between two polls.
        let len = if kind == Kind::Phrase { 140_000 } else { 14_000 };
        let text = corpora::random_text(&mut lzseek_testkit::rng(1), b"abc ", len);
        let texts = [text.clone(), vec![b'z'; len]];
        let hits = |pattern: &[u8]| scan::hits(&texts, pattern).len() as u64;
        let words = Vec::from_iter(text.chunks(20).take(700).map(raw));
        let folder = tempfile::tempdir().unwrap();
        let index = mapped(folder.path(), &options(kind), &texts, &[]);
        let check = |call: &str, least_polls, expected, work: &dyn Fn() -> u64| {
            check_stops(&format!("{call} on {kind}"), least_polls, expected, work);
        };
        check("a batch", 5, 700, &|| index.count_batch(&words).iter().sum());
        check("a long pattern", 1, 1, &|| index.count(&raw(&text)));
        check("a run", 1, 11, &|| index.count(&raw(&texts[1][10..])));
        check("locate", len / 5000, hits(b" "), &|| index.locate(&raw(b" ")).count() as u64);
        check("extract", 1, len as u64, &|| {
            let mut read = Vec::new();
            index.document("d0").unwrap().read(0..u64::MAX, &mut read);
            read.len() as u64
        });
        check("a span", 1, 1, &|| {
            let options = SpanOptions { min_length: len / 2, max_hits: 0 };
            SpanSearch::new(&index, text.clone(), options).finish().0.len() as u64
        });
        let ordered = |strategy| {
            let options = HitOptions { ordered: true, strategy, ..HitOptions::default() };
            HitSearch::new(&index, &raw(b"a "), options).finish().0.len() as u64
        };
        check("ordered hits", len / 14_000, hits(b"a "), &|| ordered(Strategy::List));
        check("a scan", 1, hits(b"a "), &|| ordered(Strategy::Scan));
        check("documents", len / 14_000, hits(b"b "), &|| {
            let query = DocumentQuery { all_of: vec![raw(b"b ")], ..DocumentQuery::default() };
            DocumentSearch::new(&index, query).finish().0[0].counts[0]
        });
        // These kinds count a pattern by visiting its occurrences, or many of them.
        if kind == Kind::Attractor || kind.is_slow() && kind.name().starts_with("lz78") {
            check("a frequent pattern", 2, hits(b" "), &|| index.count(&raw(b" ")));
        }
        if !kind.is_slow() {
            assert_eq!(polled(1, || index.count(&words[0])), (0, Ok(1)), "{kind}");
        }
    }
}

#[test]
fn a_pattern_that_crosses_a_cut_stops() {
    let text = corpora::random_text(&mut lzseek_testkit::rng(2), b"ab", 40_000);
    for &kind in Kind::ALL {
        let folder = tempfile::tempdir().unwrap();
        let options = BuildOptions { segment_bytes: 16_000, ..options(kind) };
        let index = mapped(folder.path(), &options, std::slice::from_ref(&text), &[]);
        check_stops(kind.name(), 2, 1, || index.count(&raw(&text[100..])));
    }
}

#[test]
fn reading_and_expanding_a_long_parse_stop() {
    const LEN: usize = 1 << 20;
    let (zeros, ones, letters) = (vec![0; LEN], vec![1; LEN], vec![b'a'; LEN]);
    let lz4 = [&b"\x10a\x01\0".repeat(LEN / 5)[..], b"\x10a"].concat();
    let len = LEN as u64;
    check_stops("lz77", 10, len, || Pattern::lz77(&letters, &zeros, &ones).unwrap().expanded_len());
    check_stops("lz78", 10, len, || Pattern::lz78(&zeros, &letters).unwrap().expanded_len());
    check_stops("lz4", 50, len, || Pattern::lz4(&lz4).unwrap().expanded_len());
    let run = Pattern::lz77(b"a", &[0, 1], &[1, u32::MAX]).unwrap();
    check_stops("expanding", 50, 8 * len, || run.decode_prefix(8 * LEN).len() as u64);
}

#[test]
fn many_long_globs_stop_between_sets_and_all_apply() {
    let name = |number: usize| format!("{number}{}", "x".repeat(400));
    let wanted = (0..30).map(name);
    let globs = Vec::from_iter(wanted.chain((10..25).map(|number| format!("!{}", name(number)))));
    check_stops("globs", 5, 15, || {
        let filter = NameFilter::new(&globs).unwrap();
        (0..40).filter(|&number| filter.passes(&name(number))).count() as u64
    });
}

#[test]
fn deleted_hits_are_passed_over_in_short_steps() {
    fn steps(mut question: impl Question) -> usize {
        (1..).find(|_| matches!(question.step(), Step::Done { .. })).unwrap()
    }
    let texts = [vec![b'a'; 6400], [vec![b'b'; 8000], vec![b'a']].concat()];
    for &kind in Kind::ALL {
        let folder = tempfile::tempdir().unwrap();
        let index = mapped(folder.path(), &options(kind), &texts, &[0]);
        check_stops(kind.name(), 5, 1, || index.locate(&raw(b"a")).count() as u64);
        let first =
            HitOptions { limit: Some(1), strategy: Strategy::List, ..HitOptions::default() };
        let query = DocumentQuery { all_of: vec![raw(b"a")], ..DocumentQuery::default() };
        let spans =
            || SpanSearch::new(&index, b"a".to_vec(), SpanOptions { min_length: 1, max_hits: 2 });
        assert!(steps(HitSearch::new(&index, &raw(b"a"), first)) >= 200, "{kind}");
        assert!(steps(DocumentSearch::new(&index, query)) >= 200, "{kind}");
        assert!(steps(spans()) >= 200, "{kind}");
        assert_eq!(spans().finish().0[0].hits.len(), 1, "{kind}");
    }
}
