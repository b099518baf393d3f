//! The list of the files that were found.

use std::fmt;

use super::file::InputFile;
use super::names::Names;
use crate::Shard;
use crate::ingest::IngestOptions;
use crate::ingest::contents::Prepared;

/// The files that [`find`](super::find()) found.
pub struct Inputs {
    pub(in crate::ingest) files: Vec<InputFile>,
    pub(in crate::ingest) options: IngestOptions,
    pub(in crate::ingest) names: Names,
    pub(in crate::ingest) prepared: Prepared,
}

impl Inputs {
    pub(super) fn new(files: Vec<InputFile>, options: &IngestOptions, names: Names) -> Self {
        Self { files, options: options.clone(), names, prepared: Prepared::default() }
    }

    /// The files, in the order of the paths given and sorted by name within each folder.
    pub fn files(&self) -> &[InputFile] {
        &self.files
    }

    /// A guide to the bytes that reading gives: the files' [sizes](InputFile::size), or one shard's
    /// share of them.
    pub fn size(&self) -> u64 {
        let shards = self.options.shard.map_or(1, Shard::count);
        self.files.iter().map(InputFile::size).sum::<u64>() / u64::from(shards)
    }

    /// Passes over the files for which `keep` is false, such as those that have not changed. The
    /// others keep their names.
    pub fn retain(&mut self, keep: impl FnMut(&InputFile) -> bool) {
        self.files.retain(keep);
    }
}

impl fmt::Debug for Inputs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Inputs").field(&self.files).finish()
    }
}
