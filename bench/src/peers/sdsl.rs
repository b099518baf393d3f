//! sdsl-lite's compressed suffix arrays, each in a process of its own (`sdsl/peer.cpp`).

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};

use crate::contest::{Answers, Entrant, Job, Profile, Task};
use crate::server::peak_memory;
use crate::workload::Corpus;

pub struct Sdsl {
    profile: Profile,
    process: Child,
    replies: BufReader<ChildStdout>,
}

impl Sdsl {
    /// `kind` is `huff`, `rrr` or `sada`.
    pub fn build(kind: &str, corpus: &Corpus) -> Result<Self> {
        let scratch = tempfile::tempdir()?;
        let mut command = Command::new(std::env::current_exe()?.with_file_name("sdsl-peer"));
        command.arg(kind).args([&corpus.path, scratch.path()]);
        let mut process = (command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()).context(
            "cannot start the sdsl peer; install libsdsl-dev and g++, and use bench/run",
        )?;
        let mut replies = BufReader::new(process.stdout.take().context("no pipe from the peer")?);
        let (size, time) = read_reply(&mut replies)?;
        let profile = Profile {
            name: format!("sdsl {kind}"),
            bytes: size[0],
            build_seconds: time.as_secs_f64(),
            peak_bytes: peak_memory(&process),
        };
        Ok(Self { profile, process, replies })
    }
}

fn read_reply(replies: &mut impl BufRead) -> Result<Answers> {
    let line = replies.lines().next().context("the sdsl peer stopped")??;
    let mut numbers = line.split(' ').map(str::parse).collect::<Result<Vec<u64>, _>>()?;
    let time = Duration::from_nanos(numbers.remove(0));
    Ok((numbers, time))
}

impl Entrant for Sdsl {
    fn profile(&self) -> &Profile {
        &self.profile
    }

    fn run(&mut self, job: Job) -> Result<Option<Answers>> {
        let task = match job.task {
            Task::Count | Task::CountAlone => "count",
            Task::Locate => "locate",
            Task::Extract => "extract",
        };
        let starts = Vec::from_iter(job.starts.iter().map(usize::to_string)).join(" ");
        let pipe = self.process.stdin.as_mut().context("no pipe to the peer")?;
        writeln!(pipe, "{task} {} {starts}", job.len)?;
        read_reply(&mut self.replies).map(Some)
    }
}

impl Drop for Sdsl {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.process.wait();
    }
}
