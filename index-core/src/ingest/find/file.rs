//! One file to read.

use std::fs::{self, File, Metadata};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;
use std::{fmt, io};

use crate::ingest::{IngestError, escape};

/// A file that [`find`](super::find()) found.
pub struct InputFile {
    /// The path that messages show.
    pub(in crate::ingest) path: PathBuf,
    pub(super) name: String,
    /// Its place among all that were found, which stays when others are passed over.
    pub(in crate::ingest) number: usize,
    /// Where it is or, if it was met in a folder, where that folder is.
    place: Arc<Path>,
    /// The number of its root, and the bytes of `path` that the root's name takes.
    root: (usize, usize),
    size: u64,
    times: Option<[SystemTime; 2]>,
    origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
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

    fn new(path: PathBuf, place: Arc<Path>, metadata: Option<&Metadata>, origin: Origin) -> Self {
        let name = escape::to_utf8(path.as_os_str().as_encoded_bytes());
        let (size, times) = (metadata.map_or(0, Metadata::len), metadata.and_then(times_of));
        Self { path, name, number: 0, place, root: (0, 0), size, times, origin }
    }

    pub(in crate::ingest) fn named(path: &Path) -> Result<Self, IngestError> {
        Self::at(path, path)
    }

    /// One that was named, and is at `location`.
    pub(super) fn at(path: &Path, location: &Path) -> Result<Self, IngestError> {
        if is_standard_input(location) {
            let path = Self::STANDARD_INPUT.into();
            return Ok(Self::new(path, location.into(), None, Origin::StandardInput));
        }
        let metadata = fs::metadata(location).map_err(IngestError::reading(path))?;
        Ok(Self::with_metadata(path.to_owned(), location, &metadata))
    }

    pub(super) fn with_metadata(path: PathBuf, location: &Path, metadata: &Metadata) -> Self {
        let origin = if metadata.is_file() { Origin::Named } else { Origin::Pipe };
        Self::new(path, location.into(), Some(metadata), origin)
    }

    pub(super) fn in_folder(path: PathBuf, folder: &Arc<Path>, metadata: &Metadata) -> Self {
        Self::new(path, Arc::clone(folder), Some(metadata), Origin::Folder)
    }

    pub(super) fn set_root(&mut self, number: usize, name: &Path) {
        self.root = (number, name.as_os_str().len());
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

    /// Its place among all the files that were found together.
    #[doc(hidden)]
    pub fn number(&self) -> usize {
        self.number
    }

    /// The number of the root that it was found from, and the bytes of its path from there.
    #[doc(hidden)]
    pub fn path_from_root(&self) -> (usize, &[u8]) {
        let rest = self.path.as_os_str().as_encoded_bytes().get(self.root.1..).unwrap_or_default();
        let is_separator = |byte: &&u8| std::path::is_separator(char::from(**byte));
        (self.root.0, &rest[rest.iter().take_while(is_separator).count()..])
    }

    /// When its contents and its status last changed, as of when it was found. A pipe has no times.
    #[doc(hidden)]
    pub fn times(&self) -> Option<[SystemTime; 2]> {
        self.times
    }

    pub(super) fn location(&self) -> PathBuf {
        match self.path.file_name() {
            Some(name) if self.origin == Origin::Folder => self.place.join(name),
            _ => self.place.to_path_buf(),
        }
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
        (self.origin != Origin::StandardInput).then(|| File::open(self.location())).transpose()
    }
}

fn times_of(metadata: &Metadata) -> Option<[SystemTime; 2]> {
    let modified = metadata.modified().ok().filter(|_| metadata.is_file())?;
    Some([modified, status_changed(metadata).unwrap_or(modified)])
}

/// Unlike the time of modification, this cannot be set back.
#[cfg(unix)]
fn status_changed(metadata: &Metadata) -> Option<SystemTime> {
    use std::os::unix::fs::MetadataExt;

    let (seconds, nanoseconds) = (metadata.ctime().try_into().ok()?, metadata.ctime_nsec() as u32);
    SystemTime::UNIX_EPOCH.checked_add(std::time::Duration::new(seconds, nanoseconds))
}

#[cfg(not(unix))]
fn status_changed(_: &Metadata) -> Option<SystemTime> {
    None
}

impl fmt::Debug for InputFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("InputFile").field(&self.name).finish()
    }
}
