//! The whole of `lzseek grep` on a source tree, beside ripgrep, fmgrep and Zoekt.

mod answer;
mod index;
mod query;
mod report;
mod row;
mod searcher;
mod zoekt;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use self::answer::{Lines, Outcome};
use self::index::Indexer;
use self::query::Query;
use self::report::Series;
use self::row::{Row, Site};
use self::searcher::Searcher;
use crate::linux::{self, TREE};
use crate::timing::ROUNDS;

/// A search that takes this long is run only twice, and one that takes five times as long only once.
const SLOW: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
#[command(next_help_heading = "For `grep`")]
pub struct Options {
    /// A file with ripgrep's arguments for one query on each line [default: grep-queries.txt]
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,
    /// The folder to search, in which the indexes are built and kept [default: the Linux tree]
    #[arg(long, value_name = "FOLDER")]
    tree: Option<PathBuf>,
    /// The rows to measure beside ripgrep [default: all]
    #[arg(long, value_delimiter = ',', value_name = "ROW")]
    only: Vec<Row>,
    /// Build those rows' indexes again, even if an earlier run has left them
    #[arg(long)]
    rebuild: bool,
}

pub fn run(server: &Path, options: &Options) -> Result<()> {
    let queries = Query::parse_all(&match &options.queries {
        Some(path) => fs::read_to_string(path).with_context(|| format!("cannot read {path:?}"))?,
        None => include_str!("../../../grep-queries.txt").to_owned(),
    })?;
    let tree = options.tree.clone().map_or_else(|| linux::folder().map(|it| it.join(TREE)), Ok)?;
    let site = Site::new(&tree, server)?;
    let text_bytes = site.text_bytes()?;

    let mut rows = Row::value_variants().to_vec();
    rows.retain(|row| options.only.is_empty() || options.only.contains(row));
    let mut builds = Vec::new();
    for indexer in Indexer::ALL {
        if rows.iter().any(|row| row.indexer() == Some(indexer)) && indexer.is_installed() {
            builds.push((indexer, indexer.prepare(&site, options.rebuild)?));
        }
    }
    rows.retain(|row| builds.iter().any(|(indexer, _)| row.indexer() == Some(*indexer)));

    let columns = [Row::Ripgrep].into_iter().chain(rows);
    let mut all = Vec::from_iter(columns.map(|row| (row, vec![Series::default(); queries.len()])));
    // A watcher would save the other local searches their check, so it has its turns apart.
    for is_watched in [false, true] {
        let takes_part = |row: Row| row == Row::Ripgrep || (row == Row::Watch) == is_watched;
        let mut rivals = Vec::from_iter(all.iter_mut().filter(|(row, _)| takes_part(*row)));
        if rivals.len() > 1 {
            race(&site, &queries, &mut rivals)?;
        }
    }
    ensure!(all.len() > 1, "there is nothing to measure beside ripgrep");
    report::each_query(&queries, &all);
    report::summary(&queries, &all, &builds, text_bytes);
    report::differences(&queries, &all)
}

/// The rivals take turns at each query. The first is ripgrep.
fn race(site: &Site, queries: &[Query], rivals: &mut [&mut (Row, Vec<Series>)]) -> Result<()> {
    let searchers = rivals.iter().map(|(row, _)| Searcher::start(*row, site));
    let mut searchers: Vec<Searcher> = searchers.collect::<Result<_>>()?;
    for (number, query) in queries.iter().enumerate() {
        eprintln!("measuring {}", query.line);
        let (mut expected, mut rounds) = (None::<Lines>, vec![ROUNDS; rivals.len()]);
        for round in 0..ROUNDS {
            for (at, (row, series)) in rivals.iter_mut().map(|it| &mut **it).enumerate() {
                if round >= rounds[at] {
                    continue;
                }
                let (series, run) = (&mut series[number], searchers[at].search(query)?);
                match run.outcome {
                    Outcome::Found(lines) => {
                        let expected = expected.get_or_insert_with(|| lines.clone());
                        series.add(run.cpu, &lines, expected);
                        if run.wall > SLOW {
                            rounds[at] = if run.wall > 5 * SLOW { 1 } else { 2 };
                        }
                    }
                    Outcome::Failed(failure) => {
                        ensure!(row.is_peer(), "{row} failed on {}: {failure}", query.line);
                        (*series, rounds[at]) = (Series::failed(failure, run.cpu), 0);
                    }
                }
            }
        }
    }
    Ok(())
}
