//! The whole of `lzseek locate` on the Linux tree, beside ripgrep.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use crate::command;
use crate::linux::{self, TREE};
use crate::server::{Server, StopOnDrop};
use crate::table;
use crate::timing::{ROUNDS, median, timed};

/// Each pattern, which cannot overlap itself, and the one file to keep to.
const QUERIES: [(&str, Option<&str>); 4] = [
    ("kmalloc_array", None),
    ("spin_lock_irqsave", None),
    ("static", None),
    ("static", Some("kernel/sched/core.c")),
];

/// A command that takes longer than this is run only once.
const LONG: Duration = Duration::from_secs(3);

/// `earlier` is measured on plain `fm`.
pub fn run(binary: &Path, earlier: Option<&Path>) -> Result<()> {
    let folder = linux::folder()?;
    let columns = ["Index", "Size ÷ text", "Pattern", "Hits", "CPU, ms", "Wall, ms"];
    table::begin(
        "`lzseek locate` on the Linux tree: client and server together",
        &[&columns[..], &["First line, ms", "ripgrep's CPU, ms", "ripgrep ÷ this"]].concat(),
    );
    let storages = ["", "--store-text=plain", "--store-text=lz4", "--store-text=dictionary"];
    let rivals = storages.map(|flag| ("", binary, flag));
    for (age, program, flag) in rivals.into_iter().chain(earlier.map(|it| ("earlier ", it, ""))) {
        let label = format!("{age}`{}`", format!("fm {flag}").trim_end());
        let server = Server::start(program, &index(program, &folder, &label, flag)?)?;
        let info = &server.runtime.block_on(server.client.list_indexes())?[0];
        let size = format!("{:.2}", info.index_bytes as f64 / info.text_bytes as f64);
        for (pattern, file) in QUERIES {
            let globs = file.map(|file| ["-g", file]);
            let arguments = [&["locate", pattern][..], globs.as_slice().as_flattened()].concat();
            let locate = || command::client(program, &server, &arguments);
            let (hits, figures) = measure(locate, &server, &folder, pattern, file)?;
            let query = format!("`{}`", arguments[1..].join(" "));
            table::row(&[&label, &size, &query, &hits.to_string()], &figures);
        }
    }
    Ok(())
}

/// The data folder of an index, which is built unless an earlier run has left it.
fn index(program: &Path, folder: &Path, label: &str, flag: &str) -> Result<PathBuf> {
    let data_dir = folder.join("lines").join(label.replace(|it: char| !it.is_alphanumeric(), ""));
    if !data_dir.join("linux").join(lzseek_core::IndexFiles::MANIFEST).exists() {
        fs::create_dir_all(&data_dir)?;
        let mut build = Command::new(program.canonicalize()?);
        build.arg("build").arg(data_dir.join("linux"));
        build.args([TREE, "--kind", "fm", "--format", "bytes"]).args(flag.split_whitespace());
        command::run(&mut build, folder)?;
    }
    Ok(data_dir)
}

/// The number of hits, and the figures of a row.
fn measure(
    locate: impl Fn() -> Result<Command>,
    server: &Server,
    folder: &Path,
    pattern: &str,
    file: Option<&str>,
) -> Result<(usize, [f64; 5])> {
    let ripgrep = |flags: &[&str]| {
        let mut ripgrep = Command::new("rg");
        ripgrep.args(flags).args(file.map(|file| format!("--glob=**/{file}")));
        command::run(ripgrep.args(["--fixed-strings", pattern, TREE]), folder)
    };
    let expected = ripgrep(&["--vimgrep", "--text", "--encoding=none"])?.output;
    let (mut times, mut hits) = ([const { Vec::new() }; 4], 0);
    for _ in 0..ROUNDS {
        let ours = command::run_client(&mut locate()?, server, folder)?;
        hits = check(&ours.output, &expected)?;
        let first_line = first_line(locate()?)?;
        let round = [ours.cpu, ours.wall, first_line, ripgrep(&["--line-number"])?.cpu];
        times.iter_mut().zip(round).for_each(|(all, time)| all.push(time.as_secs_f64() * 1e3));
        if ours.wall > LONG {
            break;
        }
    }
    let [cpu, wall, first_line, theirs] = times.map(|mut times| median(&mut times));
    Ok((hits, [cpu, wall, first_line, theirs, theirs / cpu]))
}

/// From the start of the command.
fn first_line(mut command: Command) -> Result<Duration> {
    let (process, time) = timed(|| {
        let mut process = StopOnDrop(command.stdout(Stdio::piped()).spawn()?);
        let mut output = BufReader::new(process.0.stdout.take().context("no output")?);
        ensure!(output.skip_until(b'\n')? > 0, "{command:?} printed nothing");
        Ok(process)
    });
    process.map(|_| time)
}

/// Our rows must be ripgrep's, in order, but for the lines that we cut or escape. Gives their number.
fn check(ours: &str, theirs: &str) -> Result<usize> {
    fn split(row: &str) -> Option<((&str, u64, u64), &str)> {
        let mut fields = row.splitn(4, ':');
        let place = (fields.next()?, fields.next()?.parse().ok()?, fields.next()?.parse().ok()?);
        Some((place, fields.next()?))
    }
    let rows = |output| str::lines(output).map(split).collect::<Option<Vec<_>>>();
    let (ours, mut theirs) = rows(ours).zip(rows(theirs)).context("a row is malformed")?;
    theirs.sort_unstable();
    ensure!(ours.len() == theirs.len(), "{} hits, and {} by ripgrep", ours.len(), theirs.len());
    for (ours, theirs) in ours.iter().zip(theirs) {
        let is_plain = |byte: u8| byte == b'\t' || (b' '..=b'~').contains(&byte);
        let is_shown_whole = theirs.1.len() <= 500 && theirs.1.bytes().all(is_plain);
        let agree = ours.0 == theirs.0 && (!is_shown_whole || ours.1 == theirs.1);
        ensure!(agree, "the row {ours:?} is {theirs:?} by ripgrep");
    }
    Ok(ours.len())
}
