//! The FM kinds beside sdsl-lite and genedex, and beside each other.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use lzseek_core::pattern::Pattern;
use lzseek_core::{Index, Kind};
use rand::seq::IndexedRandom;

use crate::contest::{Entrant, Served, Task};
use crate::jobs::{self, Field, Located};
use crate::peers::{Genedex, Sdsl};
use crate::table;
use crate::timing::timed;
use crate::workload::Corpus;

const COLUMNS: [&str; 5] =
    ["count 20, µs", "count 20 alone, µs", "count 1000, µs", "locate, µs a hit", "extract, MB/s"];

pub fn beside_peers(corpora: &[Corpus], binary: &Path) -> Result<()> {
    jobs::begin_table("fm and fm-small beside their peers", &COLUMNS);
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
    jobs::begin_table("Sample rates and shortcuts", &COLUMNS);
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
        jobs::begin_table("glimpse, on a tenth of each job", &COLUMNS);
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
    let located = Located::choose(&corpus.text, &first.in_process, 150 / thinning);
    entrants.insert(0, Box::new(first));
    let mut field = Field { corpus, entrants };
    let columns = [
        field.time(Task::Count, 20, 100_000 / thinning)?,
        field.time(Task::CountAlone, 20, 20_000 / thinning)?,
        field.time(Task::Count, 1000, 2000 / thinning)?,
        field.locate(&located)?,
        field.extract(100 / thinning)?,
    ];
    field.print(&columns);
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
