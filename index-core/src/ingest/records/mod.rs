//! The formats that hold many documents in one file.

mod json;
mod lines;
mod sequences;

use std::io::{self, Read};

pub(super) use json::{JsonLines, Likeness};
pub(super) use lines::{Lines, is_line_end};
pub(super) use sequences::{Sequences, is_residue};

use super::escape::{self, MAX_NAME_BYTES};

/// The limit on what has to be held whole: a line of JSON, or a pattern.
pub(super) const MAX_RECORD_BYTES: usize = 128 << 20;
pub(super) const TOO_LONG: &str = "the record is longer than 128 MiB";

/// A file of records. Reading gives the text of the current one.
pub(super) trait Records: Read + Send {
    /// Moves to the next record, checking whatever is left of this one.
    fn advance(&mut self) -> io::Result<Option<Record>>;
}

pub(super) struct Record {
    /// Never empty.
    pub name: Option<String>,
    /// The line that it starts on.
    pub line: u64,
}

impl Record {
    fn new(name: &[u8], line: u64) -> Self {
        let name = &name[..name.len().min(MAX_NAME_BYTES)];
        Self { name: (!name.trim_ascii().is_empty()).then(|| escape::to_utf8(name)), line }
    }
}
