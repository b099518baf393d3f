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
use self::searcher::{Run, Searcher};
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
    ensure!(!rows.is_empty(), "there is nothing to measure beside ripgrep");
    rows.insert(0, Row::Ripgrep);

    let all = measure(&site, &queries, &rows)?;
    report::each_query(&queries, &all);
    report::summary(&queries, &all, &builds, text_bytes);
    report::differences(&queries, &all)
}

/// Each row's series for each query. The first row is ripgrep.
fn measure(site: &Site, queries: &[Query], rows: &[Row]) -> Result<Vec<(Row, Vec<Series>)>> {
    let mut all = Vec::from_iter(rows.iter().map(|&row| (row, Vec::new())));
    let rivals = rows.iter().filter(|row| !row.watches()).map(|&row| Searcher::start(row, site));
    let mut rivals: Vec<Searcher> = rivals.collect::<Result<_>>()?;
    for query in queries {
        eprintln!("measuring {}", query.line);
        let mut expected = None;
        let mut in_turns = race(&mut rivals, query, &mut expected)?.into_iter();
        for (row, series) in &mut all {
            // A watcher would save lzseek its check, and one that hears of opened files slows ripgrep.
            series.extend(match row.watches() {
                true => race(&mut [Searcher::start(*row, site)?], query, &mut expected)?.pop(),
                false => in_turns.next(),
            });
        }
    }
    Ok(all)
}

/// The rivals take turns at a query. The first answer of all is the one `expected` of the others.
fn race(
    rivals: &mut [Searcher],
    query: &Query,
    expected: &mut Option<Lines>,
) -> Result<Vec<Series>> {
    let mut all = vec![(Series::default(), ROUNDS); rivals.len()];
    for round in 0..ROUNDS {
        for (rival, (series, rounds)) in rivals.iter_mut().zip(&mut all) {
            if round >= *rounds {
                continue;
            }
            let Run { outcome, wall, cpu } = rival.search(query)?;
            match outcome {
                Outcome::Found(lines) => {
                    series.add(cpu, &lines, expected.get_or_insert_with(|| lines.clone()));
                    if wall > SLOW {
                        *rounds = if wall > 5 * SLOW { 1 } else { 2 };
                    }
                }
                Outcome::Failed(failure) => {
                    let row = rival.row;
                    ensure!(row.is_peer(), "{row} failed on {}: {failure}", query.line);
                    (*series, *rounds) = (Series::failed(failure, cpu), 0);
                }
            }
        }
    }
    Ok(all.into_iter().map(|(series, _)| series).collect())
}
