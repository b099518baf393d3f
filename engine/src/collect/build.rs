//! Builds a new index from paths.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::{env, fs};

use lzseek_core::ingest::{Format, IngestOptions};
use lzseek_core::{BuildOptions, Index, IndexBuilder, IndexFiles, IndexInfo, OpenOptions};
use prost::Message;

use super::error::{CollectError, Result};
use super::observer::{Observer, Warnings};
use super::paths::to_bytes;
use super::plan::Plan;
use super::provenance::{Home, Provenance, Root};
use super::survey::{self, LEAST_READER_MEMORY, Survey};
use super::walk::Walk;

/// What to index, and how.
#[derive(Clone, Debug, Default)]
pub struct Build {
    /// Files and folders, or `-` for standard input.
    pub paths: Vec<PathBuf>,
    /// How they are found and read. The index remembers this.
    pub input: IngestOptions,
    /// How the index is built. Reading takes a share of its memory.
    pub index: BuildOptions,
    /// Takes the place of `index.fold_case`. `None` folds case if all input is FASTA or FASTQ.
    pub fold_case: Option<bool>,
    /// Whether the folder is only a working copy of an index that is kept elsewhere.
    pub is_working_copy: bool,
}

impl Build {
    /// Builds the index in `folder`. One that is there is replaced once the new one is whole.
    ///
    /// An unmounted share, a new ignore rule or a failed download must not wipe out an index. So a
    /// build that finds no text asks `replaces_text`, which for a folder is [`holds_text`].
    pub fn run(
        self,
        folder: &Path,
        replaces_text: &dyn Fn() -> bool,
        observer: &dyn Observer,
    ) -> Result<IndexInfo> {
        let new_folders = Vec::from_iter(folder.ancestors().take_while(|path| !path.exists()));
        // A first build that fails leaves nothing behind. Only an empty folder can be removed.
        self.build(folder, replaces_text, observer)
            .inspect_err(|_| _ = new_folders.iter().try_for_each(fs::remove_dir))
    }

    fn build(
        mut self,
        folder: &Path,
        replaces_text: &dyn Fn() -> bool,
        observer: &dyn Observer,
    ) -> Result<IndexInfo> {
        let current = env::current_dir().map_err(CollectError::NoCurrentFolder)?;
        let provenance = Provenance::new(&current, &self.input);
        let mut plan = Plan::new(provenance, &self.paths, &[], &current, &|options| options)?;
        self.input.shard = self.index.shard;
        self.input.exclude.push(current.join(folder));
        self.divide_memory();

        let mut warnings = Warnings::new(observer);
        let mut survey = Survey::new(Walk::new(&plan, &self.input, &mut warnings)?, &plan);
        if survey.files.is_empty() && replaces_text() {
            return Err(CollectError::NothingToBuild { lacking: "files" });
        }
        // All the paths of a build have the same options, so there is at most one batch.
        self.index.fold_case = self.fold_case == Some(true);
        if let (None, Some(inputs)) = (self.fold_case, survey.batches.first_mut()) {
            self.index.fold_case = inputs.all_sequences()?;
            if !self.index.fold_case {
                inputs.warn_of_case();
            }
        }
        // A shard may rightly get none of the text that there is.
        let mut has_text = self.index.shard.is_some() && survey.may_hold_text();

        let mut builder = IndexBuilder::create(folder, &self.index)?;
        let bytes = survey.bytes_to_read();
        builder.expect_bytes(bytes).on_progress(observer.start(bytes));
        survey.read(&mut warnings, |source, name, content| {
            let mut counted = content.take(u64::MAX);
            builder.set_source(source).add(name, &mut counted)?;
            has_text |= counted.limit() < u64::MAX;
            Ok(())
        })?;
        drop(warnings);
        if !has_text && replaces_text() {
            return Err(CollectError::NothingToBuild { lacking: "text" });
        }

        plan.provenance.names_clash = survey.names.have_clashed();
        plan.provenance.home = Home::of(folder).filter(|_| !self.is_working_copy);
        let provenance = plan.into_provenance(survey.into_files()).encode_to_vec();
        Ok(builder.finish_with_provenance(provenance)?)
    }

    /// A file stays open while segments are built, so what reading it may take is kept from them.
    fn divide_memory(&mut self) {
        let budget = self.index.memory.unwrap_or_else(lzseek_core::default_memory);
        let for_reading = survey::reader_memory(budget);
        self.input.memory = Some(for_reading);
        if self.input.format != Format::Bytes {
            self.index.memory = Some(budget - (for_reading - LEAST_READER_MEMORY));
        }
    }
}

/// What the index in `folder` remembers if it holds the files of `top`, under their paths from there.
pub(crate) fn provenance_of_tree(top: &Path, folder: &Path) -> Vec<u8> {
    let mut input = IngestOptions::default();
    input.format = Format::Plain;
    let mut provenance = Provenance::new(top, &input);
    let (path, options) = (to_bytes(top), provenance.options.clone());
    provenance.roots.push(Root { real: path.clone(), path, options, ..Root::default() });
    provenance.home = Home::of(folder);
    provenance.encode_to_vec()
}

/// Whether `folder` has an index with some text in it, or a damaged one that had documents.
pub fn holds_text(folder: &Path) -> bool {
    let mut options = OpenOptions::default();
    options.mmap = true;
    match Index::open_with(folder, &options) {
        Ok(index) => index.info().text_bytes > 0,
        Err(_) => IndexFiles::read(folder.join(IndexFiles::MANIFEST))
            .is_ok_and(|it| !it.segments.is_empty()),
    }
}
