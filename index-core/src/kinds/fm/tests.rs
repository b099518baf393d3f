use lzseek_testkit::corpora::{self, random_text};
use rand::Rng;

use super::alphabet::{Census, Symbol};
use super::column::MAX_LANES;
use super::*;
use crate::cpu::{accelerated, portably};
use crate::kinds::Tuning;
use crate::layout::tests::round_trip;
use crate::text::Row;
use crate::threads::Threads;

fn transform(documents: &[&str]) -> String {
    let collection = Collection::of(documents);
    let alphabet = Census::of(&collection).alphabet;
    let spell = |symbol| match symbol {
        Symbol::END => '#',
        Symbol::SEPARATOR => '$',
        _ => alphabet.letter(symbol).unwrap().into(),
    };
    alphabet
        .transform(&collection, &suffix_array(&collection, Threads::one()).unwrap())
        .map(spell)
        .collect()
}

#[test]
fn the_transform_of_mississippi_is_ipssm_pissii() {
    assert_eq!(transform(&["mississippi"]), "ipssm#pissii");
}

#[test]
fn only_the_last_separator_ends_the_text() {
    assert_eq!(transform(&["ab", "a"]), "ab$#a");
}

/// Texts of several blocks, in shapes that make a column's structure deep, flat or lopsided.
fn long_texts() -> Vec<Vec<Vec<u8>>> {
    let mut rng = lzseek_testkit::rng(1);
    let skewed = (0..140_000).map(|_| rng.random::<u32>().trailing_zeros() as u8).collect();
    let mut reads: Vec<_> = (0..700).map(|_| random_text(&mut rng, b"ACGT", 200)).collect();
    reads.push(random_text(&mut rng, b"ACGTNRYKMSW", 300));
    vec![
        vec![skewed],
        reads,
        vec![random_text(&mut rng, &Vec::from_iter(0..=255), 70_000), vec![]],
        vec![vec![b'a'; 140_000], random_text(&mut rng, b"bcdefghijk", 56_606)],
        corpora::versions(&mut rng, 300, 60),
    ]
}

/// Checks both kinds of step, alone and in lanes, against the suffix array.
fn check_column<C: LastColumn>() {
    let mut rng = lzseek_testkit::rng(2);
    for documents in long_texts() {
        let collection = Collection::of(&documents);
        let (suffixes, census) =
            (suffix_array(&collection, Threads::one()).unwrap(), Census::of(&collection));
        let (len, symbols) = (suffixes.len(), census.alphabet.len());
        let last: Vec<Symbol> = census.alphabet.transform(&collection, &suffixes).collect();
        let transform = |rows: std::ops::Range<usize>| last[rows].iter().copied();
        let sections = round_trip(|out| C::write("bwt", &census, transform, &Threads::new(2), out));
        let column = C::open("bwt", &sections, symbols).unwrap();
        let mut occurrences = vec![Vec::new(); symbols];
        last.iter().zip(0..).for_each(|(symbol, row)| occurrences[symbol.index()].push(Row(row)));
        let map = |symbol: Symbol, row| {
            let rank = occurrences[symbol.index()].partition_point(|&other| other < row);
            Row(census.first_rows[symbol.index()].0 + rank as u32)
        };

        for lanes in [1, 2, 3, 40, MAX_LANES].repeat(4) {
            let mut draw = |limit: usize| match rng.random_range(0..4) {
                0 => limit.min(rng.random_range(0..4) << 16),
                _ => rng.random_range(0..=limit),
            };
            let rows: Vec<Row> = (0..lanes).map(|_| Row(draw(len - 1) as u32)).collect();
            let (mut before, mut stepped) = (vec![Symbol::END; lanes], rows.clone());
            accelerated(|| column.step_back_all(&mut before, &mut stepped));
            for ((row, symbol), stepped) in rows.iter().zip(before).zip(stepped) {
                assert_eq!(symbol, last[row.index()]);
                assert_eq!(
                    suffixes[stepped.index()].0 + 1,
                    match suffixes[row.index()] {
                        Position(0) => len as u32,
                        Position(start) => start,
                    }
                );
            }

            let range = |row: &Row| Rows::new(row.index()..len.min(row.index() + draw(len) % 5000));
            let ranges: Vec<Rows> = rows.iter().map(range).collect();
            let symbol = |row: &Row| match rng.random() {
                true => last[row.index()],
                false => Symbol(rng.random_range(0..symbols as u16)),
            };
            let (symbols, mut mapped) = (Vec::from_iter(rows.iter().map(symbol)), ranges.clone());
            accelerated(|| column.prepend_all(&symbols, &mut mapped));
            for ((rows, symbol), mapped) in ranges.into_iter().zip(symbols).zip(mapped) {
                assert_eq!(
                    mapped,
                    Rows { start: map(symbol, rows.start), end: map(symbol, rows.end) }
                );
            }
        }
    }
}

#[test]
fn wavelet_trees_give_the_lf_mapping() {
    check_column::<WaveletBlocks>();
}

#[test]
fn coded_buckets_give_the_lf_mapping() {
    check_column::<CodedBuckets>();
}

/// Checks an index of several blocks against a scan. The property suite's texts fit in one.
fn check_index<C: LastColumn>(tuning: &Tuning, texts: &[Vec<Vec<u8>>]) {
    let mut rng = lzseek_testkit::rng(3);
    for documents in texts {
        let collection = Collection::of(documents);
        let len = collection.bytes().len();
        let mut context =
            BuildContext { tuning, threads: Threads::one(), begin_stage: &mut |_, _| {} };
        let sections = round_trip(|out| FmIndex::<C>::build(collection, &mut context, out));
        let index = Arc::new(FmIndex::<C>::open_named(NAME, &sections, len).unwrap());
        let starts: Vec<usize> = (documents.iter())
            .scan(0, |next, text| Some(std::mem::replace(next, *next + text.len() + 1)))
            .collect();

        let mut read = Vec::new();
        index.extract(Position(7), len as u32 - 8, &mut read);
        assert!(read == documents.join(&0)[7..]);

        let patterns = corpora::patterns(&mut rng, documents, 20);
        let counts = index.count_batch(&Vec::from_iter(patterns.iter().map(Vec::as_slice)));
        for (pattern, count) in patterns.iter().zip(counts) {
            let hits = lzseek_testkit::scan::hits(documents, pattern);
            let hits = Vec::from_iter(hits.iter().map(|&(text, at)| starts[text] + at as usize));
            assert_eq!(count, hits.len() as u64);
            let found = Arc::clone(&index).locate(pattern).take(1000).map(Position::index);
            let found = std::collections::BTreeSet::from_iter(found);
            assert_eq!(found.len(), hits.len().min(1000));
            assert!(found.iter().all(|start| hits.binary_search(start).is_ok()));
        }
    }
}

#[test]
fn a_long_text_is_searched_and_read_back_with_or_without_newer_instructions() {
    let texts = long_texts();
    let check = || {
        check_index::<WaveletBlocks>(&Tuning::default(), &texts);
        check_index::<CodedBuckets>(&Tuning::default(), &texts[4..]);
    };
    check();
    portably(check);
}

#[test]
fn shortcuts_locate_through_every_level() {
    let tuning =
        Tuning { sample_rate: Some(MAX_SAMPLE_RATE), shortcuts: true, ..Tuning::default() };
    check_index::<WaveletBlocks>(&tuning, &long_texts());
}

/// An index of one text, in which `section` has other contents.
fn damaged(section: &str, contents: &[u32]) -> Result<Fast> {
    let collection = Collection::of(&["ab".repeat(500)]);
    let len = collection.bytes().len();
    let mut context = BuildContext {
        tuning: &Tuning::default(),
        threads: Threads::one(),
        begin_stage: &mut |_, _| {},
    };
    let sections = round_trip(|out| {
        Fast::build(collection, &mut context, out)?;
        out.replace(section, contents)
    });
    Fast::open_named(NAME, &sections, len)
}

#[test]
fn a_row_that_meets_no_mark_still_gives_a_hit_so_that_a_limit_bounds_the_work() {
    let index = Arc::new(damaged("fm.marks.rows.ranks", &[]).unwrap());
    assert_eq!(index.locate(b"ab").count(), 500);
}

#[test]
fn a_sample_rate_that_would_put_every_hit_past_the_text_is_refused() {
    let refusal = damaged("fm.marks.sample_rate", &[1 << 20]).err().unwrap();
    assert!(refusal.to_string().contains("fm.marks.sample_rate"), "{refusal}");
}
