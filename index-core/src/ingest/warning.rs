//! What is worth telling the user, but does not stop the reading.

use std::fmt;
use std::path::{Path, PathBuf};

use super::escape::{place, printable};

/// Something that was passed over, or that may not be read as the user expects. It displays as one
/// line, with control characters escaped. [`WarningSummary`](super::WarningSummary) sums up many.
///
/// The path of an archive's member is the archive's path, a slash and the member's name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant says what its fields mean")]
pub enum Warning {
    /// A symbolic link in a folder.
    SymbolicLink { path: PathBuf },
    /// A pipe, socket or device in a folder or an archive.
    SpecialFile { path: PathBuf },
    /// A folder that was both named and excluded.
    Excluded { path: PathBuf },
    /// A rule in an ignore file that could not be applied.
    BadIgnoreRule { message: String },
    /// A malformed file, which gave no document.
    Malformed { path: PathBuf, line: Option<u64>, problem: String },
    /// A file whose extension says that it is compressed, but whose first bytes do not.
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
    /// A record that was skipped. It has a number in the formats where its line does not tell it.
    BadRecord { path: PathBuf, line: Option<u64>, number: Option<u64>, problem: String },
    /// A file that gave some documents, and then could be read no further.
    BrokenOff { path: PathBuf, line: Option<u64>, problem: String },
    /// A file in a `format` that hides its text, and the `advice` on how to get at that text.
    Opaque { path: PathBuf, format: &'static str, advice: &'static str },
    /// A file that was read to its end, but does not end as its format should.
    OddEnding { path: PathBuf, problem: &'static str },
    /// A JSON array or object that lacks the field, and so is one document of text.
    JsonAsText { path: PathBuf, problem: String },
    /// A symbolic or hard link in an archive.
    ArchivedLink { path: PathBuf },
    /// An index that an aligner or the like keeps beside a sequence file.
    SideFile { path: PathBuf },
}

/// A warning in pieces, which read as "{verb} {place}{manner}: {reason}".
pub(super) struct Wording {
    pub verb: &'static str,
    pub place: String,
    /// What several such places are, such as "files".
    pub plural: &'static str,
    pub manner: &'static str,
    pub reason: String,
}

impl Warning {
    /// Whether it only says that something which is never input was left out.
    pub(super) fn is_routine(&self) -> bool {
        matches!(self, Self::OtherIndex { .. } | Self::SideFile { .. })
    }

    pub(super) fn wording(&self) -> Wording {
        let words = |verb, place, plural, manner, reason: &str| Wording {
            verb,
            place,
            plural,
            manner,
            reason: printable(reason),
        };
        let skipped = |path: &Path, plural, why| words("skipped", printable(path), plural, "", why);
        let took = |path: &Path, how, why: &str| words("took", printable(path), "files", how, why);
        match self {
            Self::SymbolicLink { path } => {
                skipped(path, "links", "a symbolic link is followed only if named")
            }
            Self::SpecialFile { path } => skipped(path, "files", "it is a pipe, socket or device"),
            Self::Excluded { path } => skipped(path, "folders", "this folder is excluded"),
            Self::OtherIndex { path } => skipped(path, "folders", "this folder holds an index"),
            Self::Unreadable { path, problem } => skipped(path, "files or folders", problem),
            Self::ArchivedLink { path } => {
                skipped(path, "links", "a link in an archive has no text of its own")
            }
            Self::SideFile { path } => {
                skipped(path, "files", "the index of a sequence file is taken only if named")
            }
            Self::BadIgnoreRule { message } => {
                words("skipped", "an ignore rule".into(), "ignore rules", "", message)
            }
            Self::Malformed { path, line, problem } => {
                let line = line.map(|line| format!("line {line}: ")).unwrap_or_default();
                words("skipped", printable(path), "files", "", &(line + problem))
            }
            Self::BrokenOff { path, line, problem } => {
                words("stopped reading", place(path, *line), "files", "", problem)
            }
            Self::BadRecord { path, line, number, problem } => {
                let number = number.map(|number| format!(" record {number}")).unwrap_or_default();
                words("skipped", place(path, *line) + &number, "records", "", problem)
            }
            Self::EmptyPattern { path, line } => {
                words("skipped", place(path, Some(*line)), "records", "", "the pattern is empty")
            }
            Self::OddEnding { path, problem } => {
                words("read", printable(path), "files", "", problem)
            }
            Self::NotDecompressed { path } => {
                took(path, " as it is", "it is not gzip, bzip2, zstd or xz")
            }
            Self::Opaque { path, format, advice } => {
                took(path, " as bytes", &format!("{format} hides its text from a search; {advice}"))
            }
            Self::NotUtf8 { path, line } => {
                let hint = "name its encoding with --input-encoding";
                took(path, " as bytes", &format!("line {line} is not UTF-8; {hint}"))
            }
            Self::UnmarkedUtf16 { path, encoding } => {
                let hint = format!("if so, pass --input-encoding {encoding}");
                took(path, " as bytes", &format!("it looks like UTF-16; {hint}"))
            }
            Self::NoTextField { path, problem } => {
                took(path, " as text", &format!("it looks like JSON Lines, but has {problem}"))
            }
            Self::JsonAsText { path, problem } => {
                took(path, " as text", &format!("it is JSON, but has {problem}"))
            }
            Self::UnfoldedSequences { path } => {
                let reason = "in this index acgt will not match ACGT; \
                              build or create it with --fold-case";
                words("", printable(path), "files", " holds sequences, but", reason)
            }
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.wording() {
            Wording { verb: "", place, manner, reason, .. } => {
                write!(formatter, "{place}{manner} {reason}")
            }
            Wording { verb, place, manner, reason, .. } => {
                write!(formatter, "{verb} {place}{manner}: {reason}")
            }
        }
    }
}
