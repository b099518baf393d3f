//! The ways in which a server can fail to start or to go on.

use std::io;
use std::path::{Path, PathBuf};

/// Why a server could not start, or has stopped. A damaged index is neither: the others are served.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum Error {
    #[error("cannot list the indexes in {data_dir:?}: {cause}")]
    UnreadableDataDir { data_dir: PathBuf, cause: io::Error },
    #[error(
        "{data_dir:?} is itself an index; serve the folder that holds it, \
         in which each subfolder is an index of that name"
    )]
    DataDirIsAnIndex { data_dir: PathBuf },
    #[error("cannot use {path:?}: {problem}")]
    BadFile { path: PathBuf, problem: String },
    #[error("cannot serve metrics on {address}: {cause}")]
    MetricsAddress { address: String, cause: io::Error },
    #[error("cannot serve the console on {address} (choose another HOST:PORT with --web): {cause}")]
    WebAddress { address: String, cause: io::Error },
    #[error("--web-hosts takes names with no scheme, port or wildcard, and {name:?} is not one")]
    BadWebHost { name: String },
    #[error(
        "--max-request-memory ({memory} bytes) cannot hold one request of \
         --max-request-size ({request} bytes)"
    )]
    TooLittleRequestMemory { memory: usize, request: usize },
    #[error("--memory is {memory} bytes, and changes need at least {} MiB", least >> 20)]
    TooLittleMemory { memory: u64, least: u64 },
    #[error("cannot use the shards: {problem}")]
    BadShards { problem: String },
    #[error("the server failed: {cause}")]
    Failed { cause: Box<dyn std::error::Error + Send + Sync> },
}

impl Error {
    pub(crate) fn bad_file(path: &Path, problem: impl ToString) -> Self {
        Self::BadFile { path: path.to_owned(), problem: problem.to_string() }
    }

    pub(crate) fn failed(cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self::Failed { cause: Box::new(cause) }
    }
}
