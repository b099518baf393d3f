//! What a second core gains a build, and how soon a server with a large index says something.
//!
//! The programs run with their default options, and `taskset` gives them one core or two.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use lzseek_core::pattern::Pattern;
use lzseek_core::{Index, IndexFiles, Kind, OpenOptions};

use crate::linux::{self, TREE};
use crate::server::{self, BuildCost, StopOnDrop};
use crate::workload::Corpus;
use crate::{table, timing};

const ROUNDS: usize = 3;

const ONE_CORE: &str = "0";
const TWO_CORES: &str = "0,1";

const KERNEL_MEMORY: u64 = 4 << 30;
const KERNEL_PATTERNS: [&str; 3] = ["spin_lock_irqsave", "static", "Linus Torvalds"];

/// Each text as one segment, whose bytes must not depend on the cores.
pub fn one_segment(corpora: &[Corpus], binary: &Path, earlier: Option<&Path>) -> Result<()> {
    let columns = ["Text", "Kind", "Earlier, s", "One core, s", "Two cores, s", "One ÷ two"];
    table::begin("One segment on two cores", &columns);
    for (corpus, kind) in corpora.iter().flat_map(|it| [(it, Kind::Phrase), (it, Kind::Fm)]) {
        let (mut times, mut segments) = ([const { Vec::new() }; 3], BTreeSet::new());
        for _ in 0..ROUNDS {
            let rivals =
                [(earlier, TWO_CORES), (Some(binary), ONE_CORE), (Some(binary), TWO_CORES)];
            for (number, (program, cores)) in rivals.into_iter().enumerate() {
                let (Some(program), folder) = (program, tempfile::tempdir()?) else { continue };
                let cost = build(program, cores, folder.path(), &corpus.path, kind, &[])?;
                times[number].push(cost.seconds);
                if number > 0 {
                    // A segment is named after its checksum.
                    let files = IndexFiles::read(folder.path().join(IndexFiles::MANIFEST))?;
                    segments.extend(files.segments.iter().map(|segment| segment.name()));
                }
            }
        }
        ensure!(segments.len() == 1, "the builds gave the segments {segments:?}");
        let [before, one, two] = times.map(median);
        let gain = one.zip(two).map(|(one, two)| one / two);
        table::row_with_gaps(&[&corpus.name, kind.name()], [before, one, two, gain].into_iter());
    }
    Ok(())
}

/// The Linux tree as `fm` in 4 GiB, which takes several segments.
pub fn kernel(binary: &Path, earlier: Option<&Path>) -> Result<()> {
    let columns =
        ["Program", "Cores", "Build, s", "One core ÷ this", "Peak memory, MiB", "Segments"];
    table::begin("The Linux tree as `fm` in 4 GiB", &columns);
    let (tree, memory) = (linux::folder()?.join(TREE), KERNEL_MEMORY.to_string());
    let expected: Vec<u64> =
        KERNEL_PATTERNS.iter().map(|it| count_by_ripgrep(it, &tree)).collect::<Result<_>>()?;
    let rivals = [("now", binary, ONE_CORE), ("now", binary, TWO_CORES)];
    let mut on_one_core = None;
    for (name, program, cores) in
        rivals.into_iter().chain(earlier.map(|it| ("earlier", it, TWO_CORES)))
    {
        let folder = tempfile::tempdir()?;
        let cost = build(program, cores, folder.path(), &tree, Kind::Fm, &["--memory", &memory])?;
        ensure!(cost.peak_bytes <= KERNEL_MEMORY, "the build went over its budget");
        let mut options = OpenOptions::default();
        options.mmap = true;
        let index = Index::open_with(&folder, &options)?;
        for (pattern, &expected) in KERNEL_PATTERNS.iter().zip(&expected) {
            let count = index.count(&Pattern::raw(pattern.as_bytes())?);
            ensure!(count == expected, "{pattern:?} has {count} hits, and {expected} by ripgrep");
        }
        let gain = *on_one_core.get_or_insert(cost.seconds) / cost.seconds;
        let figures =
            [cost.seconds, gain, (cost.peak_bytes >> 20) as f64, index.info().segments.into()];
        table::row(&[name, &cores.split(',').count().to_string()], &figures);
    }
    Ok(())
}

/// A server of the Linux tree's `phrase` index, which the system has cached if it has the memory.
pub fn start(binary: &Path, earlier: Option<&Path>) -> Result<()> {
    let columns = ["Program", "Index, GiB", "First progress, s", "Serving, s"];
    table::begin("Starting a server", &columns);
    let folder = linux::folder()?;
    let (data_dir, index) = (folder.join("start"), folder.join("start/linux"));
    if !index.join(IndexFiles::MANIFEST).exists() {
        // The earlier release may not read what this one writes.
        build(earlier.unwrap_or(binary), TWO_CORES, &index, &folder.join(TREE), Kind::Phrase, &[])?;
    }
    let files = IndexFiles::read(index.join(IndexFiles::MANIFEST))?;
    let gibibytes =
        files.segments.iter().map(|it| it.size()).sum::<u64>() as f64 / f64::from(1 << 30);
    for (name, program) in [("now", binary)].into_iter().chain(earlier.map(|it| ("earlier", it))) {
        let (mut first, mut serving) = (Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            let times = watch_start(program, &data_dir)?;
            first.extend(times.0);
            serving.push(times.1);
        }
        table::row_with_gaps(
            &[name],
            [Some(gibibytes), median(first), median(serving)].into_iter(),
        );
    }
    Ok(())
}

/// The seconds until the log first tells of progress, if it does, and until the server answers.
fn watch_start(binary: &Path, data_dir: &Path) -> Result<(Option<f64>, f64)> {
    let mut command = on_cores(TWO_CORES, binary);
    command.arg("serve").arg(data_dir).args(["--listen", "127.0.0.1:0", "--log-format", "json"]);
    let (start, mut first) = (Instant::now(), None);
    let mut process = StopOnDrop(command.stderr(Stdio::piped()).spawn()?);
    for line in BufReader::new(process.0.stderr.take().context("no log")?).lines() {
        let event: serde_json::Value = serde_json::from_str(&line?)?;
        ensure!(event["level"] != "ERROR", "the server logged {event}");
        match event["message"].as_str() {
            Some("loading") => first = first.or(Some(start.elapsed().as_secs_f64())),
            Some("serving") => return Ok((first, start.elapsed().as_secs_f64())),
            _ => {}
        }
    }
    anyhow::bail!("the server did not start")
}

fn build(
    binary: &Path,
    cores: &str,
    folder: &Path,
    input: &Path,
    kind: Kind,
    flags: &[&str],
) -> Result<BuildCost> {
    server::build_by(on_cores(cores, binary), folder, input, kind, flags)
}

fn on_cores(cores: &str, binary: &Path) -> Command {
    let mut command = Command::new("taskset");
    command.args(["--cpu-list", cores]).arg(binary);
    command
}

/// None of the patterns can overlap itself.
fn count_by_ripgrep(pattern: &str, tree: &Path) -> Result<u64> {
    let flags = ["--text", "--fixed-strings", "--count-matches", "--no-filename", pattern];
    let output = Command::new("rg").args(flags).arg(tree).output().context("cannot run rg")?;
    String::from_utf8(output.stdout)?.lines().map(|count| Ok(count.parse::<u64>()?)).sum()
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    (!values.is_empty()).then(|| timing::median(&mut values))
}
