//! The index under test, which alternates between two texts, and the right answers for each.

use std::cell::Cell;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use lzseek::{Client, Encoding, Pattern};
use lzseek_core::Kind;
use lzseek_testkit::{corpora, scan};
use tempfile::TempDir;
use tokio::time::sleep;

use crate::server;
use crate::workload::Corpus;

/// They differ, so that the server's list of indexes tells which text it holds.
const TEXT_BYTES: [usize; 2] = [1 << 20, (1 << 20) + 1];
const PATTERNS: usize = 200;
const RELOAD_POLL: Duration = Duration::from_millis(100);
const RELOAD_POLLS: usize = 600;

pub struct Subject {
    /// Each in every encoding.
    pub patterns: Vec<Vec<Pattern>>,
    pub versions: [Version; 2],
    /// The newest build that the server has been seen to hold, counted from 0.
    serving: Cell<usize>,
    /// The newest build that has begun.
    building: Cell<usize>,
    binary: PathBuf,
    folder: TempDir,
}

pub struct Version {
    pub text: Vec<u8>,
    /// For each pattern, what a scan finds.
    pub answers: Vec<Answer>,
}

pub struct Answer {
    pub pattern_len: usize,
    pub offsets: Vec<u64>,
    /// Its length and its count.
    pub longest_prefix: (u64, u64),
}

impl Version {
    fn new(text: &Vec<u8>, patterns: &[Vec<u8>]) -> Self {
        let documents = std::slice::from_ref(text);
        let answer = |pattern: &Vec<u8>| Answer {
            pattern_len: pattern.len(),
            offsets: scan::hits(documents, pattern).iter().map(|&(_, offset)| offset).collect(),
            longest_prefix: scan::longest_prefix(documents, pattern),
        };
        Self { text: text.clone(), answers: patterns.iter().map(answer).collect() }
    }

    pub fn count(&self, pattern: usize) -> u64 {
        self.answers[pattern].offsets.len() as u64
    }

    pub fn has_counts(&self, patterns: &[usize], counts: &[u64]) -> bool {
        patterns.iter().map(|&pattern| self.count(pattern)).eq(counts.iter().copied())
    }
}

impl Subject {
    /// The number of the pattern that is the text's commonest byte.
    pub const FREQUENT: usize = 0;

    pub fn new(corpus: &Corpus, binary: &Path) -> Result<Self> {
        let [first, second] = TEXT_BYTES;
        let both = corpus.text.get(..first + second).context("the text is too short")?;
        let texts = [both[..first].to_vec(), both[first..].to_vec()];

        let mut patterns = corpora::patterns(&mut lzseek_testkit::rng(1), &texts, PATTERNS);
        let frequency = |&byte: &u8| both.iter().step_by(101).filter(|&&b| b == byte).count();
        patterns[Self::FREQUENT] = Vec::from_iter((0..=u8::MAX).max_by_key(frequency));
        let encode = |bytes| Encoding::ALL.iter().map(|&e| Pattern::new(bytes, e)).collect();

        let subject = Self {
            patterns: patterns.iter().map(encode).collect::<Result<_, _>>()?,
            versions: texts.each_ref().map(|text| Version::new(text, &patterns)),
            serving: Cell::new(0),
            building: Cell::new(0),
            binary: binary.to_owned(),
            folder: tempfile::tempdir()?,
        };
        subject.builder(0)?()?;
        Ok(subject)
    }

    pub fn data_dir(&self) -> PathBuf {
        self.folder.path().join("data")
    }

    pub fn document(&self) -> String {
        self.folder.path().join("text").to_string_lossy().into_owned()
    }

    pub fn serving(&self) -> usize {
        self.serving.get()
    }

    fn version(&self, build: usize) -> &Version {
        &self.versions[build % self.versions.len()]
    }

    /// Writes a build's text, and returns the work of indexing it.
    fn builder(&self, build: usize) -> Result<impl FnOnce() -> Result<()> + use<>> {
        let (binary, index) = (self.binary.clone(), self.data_dir().join("soak"));
        let file = PathBuf::from(self.document());
        fs::write(&file, &self.version(build).text)?;
        Ok(move || server::build(&binary, &index, &file, Kind::Phrase, &[]).map(drop))
    }

    /// Indexes the other text, and waits until the server holds it.
    pub async fn rebuild(&self, client: &Client) -> Result<()> {
        let build = self.serving() + 1;
        self.building.set(build);
        tokio::task::spawn_blocking(self.builder(build)?).await??;
        let text_bytes = self.version(build).text.len() as u64;
        for _ in 0..RELOAD_POLLS {
            if client.list_indexes().await?.iter().any(|index| index.text_bytes == text_bytes) {
                self.serving.set(build);
                return Ok(());
            }
            sleep(RELOAD_POLL).await;
        }
        bail!("the server did not pick up build {build}")
    }

    /// Makes a call, whose whole reply must be right for one build that was live during it.
    pub async fn check<T>(
        &self,
        what: &str,
        call: impl Future<Output = lzseek::Result<T>>,
        is_right: impl Fn(&T, &Version) -> bool,
    ) -> Result<()> {
        let oldest = self.serving();
        let reply = call.await.with_context(|| format!("{what} failed"))?;
        let mut live = (oldest..=self.building.get()).map(|build| self.version(build));
        ensure!(live.any(|version| is_right(&reply, version)), "{what} gave a wrong answer");
        Ok(())
    }
}
