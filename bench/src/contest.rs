//! Counting, locating and extracting, asked alike of lzseek's self-indexes and of their peers.

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use lzseek::{Encoding, LocateOptions, Pattern};
use lzseek_core::{Index, Kind};
use rand::Rng;
use tempfile::TempDir;

use crate::server::{self, Server};
use crate::timing::{ROUNDS, timed};
use crate::workload::Corpus;

/// Each is asked of pieces of the text, and has one number as its answer for a piece.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Task {
    /// The piece's occurrences, found as fast as the entrant can find many.
    Count,
    /// The same, one at a time and in process.
    CountAlone,
    /// The sum of its occurrences' offsets, each plus 1.
    Locate,
    /// 1 if it is read back correctly.
    Extract,
}

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub task: Task,
    pub text: &'a [u8],
    pub len: usize,
    pub starts: &'a [usize],
}

impl<'a> Job<'a> {
    pub fn pieces(self) -> impl Iterator<Item = &'a [u8]> {
        self.starts.iter().map(move |&start| &self.text[start..][..self.len])
    }
}

/// The same endless list of starts in every run.
pub fn random_starts(text: &[u8], len: usize) -> impl Iterator<Item = usize> + use<> {
    let (mut rng, last) = (lzseek_testkit::rng(len as u64), text.len() - len);
    std::iter::repeat_with(move || rng.random_range(0..=last))
}

pub struct Profile {
    pub name: String,
    pub bytes: u64,
    pub build_seconds: f64,
    /// Known only for a build that is a process of its own.
    pub peak_bytes: Option<u64>,
}

pub type Answers = (Vec<u64>, Duration);

pub trait Entrant {
    fn profile(&self) -> &Profile;

    /// The answers and the time that they are charged. `None` for a job that it sits out.
    fn run(&mut self, job: Job) -> Result<Option<Answers>>;
}

/// Each entrant's microseconds for the whole job. It is done in parts, at which they take turns, so
/// that a noisy moment hits all. Their answers must agree.
pub fn contest<'a, 'text: 'a>(
    entrants: impl IntoIterator<Item = &'a mut Box<dyn Entrant + 'text>>,
    job: Job,
) -> Result<Vec<Option<f64>>> {
    let mut entrants = Vec::from_iter(entrants);
    let mut micros = vec![None; entrants.len()];
    for starts in job.starts.chunks(job.starts.len().div_ceil(ROUNDS)) {
        let mut agreed = (job.task == Task::Extract).then(|| vec![1; starts.len()]);
        for (entrant, micros) in entrants.iter_mut().zip(&mut micros) {
            let Some((answers, time)) = entrant.run(Job { starts, ..job })? else { continue };
            let agrees = answers == *agreed.get_or_insert_with(|| answers.clone());
            ensure!(agrees, "{} disagrees", entrant.profile().name);
            *micros.get_or_insert(0.0) += time.as_secs_f64() * 1e6;
        }
    }
    Ok(micros)
}

/// One kind, built by the real command and charged its server's CPU time. It gets raw patterns, as
/// the peers do.
pub struct Served {
    profile: Profile,
    server: Server,
    document: String,
    pub in_process: Index,
    _data: TempDir,
}

impl Served {
    const INDEX: &str = "index";

    pub fn build(binary: &Path, corpus: &Corpus, kind: Kind, flags: &[&str]) -> Result<Self> {
        let data = tempfile::tempdir()?;
        let folder = data.path().join(Self::INDEX);
        // The peers build on one thread.
        let on_one_thread = [flags, &["--threads", "1"]].concat();
        let cost = server::build(binary, &folder, &corpus.path, kind, &on_one_thread)?;
        let in_process = Index::open(&folder)?;
        let profile = Profile {
            name: format!("`{}`", [&[kind.name()], flags].concat().join(" ")),
            bytes: in_process.info().index_bytes,
            build_seconds: cost.seconds,
            peak_bytes: Some(cost.peak_bytes),
        };
        let (server, document) = (Server::start(binary, data.path())?, corpus.path.display());
        Ok(Self { profile, server, document: document.to_string(), in_process, _data: data })
    }
}

impl Entrant for Served {
    fn profile(&self) -> &Profile {
        &self.profile
    }

    fn run(&mut self, job: Job) -> Result<Option<Answers>> {
        let index = self.server.client.index(Self::INDEX);
        let patterns = job.pieces().map(|piece| Pattern::new(piece, Encoding::Raw));
        let patterns = patterns.collect::<Result<Vec<_>, _>>()?;
        let mut answers = Vec::new();
        Ok(Some(match job.task {
            Task::Count => self.server.charge(index.count_batch(&patterns))?,
            Task::CountAlone => {
                let patterns = job.pieces().map(lzseek_core::pattern::Pattern::raw);
                let patterns = patterns.collect::<Result<Vec<_>, _>>()?;
                timed(|| patterns.iter().map(|pattern| self.in_process.count(pattern)).collect())
            }
            Task::Locate => self.server.charge(async {
                for pattern in &patterns {
                    let mut hits = index.locate(pattern, &LocateOptions::default()).await?;
                    answers.push(hits.read_all().await?.iter().map(|hit| hit.offset + 1).sum());
                }
                Ok(answers)
            })?,
            Task::Extract => self.server.charge(async {
                for (&start, piece) in job.starts.iter().zip(job.pieces()) {
                    let range = start as u64..(start + job.len) as u64;
                    let read = index.extract(&self.document, range).await?.read_all().await?;
                    answers.push((read == piece).into());
                }
                Ok(answers)
            })?,
        }))
    }
}
