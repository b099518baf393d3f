//! What can go wrong with input.

use std::io;
use std::path::{Path, PathBuf};

use super::escape::{place, printable};
use super::{Format, Warning};

/// Why input could not be read. Messages are one line, with control characters escaped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum IngestError {
    #[error("cannot read {}: {cause}", printable(path))]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("{}: {}", place(path, *line), printable(problem))]
    Malformed { path: PathBuf, line: Option<u64>, problem: String },
    #[error("cannot read ignore rules from {}: it is a pipe, socket or device", printable(path))]
    SpecialIgnoreFile { path: PathBuf },
    #[error("{}", printable(message))]
    BadGlob { message: String },
    #[error("unknown format {name:?}; choose from: {}", Format::names().join(", "))]
    UnknownFormat { name: String },
    #[error("unknown encoding {name:?}; name one such as latin1, shift_jis, gbk or utf-16le")]
    UnknownEncoding { name: String },
    #[error("{option} has no effect with --format {format}")]
    UselessOption { option: &'static str, format: Format },
    #[error("--strict allows no warning: {warning}")]
    Strict { warning: Warning },
}

impl IngestError {
    /// Adds the file's path to an error of the system's, or to a [`Flaw`].
    pub(super) fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        |error| match error.downcast() {
            Ok(Flaw { reach: Reach::Command, problem, .. }) => {
                Self::Unreadable { path: path.to_owned(), cause: io::Error::other(problem) }
            }
            Ok(Flaw { line, record, mut problem, .. }) => {
                if let Some(record) = record {
                    problem = format!("record {record}: {problem}");
                }
                Self::Malformed { path: path.to_owned(), line, problem }
            }
            Err(cause) => Self::Unreadable { path: path.to_owned(), cause },
        }
    }
}

/// A fault in a file's content. It travels up through the readers inside an [`io::Error`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("{problem}")]
pub(super) struct Flaw {
    pub line: Option<u64>,
    /// The record's number, in the formats where a line does not tell it.
    pub record: Option<u64>,
    pub problem: String,
    pub reach: Reach,
}

/// What is lost by a flaw.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reach {
    /// The reader can go on with the next record.
    Record,
    /// The rest of the file, or of the archive's member.
    File,
    /// The fault is not the file's, so skipping it would be wrong.
    Command,
}

impl Flaw {
    pub fn error(line: Option<u64>, problem: impl Into<String>) -> io::Error {
        Self { line, record: None, problem: problem.into(), reach: Reach::File }.into()
    }

    pub fn in_record(
        line: Option<u64>,
        record: Option<u64>,
        problem: impl Into<String>,
    ) -> io::Error {
        Self { line, record, problem: problem.into(), reach: Reach::Record }.into()
    }

    pub fn of(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }

    /// Whether reading can go on after the error, with the next record.
    pub fn spares_the_rest(error: &io::Error) -> bool {
        Self::of(error).is_some_and(|flaw| flaw.reach == Reach::Record)
    }
}

impl From<Flaw> for io::Error {
    fn from(flaw: Flaw) -> Self {
        Self::new(io::ErrorKind::InvalidData, flaw)
    }
}

/// `io::Error` is not `Clone`, but a reader that has failed must keep failing in the same way.
pub(super) fn copy_of(error: &io::Error) -> io::Error {
    match (Flaw::of(error), error.raw_os_error()) {
        (Some(flaw), _) => flaw.clone().into(),
        (None, Some(code)) => io::Error::from_raw_os_error(code),
        (None, None) => io::Error::new(error.kind(), error.to_string()),
    }
}
