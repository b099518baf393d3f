use lzseek_testkit::grep::expressions::{expression, text_for};
use rand::Rng as _;

use super::*;

const STRATEGIES: [Strategy; 3] = [Strategy::Cheapest, Strategy::List, Strategy::Scan];

/// Some patterns with their flags, as the index takes them and as a plain scan does.
#[derive(Debug)]
struct Query {
    patterns: Vec<String>,
    flags: Flags,
    regex: Regex,
    options: GrepOptions,
}

impl Query {
    fn random(rng: &mut Rng) -> Self {
        let multiline = rng.random_bool(0.2);
        let count = if rng.random_bool(0.8) { 1 } else { rng.random_range(0..4) };
        let patterns = (0..count).map(|it| expression(rng, 3 - it, multiline)).collect();
        Self::new(rng, patterns, multiline)
    }

    fn new(rng: &mut Rng, patterns: Vec<String>, multiline: bool) -> Self {
        let mut flags = Flags {
            ignore_case: rng.random_bool(0.25),
            word: rng.random_bool(0.15),
            whole_line: rng.random_bool(0.05),
            multiline,
            invert: rng.random_bool(0.15),
            before: [0, 0, 1, 3][rng.random_range(0..4)],
            after: [0, 0, 1, 3][rng.random_range(0..4)],
            max_count: rng.random_bool(0.2).then(|| rng.random_range(0..4)),
        };
        let Flags { word, whole_line, invert, .. } = flags;
        let case = if flags.ignore_case { Case::Insensitive } else { Case::Sensitive };
        let syntax = RegexOptions { case, word, whole_line, multiline, ..Default::default() };
        let regex = Regex::new(&patterns, syntax).unwrap();
        let reports = [Report::Counts, Report::WithMatch, Report::WithoutMatch];
        let options = GrepOptions {
            names: match rng.random_range(0..6) {
                0 => NameFilter::new(&["!d1*"]).unwrap(),
                1 => NameFilter::default().within(&[document_name(0), document_name(3)]),
                _ => NameFilter::default(),
            },
            invert,
            report: reports.get(rng.random_range(0..7)).copied().unwrap_or_default(),
            before: flags.before as u32,
            after: flags.after as u32,
            find_matches: rng.random(),
            max_count: flags.max_count.map(|it| it as u64),
            ..Default::default()
        };
        flags.multiline = regex.spans_lines();
        if options.report != Report::Lines {
            (flags.before, flags.after) = (0, 0);
        }
        Self { patterns, flags, regex, options }
    }

    fn expected(&self, subject: &Subject) -> Vec<Found> {
        let plain = PlainGrep::new(&self.patterns, self.flags.clone()).unwrap();
        let GrepOptions { report, find_matches, invert, ref names, .. } = self.options;
        let found = |(document, text): (String, &[u8])| {
            let (mut entries, mut found) =
                (plain.entries(text), Found { document, ..Found::default() });
            let is_reported = entries.is_empty() == (report == Report::WithoutMatch);
            let matches = entries.iter().map(|entry| entry.matches.len().max(1) as u64).sum();
            if report == Report::Counts {
                let selected = if self.flags.multiline { matches } else { entries.len() as u64 };
                found.counts = (selected, if find_matches && !invert { matches } else { 0 });
            } else if report == Report::Lines {
                entries
                    .iter_mut()
                    .filter(|_| !find_matches)
                    .for_each(|entry| entry.matches.clear());
                found.entries = entries;
            }
            is_reported.then_some(found)
        };
        subject.by_name().filter(|(name, _)| names.passes(name)).filter_map(found).collect()
    }

    /// Gives the number of plans that listed hits.
    fn check(&self, subject: &Subject, expected: &[Found], threads: usize) -> usize {
        let plans = STRATEGIES.map(|strategy| {
            let grep =
                Grep::new(self.regex.clone(), GrepOptions { strategy, ..self.options.clone() });
            let (parts, plan) = run(&grep, &subject.index, threads);
            let found = subject.join(parts);
            assert_eq!(found, expected, "{} by {strategy:?}: {self:?}", subject.label);
            plan
        });
        plans.iter().filter(|plan| !plan.scanned).count()
    }

    fn check_texts(&self, subject: &Subject, expected: &[Found]) {
        let grep = Grep::new(self.regex.clone(), self.options.clone());
        assert_eq!(subject.grep_texts(&grep, &self.options.names), expected, "{self:?}");
    }
}

#[test]
fn random_searches_agree_with_a_plain_scan_on_every_kind_by_every_plan() {
    let (mut rng, mut listed, mut searches) = (rng(20), 0, 0);
    for round in 0..8 {
        let queries = Vec::from_iter((0..40).map(|_| Query::random(&mut rng)));
        let patterns = Vec::from_iter(queries.iter().flat_map(|query| query.patterns.clone()));
        let documents = [0, 1, 150, 20, 3, 60].map(|pieces| text_for(&mut rng, &patterns, pieces));
        let kinds = Kind::ALL.iter().zip(round..);
        let subjects = Vec::from_iter(kinds.map(|(&kind, turn)| {
            let sample_rate = (kind != Kind::Phrase).then_some(4);
            let mut options =
                BuildOptions { kind, sample_rate, fold_case: turn % 3 == 0, ..Default::default() };
            options.segment_bytes = if turn % 4 < 2 { 1024 } else { options.segment_bytes };
            let stored = TextStorage::ALL.get(turn % 5);
            options.store_text = stored.copied().filter(|_| kind != Kind::Phrase);
            Subject::new("random lines", &documents, &options)
        }));
        for query in &queries {
            let expected = query.expected(&subjects[0]);
            query.check_texts(&subjects[0], &expected);
            listed += subjects.iter().map(|it| query.check(it, &expected, 1)).sum::<usize>();
            searches += subjects.len();
        }
    }
    assert!(listed > searches / 3, "{listed} of {searches}");
}

#[test]
fn texts_of_many_windows_and_lines_longer_than_a_part_agree_too() {
    let mut rng = rng(21);
    let patterns =
        ["ab", "a[bc]+k", r"\bé\w", "^$", r"b\n\n?a", "σ.*?漢", "zq", "x*"].map(String::from);
    let mut documents =
        [30_000, 300, 30_000, 9_000].map(|pieces| text_for(&mut rng, &patterns[..6], pieces));
    documents[2].retain(|&byte| byte != b'\n' || rng.random_ratio(1, 15_000));
    documents[0].extend(b"zq");
    let mut options = BuildOptions { kind: Kind::Fm, segment_bytes: 100_000, ..Default::default() };
    options.store_text = Some(TextStorage::Dictionary);
    let subject = Subject::new("long texts", &documents, &options);
    for pattern in patterns.iter().cycle().take(32) {
        let mut query = Query::new(&mut rng, vec![pattern.clone()], pattern.contains(r"\n"));
        // The plain scan of an inverted search is quadratic.
        if query.options.invert && !pattern.starts_with(['z', 'σ']) {
            (query.options.invert, query.flags.invert) = (false, false);
        }
        let expected = query.expected(&subject);
        query.check_texts(&subject, &expected);
        query.check(&subject, &expected, rng.random_range(1..4));
    }
}

#[test]
fn a_search_ends_before_the_block_that_holds_a_zero_unless_the_document_is_named() {
    let mut late =
        [&b"kiwi\n"[..], &b"plum\n".repeat(13_105), b"a kiwi cut by the block\nkiwi\n"].concat();
    late.extend(b"\0kiwi\n");
    let (documents, zero) = ([b"kiwi\n\0".to_vec(), late.clone()], late.len() as u64 - 6);
    let subject = Subject::plain(&documents);
    let search = |options: GrepOptions| {
        let from_text = subject.grep_texts(&grep("kiwi", options.clone()), &options.names);
        for strategy in STRATEGIES {
            let grep = grep("kiwi", GrepOptions { strategy, ..options.clone() });
            let found = subject.join(run(&grep, &subject.index, 1).0);
            assert!(found.iter().map(summary).eq(from_text.iter().map(summary)), "{strategy:?}");
        }
        Vec::from_iter(from_text.iter().map(summary))
    };
    fn summary(found: &Found) -> (usize, Option<u64>) {
        (found.entries.len(), found.binary_offset)
    }
    let of = |report| GrepOptions { report, ..Default::default() };
    assert_eq!(search(of(Report::Lines)), [(1, Some(zero))]);
    assert_eq!(search(of(Report::WithMatch)), [(0, None)]);
    assert_eq!(search(of(Report::Counts)), []);
    assert_eq!(search(of(Report::WithoutMatch)), []);
    assert_eq!(search(GrepOptions { max_count: Some(1), ..of(Report::Counts) }), [(0, None)]);
    assert_eq!(search(GrepOptions { text: true, ..of(Report::Lines) }), [(1, None), (4, None)]);
    let names = NameFilter::default().within(&[document_name(0), document_name(1)]);
    assert_eq!(search(GrepOptions { names, ..of(Report::Lines) }), [(1, Some(5)), (4, Some(zero))]);

    let spanning = grep(r"kiwi\n", of(Report::Counts));
    let found = subject.join(run(&spanning, &subject.index, 1).0);
    assert_eq!(found, subject.grep_texts(&spanning, &NameFilter::default()));
    assert!(found.iter().map(|it| (it.counts.0, it.binary_offset)).eq([(3, None)]));
}

#[test]
fn a_long_line_is_cut_to_an_excerpt_around_its_first_match() {
    let text =
        ["x".repeat(1000), "kiwi kiwi".into(), "y".repeat(100), "kiwi\nkiwi\n".into()].concat();
    let options =
        GrepOptions { max_line_bytes: Some(40), find_matches: true, ..Default::default() };
    let grep = grep("kiwi", options);
    let parts = Vec::from_iter(grep.in_text("a", false, text.as_bytes()).map(Result::unwrap));
    assert_eq!((parts[0].bytes_before, parts[0].bytes_after), (990, 84));
    assert_eq!(
        (&parts[0].text[..], &parts[0].match_starts[..]),
        (&text.as_bytes()[990..1030], &[1000, 1005][..])
    );
    assert_eq!((parts.len(), &parts[1].text[..]), (2, &b"kiwi\n"[..]));
}
