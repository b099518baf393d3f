use lzseek_testkit::corpora::{patterns, periodic, random_text};
use lzseek_testkit::scan;
use rand::Rng as _;
use rand::seq::IndexedRandom;

use super::*;

fn search(subject: &Subject, text: &[u8], min_length: usize, max_hits: usize) -> SpanSearch {
    SpanSearch::new(&subject.index, text.to_vec(), SpanOptions { min_length, max_hits })
}

fn check(subject: &Subject, text: &[u8], min_lengths: &[usize]) {
    let folded = fold(&subject.index, text);
    let all = scan::spans(&subject.folded, &folded);
    for &min_length in min_lengths {
        let spans = search(subject, text, min_length, 2).finish().0;
        let found = Vec::from_iter(spans.iter().map(|span| (span.range.clone(), span.count)));
        let expected = Vec::from_iter(all.iter().filter(|it| it.0.len() >= min_length).cloned());
        assert_eq!(found, expected, "{}, from {min_length} bytes", subject.label);
        for Span { range, count, hits } in spans {
            assert_eq!(hits.len() as u64, count.min(2), "{}", subject.label);
            for hit in hits {
                let mut held = Vec::new();
                hit.document.read(hit.offset..hit.offset + range.len() as u64, &mut held);
                assert_eq!(fold(&subject.index, &held), folded[range.clone()], "{}", subject.label);
            }
        }
    }
}

#[test]
fn spans_are_those_of_a_scan_on_every_kind() {
    for_each_subject(1, |subject, rng| {
        let mut pieces = patterns(rng, &subject.documents, 12);
        pieces.iter_mut().for_each(|piece| piece.truncate(300));
        pieces.push(pieces[0].repeat(3));
        check(subject, &pieces.concat(), &[rng.random_range(0..6), rng.random_range(6..80)]);
    });
}

#[test]
fn spans_are_exact_where_a_text_starts_and_stops_repeating() {
    let mut rng = rng(2);
    for _ in 0..40 {
        let units = [1, 2, 3, 7].map(|len| random_text(&mut rng, b"ab", len));
        let mut repeats =
            |longest: usize| {
                Vec::from_iter((0..6).map(|_| {
                    periodic(units.choose(&mut rng).unwrap(), rng.random_range(1..longest))
                }))
            };
        let subject = Subject::plain(&repeats(40));
        for _ in 0..5 {
            check(&subject, &repeats(150).concat(), &[1, 2, 5, 16, 33]);
        }
    }
}

#[test]
fn spans_may_overlap_and_never_cross_a_border() {
    let subject = Subject::plain(&[b"suns".to_vec(), b"".to_vec(), b"set".to_vec()]);
    let spans = search(&subject, b"a sunset", 2, 0).finish().0;
    assert_eq!(Vec::from_iter(spans.into_iter().map(|span| span.range)), [2..6, 5..8]);
}

#[test]
fn a_text_shorter_than_the_minimum_has_no_spans() {
    let subject = Subject::plain(&[b"sun".to_vec()]);
    for (text, min_length) in [(&b""[..], 0), (b"sun", 4), (b"sun", usize::MAX)] {
        assert!(search(&subject, text, min_length, 1).finish().0.is_empty());
    }
}

#[test]
fn a_text_that_does_not_match_takes_one_probe_for_half_the_minimum_length() {
    let mut rng = rng(3);
    let subject = Subject::plain(&[random_text(&mut rng, b"ACGT", 10_000)]);
    let text = random_text(&mut rng, b"ACGT", 10_000);
    assert!(cost(search(&subject, &text, 50, 0)).0 <= 10_000 / 25);
}

#[test]
fn a_long_repeat_takes_no_more_searches_than_a_short_one() {
    for unit in [&b"a"[..], b"GATTACA"] {
        let subject = Subject::plain(&[periodic(unit, 1000)]);
        // Just too long a minimum is the worst for probing. A search takes ten steps and more.
        for min_length in [1, 1001] {
            let steps = cost(search(&subject, &periodic(unit, 100_000), min_length, 1)).0;
            assert!(steps < 100_000 + 500, "{steps}");
        }
    }
}
