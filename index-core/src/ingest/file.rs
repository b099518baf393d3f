//! One file to index: its name, and the documents in it.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{Format, IngestError, names};

/// A file that [`find`](super::find) found. It is not opened until it is read.
#[derive(Clone, Debug)]
pub struct InputFile {
    path: PathBuf,
    name: String,
    size: u64,
    format: Format,
}

impl InputFile {
    pub(super) fn new(path: PathBuf, size: u64, format: Format) -> Self {
        Self { name: names::to_utf8(&path), path, size, format }
    }

    /// The path as typed or, for a file in a folder, the folder as typed joined with the rest.
    ///
    /// A byte that is not UTF-8 is written as `\xNN`. If that gives another file's name, a number
    /// follows, as in `caf\xe9 (2)`. Control characters are kept, so escape a name to show it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's size in bytes when it was found. This is only a guide to what reading gives: a
    /// file may grow, and a pipe has no size.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Calls `each` with the name and the content of each document in the file, and stops at the
    /// first error. Errors name the file, those of the content's reader included.
    pub fn read<E: From<IngestError>>(
        &self,
        mut each: impl FnMut(&str, &mut dyn Read) -> Result<(), E>,
    ) -> Result<(), E> {
        let file = File::open(&self.path).map_err(IngestError::reading(&self.path))?;
        let mut reader = NamedReader { file, path: &self.path };
        match self.format {
            Format::Bytes => each(&self.name, &mut reader),
        }
    }
}

/// Numbers each escaped name that another file has too. A UTF-8 path always keeps its name.
pub(super) fn make_names_distinct(files: &mut [InputFile]) {
    let (exact, escaped): (Vec<_>, Vec<_>) =
        files.iter_mut().partition(|file| file.path.to_str().is_some());
    let exact: HashSet<&str> = exact.iter().map(|file| file.name()).collect();
    let mut given = HashSet::new();
    for file in escaped {
        let mut number = 1;
        while exact.contains(file.name()) || !given.insert(file.name.clone()) {
            number += 1;
            file.name = format!("{} ({number})", names::to_utf8(&file.path));
        }
    }
}

/// Adds the file's path to its errors, and keeps their kind.
struct NamedReader<'a> {
    file: File,
    path: &'a Path,
}

impl Read for NamedReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let named =
            |cause: io::Error| io::Error::new(cause.kind(), IngestError::reading(self.path)(cause));
        self.file.read(buffer).map_err(named)
    }
}
