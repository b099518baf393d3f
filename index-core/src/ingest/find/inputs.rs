//! The list of the files that were found.

use std::{fmt, mem};

use super::InputFile;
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
    pub(super) fn new(mut files: Vec<InputFile>, options: IngestOptions) -> Self {
        // Escaped paths choose last, so that a UTF-8 path always keeps its name.
        let mut numbered = Vec::from_iter(files.iter_mut().enumerate());
        numbered.sort_by_key(|(_, file)| file.path.to_str().is_none());
        let mut names = Names::default();
        for (number, file) in numbered {
            file.number = number;
            file.name = names.claim(mem::take(&mut file.name), number);
        }
        Self { files, options, names, prepared: Prepared::default() }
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
