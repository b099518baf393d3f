//! What came of one search.

use std::fmt;
use std::time::Duration;

use xxhash_rust::xxh3::xxh3_64;

/// A search is stopped after this long.
pub const TIME_LIMIT: Duration = Duration::from_secs(40);

pub enum Outcome {
    Found(Lines),
    Failed(Failure),
}

#[derive(Clone)]
pub enum Failure {
    /// The tool has no way to ask it, or refuses it in these words.
    Refused(String),
    Stopped,
}

/// Stands for some lines of output, whatever their order.
#[derive(Clone)]
pub struct Lines(Vec<u64>);

impl Lines {
    pub fn of(output: &[u8]) -> Self {
        let lines = output.split_inclusive(|&byte| byte == b'\n');
        let mut hashes = Vec::from_iter(lines.map(xxh3_64));
        hashes.sort_unstable();
        Self(hashes)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// How many of these the `others` lack.
    pub fn not_in(&self, others: &Self) -> usize {
        let mut others = others.0.iter().peekable();
        let is_lacking = |hash: &&u64| {
            while others.next_if(|other| other < hash).is_some() {}
            others.next_if_eq(hash).is_none()
        };
        self.0.iter().filter(is_lacking).count()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(words) => write!(out, "it cannot express the query ({words})"),
            Self::Stopped => write!(out, "it was stopped after {TIME_LIMIT:?}"),
        }
    }
}
