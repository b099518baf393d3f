//! What an index remembers of where its documents came from, and how they were read.
//!
//! It is stored as a Protocol Buffers message, so a field can be added but never renumbered.
//! `docs/format.md` lists the fields.

use std::path::{Path, PathBuf};

use lzseek_core::ingest::{IngestError, IngestOptions};
use prost::Message;

use super::error::{CollectError, Result};
use super::paths::{self, from_bytes, to_bytes};

#[derive(Clone, PartialEq, Message)]
pub(super) struct Provenance {
    /// The folder that relative names start from.
    #[prost(bytes = "vec", tag = "1")]
    pub base: Vec<u8>,
    /// Where the index was, unless it is kept in an object store.
    #[prost(message, optional, tag = "2")]
    pub home: Option<Home>,
    /// In the order in which they were first given, which decides who gets a contested name.
    #[prost(message, repeated, tag = "3")]
    pub roots: Vec<Root>,
    /// For a root that lies in no other.
    #[prost(message, required, tag = "4")]
    pub options: Options,
    /// Whether some record may have been renamed because another file had its name.
    #[prost(bool, tag = "5")]
    pub names_clash: bool,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Home {
    /// The canonical path of the index's folder.
    #[prost(bytes = "vec", tag = "1")]
    pub folder: Vec<u8>,
    /// For that folder and each one above it, a number that a rename keeps and a copy does not.
    #[prost(fixed64, repeated, tag = "2")]
    pub identities: Vec<u64>,
}

/// A file or folder that was named.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Root {
    /// What the names of its files start with. It never changes.
    #[prost(bytes = "vec", tag = "1")]
    pub name: Vec<u8>,
    /// Where it is: an absolute path that keeps its links. It is empty if that is not known.
    #[prost(bytes = "vec", tag = "2")]
    pub path: Vec<u8>,
    /// Where that path last led.
    #[prost(bytes = "vec", tag = "3")]
    pub real: Vec<u8>,
    #[prost(message, required, tag = "4")]
    pub options: Options,
    #[prost(message, repeated, tag = "5")]
    pub files: Vec<File>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct File {
    /// Its documents have this as their source.
    #[prost(string, tag = "1")]
    pub name: String,
    /// From its root.
    #[prost(bytes = "vec", tag = "2")]
    pub path: Vec<u8>,
    /// A hash of its size, its times and how it was read, if those are to be trusted.
    #[prost(fixed64, optional, tag = "3")]
    pub stamp: Option<u64>,
    /// How many it gave to this index, which may be none.
    #[prost(uint64, tag = "4")]
    pub documents: u64,
    /// Whether its records have names that another file could want too.
    #[prost(bool, tag = "5")]
    pub may_clash: bool,
}

/// The [`IngestOptions`] that are remembered.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Options {
    #[prost(message, required, tag = "1")]
    pub reading: Reading,
    #[prost(string, repeated, tag = "2")]
    globs: Vec<String>,
    #[prost(bool, tag = "3")]
    hidden: bool,
    #[prost(bool, tag = "4")]
    no_ignore: bool,
    #[prost(bool, tag = "5")]
    pub follow: bool,
}

/// The options that decide what one file gives.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Reading {
    #[prost(string, tag = "1")]
    format: String,
    #[prost(string, optional, tag = "2")]
    field: Option<String>,
    #[prost(string, optional, tag = "3")]
    name_field: Option<String>,
    #[prost(string, optional, tag = "4")]
    encoding: Option<String>,
    #[prost(bool, tag = "5")]
    strict: bool,
    #[prost(bool, tag = "6")]
    skip_bad: bool,
}

impl Provenance {
    /// One with no roots yet.
    pub fn new(base: &Path, options: &IngestOptions) -> Self {
        Self { base: to_bytes(base), options: options.into(), ..Self::default() }
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::decode(bytes)
            .map_err(|error| CollectError::BadProvenance { problem: error.to_string() })
    }

    pub fn base(&self) -> &Path {
        from_bytes(&self.base)
    }
}

impl Root {
    pub fn name(&self) -> &Path {
        from_bytes(&self.name)
    }

    pub fn path(&self) -> &Path {
        from_bytes(&self.path)
    }

    pub fn real(&self) -> &Path {
        from_bytes(&self.real)
    }

    /// Where one of its files is.
    pub fn locate(&self, file: &File) -> PathBuf {
        paths::join(self.real(), from_bytes(&file.path))
    }

    /// Whether it was a file when it was last read.
    pub fn is_file(&self) -> bool {
        self.files.first().is_some_and(|file| file.path.is_empty())
    }
}

impl From<&IngestOptions> for Options {
    fn from(options: &IngestOptions) -> Self {
        let IngestOptions { hidden, no_ignore, follow, strict, skip_bad, .. } = *options;
        let reading = Reading {
            format: options.format.to_string(),
            field: options.field.clone(),
            name_field: options.name_field.clone(),
            encoding: options.encoding.map(|encoding| encoding.to_string()),
            strict,
            skip_bad,
        };
        Self { reading, globs: options.globs.clone(), hidden, no_ignore, follow }
    }
}

impl Options {
    /// `options`, but with all that is remembered.
    pub fn laid_over(&self, mut options: IngestOptions) -> Result<IngestOptions, IngestError> {
        let reading = self.reading.clone();
        options.format = reading.format.parse()?;
        options.encoding = reading.encoding.map(|name| name.parse()).transpose()?;
        (options.field, options.name_field) = (reading.field, reading.name_field);
        (options.strict, options.skip_bad) = (reading.strict, reading.skip_bad);
        (options.hidden, options.no_ignore) = (self.hidden, self.no_ignore);
        (options.globs, options.follow) = (self.globs.clone(), self.follow);
        Ok(options)
    }
}
