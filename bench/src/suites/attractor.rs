//! The `attractor` kind beside sdsl-lite, and how its size and speed follow the text.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use lzseek_core::pattern::Pattern;
use lzseek_core::{AttractorSource, BuildOptions, Index, Kind};

use crate::contest::{Entrant, Served, Task, random_starts};
use crate::jobs::{self, Field, Located};
use crate::peers::{Sdsl, SuffixArray};
use crate::table;
use crate::timing::{one_by_one, race};
use crate::workload::{self, Corpus, part_size};

/// Each part of an index, and how the names of its sections start.
const PARTS: [(&str, &[&str]); 9] = [
    ("Γ-tree: split bits and pointers", &["tree"]),
    ("Γ-tree: words", &["words"]),
    ("Index of the words, for short patterns", &["short"]),
    ("Fingerprints", &["fingerprints"]),
    ("Leaves, in order", &["leaves"]),
    ("Z-fast tries, and the filter", &["tries", "filter"]),
    ("Grid", &["grid"]),
    ("Sources, and their range maxima", &["sources"]),
    ("Names and line numbers, as in every kind", &["documents"]),
];

/// Exists is timed on these fractions of each text, which have ever larger attractors.
const FRACTIONS: [usize; 3] = [1024, 32, 1];

const PATTERNS: usize = 2000;

fn repetitive(corpora: &[Corpus]) -> impl Iterator<Item = &Corpus> {
    corpora.iter().filter(|corpus| corpus.name == "repetitive")
}

fn build(binary: &Path, corpus: &Corpus, flags: &[&str]) -> Result<Served> {
    Served::build(binary, corpus, Kind::Attractor, flags)
}

fn gamma(index: &Index) -> Result<f64> {
    Ok(index.info().attractor_size.context("the index has no attractor")? as f64)
}

pub fn speed(corpora: &[Corpus], binary: &Path) -> Result<()> {
    for corpus in repetitive(corpora) {
        let ours = build(binary, corpus, &[])?;
        let located = Located::choose(&corpus.text, &ours.in_process, 150);
        let mut field = Field { corpus, entrants: vec![Box::new(ours)] };
        for kind in ["rrr", "sada"] {
            field.entrants.push(Box::new(Sdsl::build(kind, corpus)?));
        }
        let long_counts = field.time(Task::Count, 1000, PATTERNS)?;
        let [count, locate, extract] = jobs::usual_columns(&mut field, &located)?;
        let headings = [&["count 1000, µs"], &jobs::USUAL_HEADINGS[..]].concat();
        jobs::begin_table("attractor beside sdsl-lite", &headings);
        field.print(&[long_counts, count, locate, extract]);
    }

    let columns = ["Text", "MB", "γ", "8 present", "8 absent", "20 present", "20 absent"];
    table::begin("Exists on attractor, in process: µs for a pattern of so many bytes", &columns);
    for Corpus { name, text, .. } in corpora {
        for fraction in FRACTIONS {
            table::row(&[name], &time_exists(&text[..text.len() / fraction])?);
        }
    }
    Ok(())
}

fn time_exists(text: &[u8]) -> Result<Vec<f64>> {
    let mut options = BuildOptions::default();
    options.kind = Kind::Attractor;
    let (index, oracle) = (workload::index(&[text], &options)?, SuffixArray::build(text)?);
    let mut figures = vec![text.len() as f64 / 1e6, gamma(&index)?];
    for len in [8, 20] {
        let pieces = || random_starts(text, len).map(|start| text[start..][..len].to_vec());
        // Most splits of a near miss have one side that the text holds, so it is slow to rule out.
        let near_miss = |(mut piece, elsewhere): (Vec<u8>, usize)| {
            piece[len / 2] = text[elsewhere];
            (oracle.count(&piece) == 0).then_some(piece)
        };
        let tries = pieces().zip(random_starts(text, 1)).take(100 * PATTERNS);
        let absent = Vec::from_iter(tries.filter_map(near_miss).take(PATTERNS));
        for (patterns, expected) in [(pieces().take(PATTERNS).collect(), true), (absent, false)] {
            let patterns = patterns.iter().map(|bytes| Pattern::raw(bytes));
            let patterns = patterns.collect::<Result<Vec<_>, _>>()?;
            ensure!(patterns.iter().all(|it| index.exists(it) == expected), "Exists is wrong");
            // Every short string of DNA occurs, which leaves no absent one to time.
            figures.extend(match patterns.len() {
                0 => [f64::NAN],
                _ => race([one_by_one(&patterns, |pattern| index.exists(pattern).into())])?,
            });
        }
    }
    Ok(figures)
}

pub fn sizes(corpora: &[Corpus], binary: &Path) -> Result<()> {
    let columns = ["Text", "Build", "γ", "MB", "Size ÷ text", "Build, s", "Memory ÷ text"];
    table::begin("The size of attractor", &columns);
    for corpus in corpora.iter().filter(|corpus| corpus.name != "repetitive") {
        measure(binary, corpus, "default", &[])?;
    }
    for corpus in repetitive(corpora) {
        let from = |source: &AttractorSource| {
            measure(binary, corpus, &format!("from {source}"), &["--attractor", source.name()])
        };
        let by_source = AttractorSource::ALL.iter().map(from).collect::<Result<Vec<_>>>()?;
        for segments in [2, 8] {
            // The pieces of a document overlap a little.
            let size = (corpus.text.len() / segments + (128 << 10)).to_string();
            let label = format!("{segments} segments");
            let index = measure(binary, corpus, &label, &["--segment-size", &size])?;
            ensure!(index.info().segments as usize == segments, "there are not {label}");
        }
        let (file, text) = (tempfile::NamedTempFile::new()?, corpus.text.repeat(2));
        std::fs::write(&file, &text)?;
        let twice = Corpus { name: corpus.name.clone(), path: file.path().to_owned(), text };
        measure(binary, &twice, "the text twice over", &[])?;

        let sources = AttractorSource::ALL.iter().map(|source| source.name());
        table::begin("kB, by part", &Vec::from_iter(["Part"].into_iter().chain(sources)));
        for (part, prefixes) in PARTS {
            let sizes = by_source.iter().map(|index| part_size(index, prefixes) as f64 / 1e3);
            table::row(&[part], &Vec::from_iter(sizes));
        }
    }
    Ok(())
}

/// Builds an index, checks some of its counts against a scan, and prints its row.
fn measure(binary: &Path, corpus: &Corpus, label: &str, flags: &[&str]) -> Result<Index> {
    let served = build(binary, corpus, flags)?;
    let (index, profile) = (served.in_process.clone(), served.profile());
    for pattern in workload::substrings(&corpus.text, 12, 10) {
        let hits = corpus.text.windows(12).filter(|&window| window == pattern).count();
        ensure!(index.count(&Pattern::raw(pattern)?) == hits as u64, "{label}: a count is wrong");
    }
    let figures = [
        Some(gamma(&index)?),
        Some(profile.bytes as f64 / 1e6),
        Some(corpus.share(profile.bytes)),
        Some(profile.build_seconds),
        profile.peak_bytes.map(|bytes| corpus.share(bytes)),
    ];
    table::row_with_gaps(&[&corpus.name, label], figures.into_iter());
    Ok(index)
}
