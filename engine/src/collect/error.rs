//! The ways in which building or updating from paths can fail.

use std::io;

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
    #[error("found no files, so the index is left as it was; remove it to build an empty index")]
    NothingToBuild,
    #[error("found no files, so the index is left as it was; name a path that has one too")]
    NothingToUpdate,
}
