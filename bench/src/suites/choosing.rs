//! Every kind and every peer, as a table and as a plot of size against speed.

use std::path::Path;

use anyhow::Result;
use lzseek_core::Kind;

use crate::contest::Served;
use crate::jobs::{self, Column, Field, Located};
use crate::peers::{Genedex, Sdsl, TimedSuffixArray};
use crate::plot::{self, Panel, Point};
use crate::workload::Corpus;

/// These show what `fm` makes of more space.
const FM_SAMPLE_RATES: [&str; 2] = ["12", "4"];

pub fn run(corpora: &[Corpus], binary: &Path) -> Result<()> {
    jobs::begin_table("Every kind and peer", &jobs::USUAL_HEADINGS);
    for corpus in corpora {
        let kinds = Kind::ALL.iter().map(|&kind| Served::build(binary, corpus, kind, &[]));
        let mut served = kinds.collect::<Result<Vec<_>>>()?;
        for rate in FM_SAMPLE_RATES {
            served.push(Served::build(binary, corpus, Kind::Fm, &["--sample-rate", rate])?);
        }
        let (ours, located) =
            (served.len(), Located::choose(&corpus.text, &served[0].in_process, 150));

        let mut field = Field { corpus, entrants: Vec::new() };
        field.entrants.extend(served.into_iter().map(|served| Box::new(served) as _));
        field.entrants.push(Box::new(TimedSuffixArray::build(&corpus.text)?));
        field.entrants.push(Box::new(Genedex::build(&corpus.text)?));
        for kind in ["huff", "rrr", "sada"] {
            field.entrants.push(Box::new(Sdsl::build(kind, corpus)?));
        }
        let columns = jobs::usual_columns(&mut field, &located)?;
        field.print(&columns);

        let path = std::env::current_exe()?.with_file_name(format!("choosing-{}.svg", corpus.name));
        std::fs::write(&path, draw(&field, ours, columns))?;
        eprintln!("The plot is in {}", path.display());
    }
    Ok(())
}

/// The first `ours` entrants are lzseek's. Each panel shows a time, so that lower is always faster.
fn draw(field: &Field, ours: usize, [count, locate, extract]: [Column; 3]) -> String {
    let extract = extract.into_iter().map(|rate| Some(1000.0 / rate?)).collect();
    let panel = |(job, times): (&str, Column)| {
        let point = |(number, time): (usize, Option<f64>)| {
            let profile = field.entrants[number].profile();
            let label = profile.name.replace('`', "").replace(" --sample-rate ", ", rate ");
            let x = field.corpus.share(profile.bytes);
            Some(Point { label, x, y: time?, is_peer: number >= ours })
        };
        Panel {
            title: format!("{job}, on {} (lower is faster)", field.corpus.name),
            x_title: "size ÷ text",
            points: times.into_iter().enumerate().filter_map(point).collect(),
        }
    };
    let jobs = [
        ("Count: µs for a pattern of 20 bytes", count),
        ("Locate: µs a hit", locate),
        ("Extract: ns a byte", extract),
    ];
    plot::svg(&jobs.map(panel))
}
