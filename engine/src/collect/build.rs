//! Builds a new index from paths.

use std::path::{Path, PathBuf};

use lzseek_core::ingest::{self, IngestOptions};
use lzseek_core::{BuildOptions, IndexBuilder, IndexFiles, IndexInfo};

use super::error::{CollectError, Result};
use super::observer::Observer;

/// What to index, and how.
#[derive(Clone, Debug, Default)]
pub struct Build {
    /// Files and folders, or `-` for standard input.
    pub paths: Vec<PathBuf>,
    /// How they are found and read.
    pub input: IngestOptions,
    /// How the index is built.
    pub index: BuildOptions,
    /// Takes the place of `index.fold_case`. `None` folds case if all input is FASTA or FASTQ.
    pub fold_case: Option<bool>,
    /// Refuses to build from nothing. An unmounted share or a new ignore rule must not wipe out an
    /// index that [holds documents](holds_documents).
    pub refuse_empty: bool,
}

impl Build {
    /// Builds the index in `folder`. One that is there is replaced once the new one is whole.
    pub fn run(mut self, folder: &Path, observer: &dyn Observer) -> Result<IndexInfo> {
        self.input.shard = self.index.shard;
        self.input.exclude.push(folder.to_owned());
        let mut inputs = ingest::find(&self.paths, &self.input, |it| observer.warn(it))?;
        if inputs.files().is_empty() {
            observer.found_no_files();
            if self.refuse_empty {
                return Err(CollectError::NothingToBuild);
            }
        }
        self.index.fold_case = self.fold_case.map_or_else(|| inputs.all_sequences(), Ok)?;
        if self.fold_case.is_none() && !self.index.fold_case {
            inputs.warn_of_case();
        }

        let mut builder = IndexBuilder::create(folder, &self.index)?;
        builder.on_progress(observer.start(inputs.size()));
        inputs.read_by_file(
            |file, name, content| {
                Result::<()>::Ok(builder.set_source(file.name()).add(name, content)?)
            },
            |warning| observer.warn(warning),
        )?;
        Ok(builder.finish()?)
    }
}

/// Whether `folder` has an index with something in it.
pub fn holds_documents(folder: &Path) -> bool {
    IndexFiles::read(folder.join(IndexFiles::MANIFEST)).is_ok_and(|it| !it.segments.is_empty())
}
