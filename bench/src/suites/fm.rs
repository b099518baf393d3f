//! The FM kinds beside sdsl-lite and genedex, and beside each other.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use lzseek_core::pattern::Pattern;
use lzseek_core::{Index, Kind};
use rand::seq::IndexedRandom;

use crate::contest::{Entrant, Job, Served, Task, contest, random_starts};
use crate::peers::{Genedex, Sdsl};
use crate::table;
use crate::timing::timed;
use crate::workload::Corpus;

const COLUMNS: [&str; 10] = [
    "Text",
    "Index",
    "Size ÷ text",
    "Build, s",
    "Memory ÷ text",
    "count 20, µs",
    "count 20 alone, µs",
    "count 1000, µs",
    "locate, µs a hit",
    "extract, MB/s",
];

/// Patterns of 8 bytes with more hits than this are not located.
const MAX_HITS: u64 = 20_000;

pub fn beside_peers(corpora: &[Corpus], binary: &Path) -> Result<()> {
    table::begin("fm and fm-small beside their peers", &COLUMNS);
    for corpus in corpora {
        let mut others: Vec<Box<dyn Entrant>> = vec![
            Box::new(Served::build(binary, corpus, Kind::FmSmall, &[])?),
            Box::new(Genedex::build(&corpus.text)?),
        ];
        for kind in ["huff", "rrr", "sada"] {
            others.push(Box::new(Sdsl::build(kind, corpus)?));
        }
        compare(corpus, Served::build(binary, corpus, Kind::Fm, &[])?, others, 1)?;
    }
    Ok(())
}

pub fn sampling(corpora: &[Corpus], binary: &Path) -> Result<()> {
    table::begin("Sample rates and shortcuts", &COLUMNS);
    let settings: [&[&str]; 4] = [
        &["--sample-rate", "4"],
        &["--sample-rate", "256"],
        &["--sample-rate", "16", "--shortcuts"],
        &["--sample-rate", "256", "--shortcuts"],
    ];
    for corpus in corpora {
        let mut others: Vec<Box<dyn Entrant>> = Vec::new();
        for flags in settings {
            others.push(Box::new(Served::build(binary, corpus, Kind::Fm, flags)?));
        }
        compare(corpus, Served::build(binary, corpus, Kind::Fm, &[])?, others, 1)?;
    }
    Ok(())
}

/// Only `english` has the words that this kind is for.
pub fn glimpse(corpora: &[Corpus], binary: &Path) -> Result<()> {
    for corpus in corpora.iter().filter(|corpus| corpus.name == "english") {
        let [glimpse, small] =
            [Kind::Glimpse, Kind::FmSmall].map(|kind| Served::build(binary, corpus, kind, &[]));
        let (glimpse, small) = (glimpse?, small?);
        rare_words(&corpus.text, &glimpse.in_process, &small.in_process)?;
        table::begin("glimpse, on a tenth of each job", &COLUMNS);
        compare(corpus, glimpse, vec![Box::new(small)], 10)?;
    }
    Ok(())
}

/// Prints a row for each entrant. The jobs are cut to one part in `thinning`.
fn compare(
    corpus: &Corpus,
    first: Served,
    mut entrants: Vec<Box<dyn Entrant>>,
    thinning: usize,
) -> Result<()> {
    let text = &corpus.text;
    let count =
        |start: usize| Pattern::raw(&text[start..][..8]).map(|p| first.in_process.count(&p));
    let (located, hits): (Vec<usize>, Vec<u64>) = random_starts(text, 8)
        .filter_map(|start| Some((start, count(start).ok().filter(|&hits| hits <= MAX_HITS)?)))
        .take(150 / thinning)
        .unzip();
    entrants.insert(0, Box::new(first));

    // Each entrant's microseconds for one of the job's units.
    let mut time = |task, len, starts: &[usize], units: usize| -> Result<Vec<Option<f64>>> {
        let micros = contest(&mut entrants, Job { task, text, len, starts })?;
        Ok(micros.into_iter().map(|micros| Some(micros? / units as f64)).collect())
    };
    let mut columns = Vec::new();
    for (task, len, pieces) in
        [(Task::Count, 20, 100_000), (Task::CountAlone, 20, 20_000), (Task::Count, 1000, 2000)]
    {
        let starts = Vec::from_iter(random_starts(text, len).take(pieces / thinning));
        columns.push(time(task, len, &starts, starts.len())?);
    }
    columns.push(time(Task::Locate, 8, &located, hits.iter().sum::<u64>() as usize)?);
    let starts = Vec::from_iter(random_starts(text, 4096).take(100 / thinning));
    let per_byte = time(Task::Extract, 4096, &starts, starts.len() * 4096)?;
    columns.push(per_byte.into_iter().map(|micros| micros.map(f64::recip)).collect());

    for (number, entrant) in entrants.iter().enumerate() {
        let (profile, share) = (entrant.profile(), |bytes| bytes as f64 / text.len() as f64);
        let built = [
            Some(share(profile.bytes)),
            Some(profile.build_seconds),
            profile.peak_bytes.map(share),
        ];
        let figures = built.into_iter().chain(columns.iter().map(|column| column[number]));
        table::row_with_gaps(&[&corpus.name, &profile.name], figures);
    }
    Ok(())
}

/// Counts, in process, 1,000 words of 8 letters or more that occur at most three times.
fn rare_words(text: &[u8], glimpse: &Index, small: &Index) -> Result<()> {
    let mut words = Vec::new();
    let mut start = 0;
    for piece in text.split(|byte| !byte.is_ascii_alphabetic()) {
        if !piece.is_empty() {
            words.push(start..start + piece.len());
        }
        start += piece.len() + 1;
    }
    // For each long word, its places, each with the end of the next word.
    let mut places = BTreeMap::<_, Vec<_>>::new();
    for pair in words.windows(2).filter(|pair| pair[0].len() >= 8) {
        places.entry(&text[pair[0].clone()]).or_default().push((pair[0].clone(), pair[1].end));
    }
    let rare = Vec::from_iter(places.values().filter(|at| at.len() <= 3).map(|at| &at[0]));
    let chosen = Vec::from_iter(rare.choose_multiple(&mut lzseek_testkit::rng(8), 1000));

    // A pattern with no word in it rules out no block.
    let blocks = glimpse.explain(&Pattern::raw(b" ")?).1.blocks_searched;
    let searched = format!("Blocks searched, of {blocks}");
    table::begin("Rare words", &["Sent", &searched, "`glimpse`, µs", "`fm-small`, µs"]);
    for (form, cut, with_next) in [
        ("bare", 0, false),
        ("without its first letter", 1, false),
        ("with the next word", 0, true),
    ] {
        let patterns = chosen.iter().map(|(word, next_end)| {
            Pattern::raw(&text[word.start + cut..if with_next { *next_end } else { word.end }])
        });
        let patterns = patterns.collect::<Result<Vec<_>, _>>()?;
        let [(ours, our_time), (theirs, their_time)] = [glimpse, small]
            .map(|index| timed(|| Vec::from_iter(patterns.iter().map(|p| index.explain(p)))));
        anyhow::ensure!(ours.iter().zip(theirs).all(|(a, b)| a.0 == b.0), "glimpse disagrees");
        let searched: u64 = ours.iter().map(|(_, stats)| stats.blocks_searched).sum();
        let totals =
            [searched as f64, our_time.as_secs_f64() * 1e6, their_time.as_secs_f64() * 1e6];
        table::row(&[form], &totals.map(|total| total / patterns.len() as f64));
    }
    Ok(())
}
