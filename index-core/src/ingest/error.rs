//! What can go wrong with input, and what is only worth a warning.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use super::Format;
use super::names::printable;

/// Why input could not be read. Messages are one line, with control characters escaped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum IngestError {
    #[error("cannot read {}: {cause}", printable(path))]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("cannot read ignore rules from {}: it is a pipe, socket or device", printable(path))]
    SpecialIgnoreFile { path: PathBuf },
    #[error("unknown format {name:?}; choose from: {}", Format::all_names())]
    UnknownFormat { name: String },
}

impl IngestError {
    pub(super) fn reading(path: &Path) -> impl FnOnce(io::Error) -> Self {
        |cause| Self::Unreadable { path: path.to_owned(), cause }
    }
}

/// Something that was passed over. It displays as one line, with control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant says what its fields mean")]
pub enum Warning {
    /// A symbolic link in a folder.
    SymbolicLink { path: PathBuf },
    /// A pipe, socket or device in a folder.
    SpecialFile { path: PathBuf },
    /// A folder that was both named and excluded.
    Excluded { path: PathBuf },
    /// A rule in an ignore file that could not be applied.
    BadIgnoreRule { message: String },
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (path, reason) = match self {
            Self::SymbolicLink { path } => (path, "a symbolic link is followed only if named"),
            Self::SpecialFile { path } => (path, "it is a pipe, socket or device"),
            Self::Excluded { path } => (path, "this folder is excluded"),
            Self::BadIgnoreRule { message } => {
                return write!(formatter, "skipped an ignore rule: {}", printable(message));
            }
        };
        write!(formatter, "skipped {}: {reason}", printable(path))
    }
}
