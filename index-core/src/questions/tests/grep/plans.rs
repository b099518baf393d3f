use std::cell::Cell;
use std::rc::Rc;

use super::*;
use crate::stop;

/// Six megabytes of ordinary lines, and a few rare ones.
fn sources() -> Subject {
    let line =
        |n: u32| format!("static int probe_{}(void) {{ return {:#x}; }}\n", n % 977, n * 7919);
    let mut documents = Vec::from_iter(
        (0..10).map(|it| (it * 13_500..(it + 1) * 13_500).map(line).collect::<String>()),
    );
    documents[3] += "static int rare_Thing(void) { Out Of memory; }\nout of MEMORY 0x00ffULL λ\n";
    documents.push("static\n".into());
    let mut options = BuildOptions { kind: Kind::Fm, ..Default::default() };
    options.store_text = Some(TextStorage::Lz4);
    Subject::new(
        "sources",
        &Vec::from_iter(documents.into_iter().map(String::into_bytes)),
        &options,
    )
}

#[test]
fn the_rarest_literals_are_listed_and_frequent_ones_are_scanned_for() {
    let subject = sources();
    let plan = |pattern, options| run(&grep(pattern, options), &subject.index, 1).1;
    for (pattern, part_of_each, hits) in [
        (r"^static int \w+_Thing\(", "_thing(", 1),
        (r"(?i)out of memory", "o", 2),
        (r"0x[0-9a-f]{4}ULL", "ull", 1),
        (r"static.*(rare|nowhere)", "rare", 1),
        (r"\p{Greek}", "λ", 1),
        (r"static\s+absent", "", 0),
    ] {
        let plan = plan(pattern, GrepOptions::default());
        assert!(!plan.scanned && plan.occurrences == hits && plan.bytes_read < 100, "{plan:?}");
        let texts = plan.literals.iter().map(|it| String::from_utf8_lossy(&it.0).to_lowercase());
        assert!(texts.into_iter().all(|text| text.contains(part_of_each)), "{plan:?}");
    }
    assert!(
        plan("static", GrepOptions::default()).scanned
            && plan(r"\w{40}", GrepOptions::default()).scanned
    );

    let names = NameFilter::new(&[document_name(10)]).unwrap();
    let narrow = plan("static", GrepOptions { names, ..Default::default() });
    assert_eq!((narrow.scanned, narrow.documents_read, narrow.bytes_read), (true, 1, 7));
    let counted =
        plan("probe_97[01]", GrepOptions { report: Report::Counts, ..Default::default() });
    assert_eq!((counted.scanned, counted.occurrences, counted.bytes_read), (false, 276, 0));
}

#[test]
fn every_automaton_is_polled_within_one_long_line() {
    let line = corpora::random_text(&mut rng(22), b"ab", 1 << 20);
    let accented = ["é".as_bytes(), &line].concat();
    // In turn: lanes, a DFA that keeps making states, a prefilter, the NFA, and a whole text.
    let cases = [
        ("[ab]{9}[^ab]", &line),
        ("a[ab]{40}[^ab]", &line),
        ("zq", &line),
        (r"\b[ab]{9}\B[^ab]", &accented),
        (r"[ab]{9}\n\w", &line),
    ];
    for (pattern, text) in cases {
        let (grep, polls) = (grep(pattern, GrepOptions::default()), Rc::new(Cell::new(0)));
        let should_stop = move || polls.replace(polls.get() + 1) == 10;
        let text = [text, &b"\n"[..]].concat();
        assert!(
            stop::run(should_stop, || grep.in_text("a", false, &text[..]).count()).is_err(),
            "{pattern}"
        );
    }
}
