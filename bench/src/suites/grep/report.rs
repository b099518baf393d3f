//! The tables, and the answers that differ from ripgrep's.

use std::time::Duration;

use anyhow::{Result, ensure};

use super::answer::{Failure, Lines};
use super::index::{Build, Indexer};
use super::query::Query;
use super::row::Row;
use crate::table::{self, three_digits};

/// Each row with its series for each query. The first row is ripgrep.
type All = [(Row, Vec<Series>)];

/// One row's runs of one query.
#[derive(Clone, Default)]
pub struct Series {
    cpu: Vec<Duration>,
    lines: usize,
    /// The most of ripgrep's lines that a run lacked, and the most others that one had.
    missing: usize,
    extra: usize,
    failure: Option<Failure>,
}

impl Series {
    pub fn failed(failure: Failure, cpu: Duration) -> Self {
        let cpu = Vec::from_iter(matches!(failure, Failure::Stopped).then_some(cpu));
        Self { cpu, failure: Some(failure), ..Self::default() }
    }

    pub fn add(&mut self, cpu: Duration, lines: &Lines, expected: &Lines) {
        self.cpu.insert(self.cpu.partition_point(|&less| less < cpu), cpu);
        self.lines = lines.count();
        self.missing = self.missing.max(expected.not_in(lines));
        self.extra = self.extra.max(lines.not_in(expected));
    }

    /// The median. Of two runs that is the faster, as the first may have been cold.
    fn millis(&self) -> Option<f64> {
        Some(self.cpu[self.cpu.len().checked_sub(1)? / 2].as_secs_f64() * 1e3)
    }

    fn differs(&self) -> bool {
        self.missing + self.extra > 0
    }

    fn cell(&self) -> String {
        let Some(millis) = self.millis() else { return "-".to_owned() };
        let before = if self.failure.is_some() { "> " } else { "" };
        format!("{before}{}{}", three_digits(millis), if self.differs() { " ≠" } else { "" })
    }
}

pub fn each_query(queries: &[Query], all: &All) {
    let names = Vec::from_iter(all.iter().map(|(row, _)| row.to_string()));
    let columns = ["Query", "Lines"].into_iter().chain(names.iter().map(String::as_str));
    table::begin("Each query: CPU time of all processes, ms", &Vec::from_iter(columns));
    for (number, query) in queries.iter().enumerate() {
        let labels = [label(query), all[0].1[number].lines.to_string()];
        table::cells(labels.into_iter().chain(all.iter().map(|(_, series)| series[number].cell())));
    }
    println!("\nA dash is a query that the tool cannot express, > one that was stopped, and ≠ one");
    println!("whose lines are not exactly ripgrep's.");
}

pub fn summary(queries: &[Query], all: &All, builds: &[(Indexer, Build)], text_bytes: u64) {
    let speed = ["Tool", "Queries", "Geometric mean, ms", "ripgrep ÷ that", "Worst query"];
    let build = ["Index ÷ text", "Build, s", "Build's CPU, s", "Build's peak, MiB"];
    table::begin("All the queries, and the builds", &[&speed[..], &build].concat());
    for (row, series) in all {
        // Each query that it can express, its time, and ripgrep's time over that.
        let times =
            queries.iter().zip(series).zip(&all[0].1).filter_map(|((query, it), ripgrep)| {
                Some((query, it.millis()?, ripgrep.millis()? / it.millis()?))
            });
        let times = Vec::from_iter(times);
        let mean = |figures: &mut dyn Iterator<Item = f64>| {
            (figures.map(f64::ln).sum::<f64>() / times.len() as f64).exp()
        };
        let worst = times.iter().min_by(|a, b| a.2.total_cmp(&b.2));
        let speed = [
            worst.map(|_| three_digits(mean(&mut times.iter().map(|it| it.1)))),
            worst.map(|_| three_digits(mean(&mut times.iter().map(|it| it.2)))),
            worst
                .filter(|_| *row != Row::Ripgrep)
                .map(|(query, _, ratio)| format!("{} ×, {}", three_digits(*ratio), label(query))),
        ];
        let build = builds.iter().find(|(indexer, _)| row.indexer() == Some(*indexer));
        let build = build.map_or_else(Default::default, |(_, build)| {
            let Build { wall, cpu, peak_bytes, index_bytes, .. } = *build;
            let size = index_bytes as f64 / text_bytes as f64;
            let figures = [size, wall.as_secs_f64(), cpu.as_secs_f64(), (peak_bytes >> 20) as f64];
            figures.map(|figure| Some(three_digits(figure)))
        });
        let figures = speed.into_iter().chain(build).map(|it| it.unwrap_or("-".to_owned()));
        table::cells([row.to_string(), times.len().to_string()].into_iter().chain(figures));
    }
    println!(
        "\nThe text has {text_bytes} bytes. A stopped query counts with the time that it had used."
    );
    for (indexer, _) in builds.iter().filter(|(_, build)| !build.is_new) {
        println!("The build of `{}` is that of an earlier run.", indexer.folder());
    }
}

/// Fails if any is lzseek's.
pub fn differences(queries: &[Query], all: &All) -> Result<()> {
    println!();
    for (row, series) in all {
        for (Query { line, .. }, it) in queries.iter().zip(series) {
            let Series { missing, extra, .. } = it;
            if let Some(failure) = &it.failure {
                println!("- {row}, on `{line}`: {failure}.");
            } else if it.differs() {
                println!("- {row}, on `{line}`: {missing} lines are missing, and {extra} extra.");
            }
        }
    }
    let mut ours = all.iter().filter(|(row, _)| !row.is_peer()).flat_map(|(_, series)| series);
    ensure!(!ours.any(Series::differs), "lzseek's lines are not ripgrep's");
    Ok(())
}

fn label(query: &Query) -> String {
    format!("`{}`", query.line.replace('|', r"\|"))
}
