//! One file to read, and how it is opened.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::{fmt, io};

use super::contents::Contents;
use super::error::Flaw;
use super::stream::Stream;
use super::{Format, IngestError, IngestOptions, Warning, names};

/// A compressed file that unpacks to less than this is kept from its check, not unpacked again.
const MAX_KEPT_BYTES: usize = 64 << 20;

/// A file that [`find`](super::find()) found.
pub struct InputFile {
    pub(super) path: PathBuf,
    pub(super) name: String,
    size: u64,
    origin: Origin,
    /// A pipe that has been looked into. It cannot be opened again.
    peeked: Option<Box<Contents>>,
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
        let name = names::to_utf8(path.as_os_str().as_encoded_bytes());
        Self { path, name, size, origin, peeked: None }
    }

    pub(super) fn named(path: &Path) -> Result<Self, IngestError> {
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

    /// The format that its start shows, or `None` if it is empty. Nothing is used up.
    pub(super) fn peek_format(&mut self, options: &IngestOptions) -> io::Result<Option<Format>> {
        let contents = match self.take_contents(options) {
            Err(_) if self.origin == Origin::Folder => return Ok(Some(Format::Bytes)),
            contents => contents?,
        };
        let format = (!contents.is_empty).then_some(contents.format);
        if self.is_pipe() {
            self.peeked = Some(Box::new(contents));
        }
        Ok(format)
    }

    /// Whether it is one document, and another shard's. A pipe is not left for its writer to find
    /// closed, so it never counts.
    pub(super) fn can_be_skipped(&mut self, options: &IngestOptions) -> io::Result<bool> {
        if options.wants(&self.name) || self.is_pipe() {
            return Ok(false);
        }
        let format = match options.format {
            Format::Auto => self.peek_format(options)?,
            chosen => Some(chosen),
        };
        Ok(!format.is_some_and(Format::holds_records))
    }

    fn is_pipe(&self) -> bool {
        matches!(self.origin, Origin::Pipe | Origin::StandardInput)
    }

    /// Opens the file for good. One from a folder is known to parse, or else is given as bytes.
    pub(super) fn open(&mut self, options: &IngestOptions) -> io::Result<Contents> {
        if self.origin != Origin::Folder || options.format == Format::Bytes {
            return self.take_contents(options);
        }
        self.open_checked(options).or_else(|error| self.open_despite(error.downcast()?))
    }

    pub(super) fn bytes(&self) -> io::Result<Stream> {
        Ok(match self.origin {
            Origin::StandardInput => Stream::new(io::stdin()),
            _ => Stream::new(File::open(&self.path)?),
        })
    }

    fn take_contents(&mut self, options: &IngestOptions) -> io::Result<Contents> {
        match self.peeked.take() {
            Some(contents) => Ok(*contents),
            None => Contents::new(self.bytes()?, &self.path, options),
        }
    }

    /// Documents cannot be taken back, so whatever could turn out malformed is read through first.
    fn open_checked(&self, options: &IngestOptions) -> io::Result<Contents> {
        let mut bytes = self.bytes()?.decompress()?;
        let kept = if bytes.decompressed { bytes.copy_if_under(MAX_KEPT_BYTES)? } else { None };
        let contents = Contents::new(bytes, &self.path, options)?;
        if !contents.could_be_malformed() {
            return Ok(contents);
        }
        contents.check(options)?;
        Contents::new(kept.map_or_else(|| self.bytes(), Ok)?, &self.path, options)
    }

    /// The file's bytes: decompressed, unless that is what fails.
    fn open_despite(&self, Flaw { line, problem }: Flaw) -> io::Result<Contents> {
        let unpacks = self.bytes()?.decompress().and_then(Stream::discard).is_ok();
        let bytes = if unpacks { self.bytes()?.decompress()? } else { self.bytes()? };
        let mut contents = Contents::exact(bytes)?;
        contents.warnings.push(Warning::Malformed { path: self.path.clone(), line, problem });
        Ok(contents)
    }
}

impl fmt::Debug for InputFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("InputFile").field(&self.name).finish()
    }
}
