//! One file to read.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::ingest::{IngestError, escape};

/// A file that [`find`](super::find()) found.
pub struct InputFile {
    /// The path that messages show.
    pub(in crate::ingest) path: PathBuf,
    pub(super) name: String,
    /// Its place among all that were found, which stays when others are passed over.
    pub(in crate::ingest) number: usize,
    size: u64,
    origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// A regular file that was met in a folder.
    Folder,
    /// A regular file that was named.
    Named,
    /// A pipe or a device that was named.
    Pipe,
    StandardInput,
}

pub(super) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl InputFile {
    /// The [name](Self::name) of standard input.
    pub const STANDARD_INPUT: &str = "<stdin>";

    pub(super) fn new(path: PathBuf, size: u64, origin: Origin) -> Self {
        let name = escape::to_utf8(path.as_os_str().as_encoded_bytes());
        Self { path, name, number: 0, size, origin }
    }

    pub(in crate::ingest) fn named(path: &Path) -> Result<Self, IngestError> {
        if is_standard_input(path) {
            return Ok(Self::new(Self::STANDARD_INPUT.into(), 0, Origin::StandardInput));
        }
        let metadata = fs::metadata(path).map_err(IngestError::reading(path))?;
        let origin = if metadata.is_file() { Origin::Named } else { Origin::Pipe };
        Ok(Self::new(path.to_owned(), metadata.len(), origin))
    }

    /// The path as typed or, for a file in a folder, the folder as typed joined with the rest.
    ///
    /// A byte that is not UTF-8 is written as `\xNN`. If that gives another file's name, a number
    /// follows, as in `caf\xe9 (2)`. Control characters are kept, so escape a name to show it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's size in bytes when it was found. This is only a guide to what reading gives: a
    /// file may grow or be compressed, and a pipe has no size.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Whether it was named, and not only met in a folder.
    pub(in crate::ingest) fn is_named(&self) -> bool {
        self.origin != Origin::Folder
    }

    /// Whether it can be read only once.
    pub(in crate::ingest) fn is_pipe(&self) -> bool {
        matches!(self.origin, Origin::Pipe | Origin::StandardInput)
    }

    /// The open file, or `None` for standard input.
    pub(in crate::ingest) fn open(&self) -> io::Result<Option<File>> {
        (self.origin != Origin::StandardInput).then(|| File::open(&self.path)).transpose()
    }
}

impl fmt::Debug for InputFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("InputFile").field(&self.name).finish()
    }
}
