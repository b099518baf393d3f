use lzseek_testkit::corpora::patterns;
use lzseek_testkit::scan;
use rand::Rng as _;

use super::*;

/// By listing the hits and sorting them.
fn ordered() -> HitOptions {
    HitOptions { ordered: true, strategy: Strategy::List, ..Default::default() }
}

pub(super) fn any_strategy(rng: &mut Rng) -> Strategy {
    [Strategy::Cheapest, Strategy::List, Strategy::Scan][rng.random_range(0..3)]
}

pub(super) fn lines_of_a_scan(
    text: &[u8],
    hit: std::ops::Range<usize>,
    [before, after, max_bytes]: [usize; 3],
) -> Lines {
    let whole = scan::lines(text, hit.clone(), before, after);
    let kept = whole.start.max(hit.start.saturating_sub(max_bytes))
        ..whole.end.min(hit.start + hit.len().min(max_bytes) + max_bytes);
    Lines {
        text: text[kept.clone()].to_vec(),
        offset: kept.start as u64,
        lines_before: feeds(&text[kept.start..hit.start]),
        cut_start: kept.start > whole.start,
        cut_end: kept.end < whole.end,
    }
}

fn feeds(text: &[u8]) -> u64 {
    text.iter().filter(|&&byte| byte == b'\n').count() as u64
}

#[test]
fn hits_are_filtered_limited_and_ordered_on_every_kind() {
    for_each_subject(4, |subject, rng| {
        for pattern in patterns(rng, &subject.documents, 8) {
            let (mut expected, mut names) = (subject.scan(&pattern), NameFilter::default());
            if rng.random() {
                names = NameFilter::new(&["!d1*"]).unwrap();
                expected.retain(|(name, _)| !name.starts_with("d1"));
            }
            let limit = rng.random_bool(0.4).then(|| rng.random_range(0..expected.len() + 2));
            let ordered = rng.random_bool(0.7);
            let strategy = any_strategy(rng);
            let options = HitOptions { names, limit: limit.map(|it| it as u64), ordered, strategy };
            let (hits, truncated) =
                HitSearch::new(&subject.index, &raw(&pattern), options).finish();

            let mut hits = Vec::from_iter(hits.iter().map(place));
            if !ordered {
                hits.sort();
            }
            assert!(hits.is_sorted_by(|a, b| a < b), "{}", subject.label);
            assert!(
                hits.iter().all(|hit| expected.binary_search(hit).is_ok()),
                "{}",
                subject.label
            );
            assert_eq!(hits.len(), expected.len().min(limit.unwrap_or(usize::MAX)));
            assert_eq!(truncated, hits.len() < expected.len());
        }
    });
}

#[test]
fn dense_hits_are_ordered_in_about_a_bit_for_each_byte() {
    let text = corpora::random_text(&mut rng(5), b"aaab", 4 << 16 | 99);
    let subject = Subject::plain(&[text]);
    let search = || HitSearch::new(&subject.index, &raw(b"a"), ordered());
    assert!(search().finish().0.iter().map(place).eq(subject.scan(b"a")));
    assert!((32 << 10..34 << 10).contains(&cost(search()).1));
}

#[test]
fn a_limit_stops_an_ordered_search_early_and_a_filter_still_takes_steps() {
    let subject = Subject::plain(&[vec![b'a'; 6400]]);
    let steps = |options| cost(HitSearch::new(&subject.index, &raw(b"a"), options)).0;
    assert!(steps(HitOptions { limit: Some(10), ..ordered() }) <= 11);
    assert!(steps(HitOptions { names: NameFilter::new(&["x"]).unwrap(), ..ordered() }) >= 100);
}

/// Whether an ordered search has its first hit before it could have listed 300, as only a scan can.
fn is_scanned(subject: &Subject, globs: &[&str], limit: Option<u64>) -> bool {
    let names = NameFilter::new(globs).unwrap();
    let options = HitOptions { names, limit, ordered: true, ..Default::default() };
    let mut search = HitSearch::new(&subject.index, &raw(b"abc"), options);
    (0..300 / 32).any(|_| matches!(search.step(), Step::Found(_)))
}

#[test]
fn a_scan_is_chosen_for_very_many_hits_or_little_text_and_not_otherwise() {
    let mut documents = vec![b"abc".to_vec()];
    documents.extend((0..9).map(|seed| corpora::random_text(&mut rng(seed), b"abcdefgh", 20_000)));
    let of = |kind, store_text| {
        Subject::new("plans", &documents, &BuildOptions { kind, store_text, ..Default::default() })
    };
    for kind in [Kind::Fm, Kind::Lz78] {
        let (plain, stored) = (of(kind, None), of(kind, Some(TextStorage::Plain)));
        assert!(is_scanned(&stored, &[], None), "{kind}");
        assert!(!is_scanned(&plain, &[], None), "{kind}");
        for limit in [None, Some(1000)] {
            assert!(is_scanned(&plain, &["d0"], limit), "{kind}");
            assert!(is_scanned(&plain, &["!d[1-9]"], limit), "{kind}");
            assert!(!is_scanned(&plain, &["d*"], limit), "{kind}");
        }
    }
}

#[test]
fn a_limit_that_listing_soon_reaches_takes_no_scan() {
    let subject = Subject::plain(&[vec![b'x'; 1 << 20], vec![b'a'; 1 << 16]]);
    for globs in [&[][..], &["d*"]] {
        let (names, limit) = (NameFilter::new(globs).unwrap(), Some(100));
        let options = HitOptions { names, limit, ordered: true, ..Default::default() };
        let mut search = HitSearch::new(&subject.index, &raw(b"a"), options);
        // A scan would take eight steps to get through the first document.
        assert!((0..5).any(|_| matches!(search.step(), Step::Found(_))), "{globs:?}");
    }
}

#[test]
fn every_name_that_passes_holds_a_required_literal() {
    let (mut rng, mut passed) = (rng(11), 0);
    let parts = ["a", "b", "ab", "/", "/", "*", "**", "?", "[ab]", "{a,b/}", r"\a", "."];
    for _ in 0..2000 {
        let mut glob = || -> String {
            (0..rng.random_range(1..6)).map(|_| parts[rng.random_range(0..parts.len())]).collect()
        };
        let globs = [glob(), glob()];
        let Ok(filter) = NameFilter::new(&globs[..rng.random_range(1..3)]) else { continue };
        for len in 1..30 {
            let name =
                String::from_utf8(corpora::random_text(&mut rng, b"aab/.", len % 8)).unwrap();
            if filter.passes(&name) {
                passed += 1;
                let literals = filter.required_literals();
                assert!(literals.iter().any(|it| name.contains(it)), "{globs:?} on {name:?}");
            }
        }
    }
    assert!(passed > 2000);
}

#[test]
fn lines_are_those_of_a_scan_on_every_kind() {
    for_each_subject(6, |subject, rng| {
        let mut cursor = LineCursor::default();
        for (number, text) in subject.documents.iter().enumerate().take(3) {
            let document = subject.index.document(&document_name(number)).unwrap();
            let mut start = 0;
            while start < text.len() {
                let hit = start..text.len().min(start + (1 << rng.random_range(0..7)));
                let (before, after) = (rng.random_range(0..4), rng.random_range(0..4));
                let max_bytes = f64::exp2(rng.random_range(0.0..11.0)) as usize;
                let expected = lines_of_a_scan(text, hit.clone(), [before, after, max_bytes]);
                let context = LineContext::new(before as u32, after as u32, max_bytes as u32);
                let lines = context.read(&document, start as u64..hit.end as u64);
                assert_eq!(lines, expected, "{}, {context:?}", subject.label);

                let line = cursor.line_at(&document, start as u64);
                let line_start = scan::lines(text, hit, 0, 0).start as u64;
                assert_eq!((line.number, line.start), (feeds(&text[..start]) + 1, line_start));
                start += rng.random_range(0..text.len() / 2 + 2).min(1 << rng.random_range(3..11));
            }
        }
    });
}

#[test]
fn a_glob_matches_any_run_of_whole_components() {
    let passes = |globs: &[&str], name| NameFilter::new(globs).unwrap().passes(name);
    for glob in
        ["*.rs", "src", "src/", "src/*.rs", "/app", "app/**/m?in.{c,rs}", "**", "**/src/**", "!*.c"]
    {
        assert!(
            passes(&[glob], "app/src/main.rs") && passes(&[glob], "/app/src/main.rs"),
            "{glob}"
        );
    }
    for glob in ["*.c", "sr", "/src", "app/*.rs", "main.rs/", "*.RS", "!src", "!*.rs"] {
        assert!(!passes(&[glob], "app/src/main.rs"), "{glob}");
    }
    assert!(passes(&["*.c", "*.rs"], "a.rs") && !passes(&["!target", "*.rs"], "target/a.rs"));
    assert!(passes(&["chr*"], "chr1\nx") && passes(&[r"\!\*"], "!*") && passes(&["é*"], "éa"));
    assert!(passes(&["*."], "a.") && passes(&["*.gz"], "a.tar.gz") && passes(&["a{,.c}"], "a"));
}

#[test]
fn a_malformed_glob_is_refused_by_its_position() {
    for glob in ["", "!", "/", "[a", "{a", "a\\", "[z-a]", &"{".repeat(100_000)] {
        let error = NameFilter::new(&["fine", glob]).unwrap_err();
        assert!(error.to_string().starts_with("globs[1] is malformed"), "{error}");
    }
    let nested = format!("{}a{}", "{".repeat(255), "}".repeat(255));
    assert!(NameFilter::new(&[nested]).map_or(true, |filter| filter.passes("a")));
}
