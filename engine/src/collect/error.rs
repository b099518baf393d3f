//! The ways in which building or updating from paths can fail.

use std::io;
use std::path::PathBuf;

use lzseek_core::ingest::IngestError;

pub(super) type Result<T, E = CollectError> = std::result::Result<T, E>;

/// Why an index could not be built or updated. The index is as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum CollectError {
    #[error(transparent)]
    Index(#[from] lzseek_core::Error),
    #[error(transparent)]
    Input(#[from] IngestError),
    #[error("cannot tell which folder is the current one: {0}")]
    NoCurrentFolder(io::Error),
    #[error(
        "found no {lacking}, so the index is left as it was; remove it to build an empty index"
    )]
    NothingToBuild { lacking: &'static str },
    #[error("found no files, so the index is left as it was; name a path that has one too")]
    NothingToUpdate,
    #[error("no document would remain, so the index is left as it was; remove it to start afresh")]
    NothingWouldRemain,
    #[error("the index remembers no paths; name them once, from the folder in which it was built")]
    NoPaths,
    #[error(
        "the index does not remember where it was built, and files of it such as {example:?} are \
         not in this folder; update it once from the folder of its build, or build it again"
    )]
    OtherFolder { example: String },
    #[error(
        "cannot find {name:?}, which was at {path:?}, so the index is left as it was; if it has \
         moved, name it as before from its new place, or drop its documents with --forget"
    )]
    RootMissing { name: PathBuf, path: PathBuf },
    #[error("cannot forget {path:?}: it is none of the paths that the index was given")]
    UnknownRoot { path: PathBuf },
    #[error("the index has another file named {name:?}; give this one's path in another way")]
    FileNameTaken { name: String },
    #[error("cannot understand what the index remembers of its files: {problem}; build it again")]
    BadProvenance { problem: String },
}
