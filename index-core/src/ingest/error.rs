//! What can go wrong with input, and what is only worth a warning.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use super::Format;
use super::escape::printable;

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
            Ok(Flaw { line, problem }) => Self::Malformed { path: path.to_owned(), line, problem },
            Err(cause) => Self::Unreadable { path: path.to_owned(), cause },
        }
    }
}

/// A fault in a file's content. It travels up through the readers inside an [`io::Error`].
#[derive(Debug, thiserror::Error)]
#[error("{problem}")]
pub(super) struct Flaw {
    pub line: Option<u64>,
    pub problem: String,
}

impl Flaw {
    pub fn error(line: Option<u64>, problem: impl Into<String>) -> io::Error {
        io::Error::new(io::ErrorKind::InvalidData, Self { line, problem: problem.into() })
    }
}

/// Something that was passed over, or that may not be read as the user expects. It displays as one
/// line, with control characters escaped.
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
    /// A file in a folder that failed to parse, and is one document of bytes instead.
    Malformed { path: PathBuf, line: Option<u64>, problem: String },
    /// A file that seems to be compressed, but in no way that is known.
    NotDecompressed { path: PathBuf },
    /// A text file, and its first line that is not UTF-8.
    NotUtf8 { path: PathBuf, line: u64 },
    /// A file that seems to be UTF-16 in the byte order of `encoding`, but has no byte-order mark.
    UnmarkedUtf16 { path: PathBuf, encoding: &'static str },
    /// A file that seems to be JSON Lines, but lacks the field and so is one document of text.
    NoTextField { path: PathBuf, problem: String },
    /// A file of FASTA or FASTQ for an index that [tells case apart](super::Inputs::warn_of_case).
    UnfoldedSequences { path: PathBuf },
    /// A record with nothing in it, in a file of patterns.
    EmptyPattern { path: PathBuf, line: u64 },
    /// A file or folder that the system would not let be read, and the system's reason.
    Unreadable { path: PathBuf, problem: String },
    /// A folder that holds an index.
    OtherIndex { path: PathBuf },
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let skipped = |path, reason: &str| format!("skipped {}: {reason}", printable(path));
        let taken =
            |path, how, reason: &str| format!("took {} as {how}: {reason}", printable(path));
        let message = match self {
            Self::SymbolicLink { path } => {
                skipped(path, "a symbolic link is followed only if named")
            }
            Self::SpecialFile { path } => skipped(path, "it is a pipe, socket or device"),
            Self::Excluded { path } => skipped(path, "this folder is excluded"),
            Self::Unreadable { path, problem } => skipped(path, problem),
            Self::OtherIndex { path } => skipped(path, "this folder holds an index"),
            Self::BadIgnoreRule { message } => format!("skipped an ignore rule: {message}"),
            Self::Malformed { path, line: None, problem } => taken(path, "bytes", problem),
            Self::Malformed { path, line: Some(line), problem } => {
                taken(path, "bytes", &format!("line {line}: {problem}"))
            }
            Self::NotDecompressed { path } => taken(path, "it is", "it is not gzip, zstd or xz"),
            Self::NotUtf8 { path, line } => {
                let hint = "name its encoding with --input-encoding";
                taken(path, "bytes", &format!("line {line} is not UTF-8; {hint}"))
            }
            Self::UnmarkedUtf16 { path, encoding } => {
                let hint = format!("if so, pass --input-encoding {encoding}");
                taken(path, "bytes", &format!("it looks like UTF-16; {hint}"))
            }
            Self::NoTextField { path, problem } => {
                taken(path, "text", &format!("it looks like JSON Lines, but has {problem}"))
            }
            Self::UnfoldedSequences { path } => format!(
                "{} holds sequences, but in this index acgt will not match ACGT; \
                 build or create it with --fold-case",
                printable(path)
            ),
            Self::EmptyPattern { path, line } => {
                format!("skipped {}: the pattern is empty", place(path, Some(*line)))
            }
        };
        formatter.write_str(&printable(message))
    }
}

fn place(path: &Path, line: Option<u64>) -> String {
    line.map_or_else(|| printable(path), |line| format!("{} line {line}", printable(path)))
}
