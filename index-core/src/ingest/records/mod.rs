//! The formats that hold many documents in one file.

mod fields;
mod json;
mod lines;
#[cfg(feature = "parquet")]
mod parquet;
mod sequences;

use std::io::{self, Read};

pub(super) use json::{Json, Likeness, Survey};
pub(super) use lines::{Lines, filled_lines};
pub(super) use sequences::{Sequences, is_residue, starts_as_fastq};

#[cfg(feature = "parquet")]
pub(super) use self::parquet::Parquet;
use super::escape::{self, MAX_NAME_BYTES};

/// A file of records. Reading gives the text of the current one.
pub(super) trait Records: Read + Send {
    /// Moves to the next record, checking whatever is left of this one. After an error that
    /// [spares the rest](super::error::Flaw::spares_the_rest), it moves past the bad record.
    fn advance(&mut self) -> io::Result<Option<Record>>;

    /// Whether a record is handed out before it is checked, so that reading it may fail.
    fn streams(&self) -> bool {
        false
    }
}

pub(super) struct Record {
    /// Never empty.
    pub name: Option<String>,
    /// Its place in the file from 1, where bad records count too.
    pub number: u64,
    /// The line that it starts on or, in a file that has no lines, its number.
    pub line: u64,
}

impl Record {
    fn new(name: &[u8], number: u64, line: u64) -> Self {
        let name = &name[..name.len().min(MAX_NAME_BYTES)];
        Self { name: (!name.trim_ascii().is_empty()).then(|| escape::to_utf8(name)), number, line }
    }
}
