//! The LZ78 kinds beside sdsl-lite, and each beside `fm` sampled to its size.

use std::path::Path;

use anyhow::{Result, ensure};
use lzseek_core::{Kind, extraction_steps};

use crate::contest::{Entrant, Served};
use crate::jobs::{self, Column, Field, Located};
use crate::peers::Sdsl;
use crate::table;
use crate::workload::{Corpus, part_size};

const KINDS: [Kind; 4] = [Kind::Lz78Small, Kind::Lz78, Kind::Lz78Xbw, Kind::Lz78Fast];

// The entrants are those kinds, then the `fm` of each, and then these.
const HUFF: usize = 2 * KINDS.len();
const SADA: usize = HUFF + 1;

/// Each part of an index, and how the names of its sections start.
const PARTS: [(&str, &[&str]); 10] = [
    ("LZTrie", &["lz78.trie"]),
    ("Phrase numbers, and their inverse", &["lz78.ids"]),
    ("Text positions", &["lz78.starts"]),
    ("Jumps, for extraction", &["lz78.jumps"]),
    ("RevTrie", &["lz78.reverse"]),
    ("Suffix and Weiner links", &["lz78.links"]),
    ("xbw transform", &["lz78.xbw"]),
    ("Samples of the map", &["lz78.map"]),
    ("Grid", &["lz78.range"]),
    ("FM-index, and its rows that start a phrase", &["lz78.fm", "lz78.phrase_rows"]),
];

pub fn run(corpora: &[Corpus], binary: &Path) -> Result<()> {
    for corpus in corpora {
        let kinds = KINDS.iter().map(|&kind| Served::build(binary, corpus, kind, &[]));
        let mut served = kinds.collect::<Result<Vec<_>>>()?;
        print_parts(corpus, &served);
        print_steps(corpus)?;
        served.extend(fm_of_like_sizes(binary, corpus, &served)?);
        let located = Located::choose(&corpus.text, &served[KINDS.len()].in_process, 150);

        let mut field = Field { corpus, entrants: Vec::new() };
        field.entrants.extend(served.into_iter().map(|served| Box::new(served) as _));
        for kind in ["huff", "sada"] {
            field.entrants.push(Box::new(Sdsl::build(kind, corpus)?));
        }
        let columns = jobs::usual_columns(&mut field, &located)?;
        jobs::begin_table("The LZ78 kinds beside fm and sdsl-lite", &jobs::USUAL_HEADINGS);
        field.print(&columns);
        print_ratios(&field, &columns);
    }
    Ok(())
}

/// For each index, `fm` with as many samples as fit in its size.
fn fm_of_like_sizes(binary: &Path, corpus: &Corpus, indexes: &[Served]) -> Result<Vec<Served>> {
    const TRIAL_RATE: u64 = 8;
    let build =
        |rate: u64| Served::build(binary, corpus, Kind::Fm, &["--sample-rate", &rate.to_string()]);
    let trial = build(TRIAL_RATE)?;
    let samples = part_size(&trial.in_process, &["fm.marks", "fm.anchors"]);
    let rest = trial.profile().bytes - samples;
    let like = |index: &Served| {
        let room = index.profile().bytes.saturating_sub(rest).max(1);
        build((TRIAL_RATE * samples).div_ceil(room).min(4096))
    };
    indexes.iter().map(like).collect()
}

fn print_parts(corpus: &Corpus, kinds: &[Served]) {
    let mut headings = vec!["Part"];
    headings.extend(kinds.iter().map(|kind| kind.profile().name.as_str()));
    table::begin(&format!("Size ÷ text of each part, on {}", corpus.name), &headings);
    for (part, prefixes) in PARTS {
        let sizes = kinds.iter().map(|kind| part_size(&kind.in_process, prefixes));
        table::row_with_gaps(&[part], sizes.map(|size| (size > 0).then(|| corpus.share(size))));
    }
}

/// Every kind extracts with the same parts, so one figure serves all.
fn print_steps(corpus: &Corpus) -> Result<()> {
    let (read, steps) = extraction_steps(&corpus.text, tempfile::NamedTempFile::new()?.path())?;
    ensure!(read == corpus.text, "{} is read back wrongly", corpus.name);
    table::begin("Extracting the whole text", &["Text", "Bytes a step"]);
    table::row(&[&corpus.name], &[corpus.share(steps).recip()]);
    Ok(())
}

fn print_ratios(field: &Field, [count, locate, extract]: &[Column; 3]) {
    table::begin(
        &format!("Speed ÷ a rival's, on {}", field.corpus.name),
        &[
            "Kind",
            "Build, sdsl huff",
            "count, sdsl huff",
            "locate, sdsl huff",
            "extract, sdsl sada",
            "locate, its `fm`",
            "extract, its `fm`",
        ],
    );
    let profiles = Vec::from_iter(field.entrants.iter().map(|entrant| entrant.profile()));
    let build = Vec::from_iter(profiles.iter().map(|profile| Some(profile.build_seconds)));
    let ratio = |column: &Column, above: usize, below: usize| Some(column[above]? / column[below]?);
    for (ours, fm) in (0..KINDS.len()).zip(KINDS.len()..) {
        let ratios = [
            ratio(&build, HUFF, ours),
            ratio(count, HUFF, ours),
            ratio(locate, HUFF, ours),
            ratio(extract, ours, SADA),
            ratio(locate, fm, ours),
            ratio(extract, ours, fm),
        ];
        table::row_with_gaps(&[&profiles[ours].name], ratios.into_iter());
    }
}
