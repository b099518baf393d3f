//! The ways in which searching or indexing a tree can fail.

use std::io;
use std::path::{Path, PathBuf};

pub(super) type Result<T, E = TreeError> = std::result::Result<T, E>;

/// Why a tree, or one of its files, could not be searched or indexed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum TreeError {
    #[error(transparent)]
    Index(#[from] lzseek_core::Error),
    /// About one file or folder, whose name is its path from the tree's top.
    #[error("{}: {problem}", lzseek_core::printable(name))]
    Unreadable { name: String, problem: String },
    #[error("cannot {action} {path:?}: {cause}")]
    Io { action: &'static str, path: PathBuf, cause: io::Error },
    #[error("{path:?} is a link or a file; remove it, and run `lzseek index`")]
    NotAFolder { path: PathBuf },
    #[error("{path:?} belongs to another user; if you trust it, search it with --dir")]
    OtherOwner { path: PathBuf },
    #[error("{name:?} is not a path from the top of the tree")]
    Outside { name: String },
    #[error("{path:?} is not a regular file, so its ignore rules cannot be read")]
    SpecialIgnoreFile { path: PathBuf },
    #[error("another program has changed the files in {path:?}; run `lzseek index` again")]
    Unsealed { path: PathBuf },
}

impl TreeError {
    pub(super) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Io { action, path: path.to_owned(), cause }
    }
}
