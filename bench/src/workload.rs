//! The texts, the indexes over them, and the patterns asked of them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use lzseek_core::pattern::{Lz77, Lz78, Pattern};
use lzseek_core::{BuildOptions, Index, IndexBuilder};
use rand::Rng;

/// A τ that switches the tries and the slice tree off: no string is frequent enough for them.
pub const TRIES_OFF: u32 = u32::MAX;

pub struct Corpus {
    pub name: String,
    pub path: PathBuf,
    pub text: Vec<u8>,
}

impl Corpus {
    pub fn read(folder: &Path, name: &str) -> Result<Self> {
        let path = folder.join(name);
        let text = std::fs::read(&path).with_context(|| format!("cannot read {path:?}"))?;
        Ok(Self { name: name.to_owned(), path, text })
    }

    /// The folder for indexes that are kept from one run to the next.
    pub fn index_cache(&self) -> PathBuf {
        self.path.with_file_name("indexes")
    }

    /// So many bytes, as a share of the text.
    pub fn share(&self, bytes: u64) -> f64 {
        bytes as f64 / self.text.len() as f64
    }
}

/// The same `count` random substrings in every run.
pub fn substrings(text: &[u8], len: usize, count: usize) -> Vec<&[u8]> {
    let mut rng = lzseek_testkit::rng(len as u64);
    (0..count).map(|_| &text[rng.random_range(0..=text.len() - len)..][..len]).collect()
}

pub fn index(documents: &[&[u8]], options: &BuildOptions) -> Result<Index> {
    let folder = tempfile::tempdir()?;
    let mut builder = IndexBuilder::create(&folder, options)?;
    for (number, &document) in documents.iter().enumerate() {
        builder.add(&number.to_string(), document)?;
    }
    builder.finish()?;
    Ok(Index::open(&folder)?)
}

/// The bytes in the sections whose names start with one of `prefixes`.
pub fn part_size(index: &Index, prefixes: &[&str]) -> u64 {
    let is_in_part = |name: &str| prefixes.iter().any(|prefix| name.starts_with(prefix));
    index.part_sizes().into_iter().filter(|(name, _)| is_in_part(name)).map(|(_, size)| size).sum()
}

pub fn with_and_without_tries(documents: &[&[u8]]) -> Result<[Index; 2]> {
    let mut without = BuildOptions::default();
    without.tau = Some(TRIES_OFF);
    Ok([index(documents, &BuildOptions::default())?, index(documents, &without)?])
}

/// A pattern as a request holds it: encoded, and not yet validated.
pub enum Encoded {
    Lz77(Lz77),
    Lz78(Lz78),
    Raw(Vec<u8>),
}

pub type Encoder = fn(&[u8]) -> Encoded;

pub const LZ77: Encoder = |bytes| Encoded::Lz77(Lz77::encode(bytes).expect("a pattern's length"));
pub const LZ78: Encoder = |bytes| Encoded::Lz78(Lz78::encode(bytes).expect("a pattern's length"));
pub const RAW: Encoder = |bytes| Encoded::Raw(bytes.to_vec());

impl Encoded {
    #[inline]
    pub fn validate(&self) -> Pattern<'_> {
        let pattern = match self {
            Self::Lz77(parse) => Pattern::lz77(&parse.literals, &parse.distances, &parse.lengths),
            Self::Lz78(parse) => Pattern::lz78(&parse.prefixes, &parse.letters),
            Self::Raw(bytes) => Pattern::raw(bytes),
        };
        pattern.expect("the encoders' parses are valid")
    }
}
