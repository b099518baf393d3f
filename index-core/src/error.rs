//! The ways in which building, opening or changing an index can fail.

use std::io;
use std::path::{Path, PathBuf};

use crate::Shard;

/// The result of building or opening an index.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an index could not be built, opened or changed. Each message names the file or document at fault.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum Error {
    #[error("cannot {action} {path:?}: {cause}")]
    Io { action: &'static str, path: PathBuf, cause: io::Error },
    #[error("{folder:?} holds no index; build one with `lzseek build` or `lzseek-server build`")]
    NoIndex { folder: PathBuf },
    #[error("{path:?} is damaged: {problem}; restore it or build the index again")]
    Damaged { path: PathBuf, problem: String },
    #[error("{path:?} has format version {found}, and this build reads 1 to {newest}; upgrade it")]
    FormatVersion { path: PathBuf, found: u32, newest: u32 },
    #[error("{path:?} is an index of kind {kind:?}, which this build does not know; upgrade it")]
    UnknownKind { path: PathBuf, kind: String },
    #[error("another process is writing to {folder:?}")]
    Locked { folder: PathBuf },
    #[error("{folder:?} was moved, removed or replaced while it was being written")]
    Displaced { folder: PathBuf },
    #[error("{folder:?} is not an index and holds {entry:?}; choose a new or empty folder")]
    ForeignFolder { folder: PathBuf, entry: PathBuf },
    #[error("cannot read document {name:?}: {cause}")]
    UnreadableDocument { name: String, cause: io::Error },
    #[error("two documents are named {name:?}")]
    DuplicateDocument { name: String },
    #[error("the name {name:?} is taken by a document from {by:?}; update that file too")]
    NameTaken { name: String, by: String },
    #[error(
        "the positions are not an attractor: the {len} bytes at offset {offset} of {name:?} occur \
         nowhere near one; add a position among them"
    )]
    NotAnAttractor { name: String, offset: u64, len: u64 },
    #[error("the document {name:?} belongs to shard {owner}, and this index is shard {shard}")]
    WrongShard { name: String, owner: Shard, shard: Shard },
    #[error("cannot build the index: {problem}")]
    Build { problem: String },
}

impl Error {
    /// For `map_err`: records what was being done, and to which file.
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Io { action, path: path.to_owned(), cause }
    }

    pub(crate) fn damaged(path: &Path, problem: impl Into<String>) -> Self {
        Self::Damaged { path: path.to_owned(), problem: problem.into() }
    }

    pub(crate) fn build(problem: impl Into<String>) -> Self {
        Self::Build { problem: problem.into() }
    }

    pub(crate) fn is_missing_file(&self) -> bool {
        matches!(self, Self::Io { cause, .. } if cause.kind() == io::ErrorKind::NotFound)
    }
}
