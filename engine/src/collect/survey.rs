//! The files that a walk has found, and what reading them gives.

use std::collections::HashSet;
use std::io::Read;
use std::path::PathBuf;

use lzseek_core::ingest::{Found, InputFile, Inputs, Names, Shortfall};

use super::error::Result;
use super::observer::Warnings;
use super::plan::Plan;
use super::provenance::File;
use super::walk::{self, Walk, stamp_of_partial};

/// What reading may take at the least. The reserve of a build's budget has room for this much.
pub(super) const LEAST_READER_MEMORY: u64 = 16 << 20;

/// The share of a budget that goes to decompressors' windows, pages of Parquet and the like.
pub(super) fn reader_memory(budget: u64) -> u64 {
    (budget / 8).max(LEAST_READER_MEMORY)
}

pub(super) struct Survey {
    /// In the order of a fresh build.
    pub files: Vec<Surveyed>,
    /// The paths that could not be looked into.
    pub unreadable: HashSet<PathBuf>,
    pub batches: Vec<Inputs>,
    pub names: Names,
    reader_memory: u64,
}

pub(super) struct Surveyed {
    pub root: usize,
    /// As it is to be remembered.
    pub file: File,
    pub is_passed_over: bool,
    /// Whether reading failed, so that it may hold documents that it did not give.
    pub has_failed: bool,
}

impl Survey {
    pub fn new(walk: Walk, plan: &Plan) -> Self {
        let surveyed = |(found, root, stamp): (&InputFile, _, _)| {
            let (name, path) = (found.name().into(), found.path_from_root().1.into());
            let file = File { name, path, stamp, ..File::default() };
            Surveyed { root, file, is_passed_over: false, has_failed: false }
        };
        let (files, unreadable) = (walk.files().map(surveyed).collect(), walk.unreadable(plan));
        let Walk { found: Found { batches, names, .. }, reader_memory, .. } = walk;
        Self { files, unreadable, batches, names, reader_memory }
    }

    /// Whether a file is as it was when it was `remembered`, and would be read alike.
    pub fn is_unchanged(&self, file: &File, remembered: &File) -> bool {
        walk::is_unchanged(file.stamp, remembered, self.reader_memory)
    }

    /// Whether some file is not empty, or is a pipe.
    pub fn may_hold_text(&self) -> bool {
        self.batches.iter().flat_map(Inputs::files).any(|it| it.size() > 0 || it.times().is_none())
    }

    /// Each with the number of its root.
    pub fn into_files(self) -> impl Iterator<Item = (usize, File)> {
        self.files.into_iter().map(|surveyed| (surveyed.root, surveyed.file))
    }

    /// Leaves the files that are passed over out of the batches, and gives the size of the rest.
    pub fn bytes_to_read(&mut self) -> u64 {
        for inputs in &mut self.batches {
            inputs.retain(|file| !self.files[file.number()].is_passed_over);
        }
        self.batches.iter().map(Inputs::size).sum()
    }

    /// Calls `each` with the source, the name and the content of every document.
    pub fn read(
        &mut self,
        warnings: &mut Warnings,
        mut each: impl FnMut(&str, &str, &mut dyn Read) -> Result<()>,
    ) -> Result<()> {
        for inputs in self.batches.drain(..) {
            let count = |file: &InputFile, name: &str, content: &mut dyn Read| {
                self.files[file.number()].file.documents += 1;
                each(file.name(), name, content)
            };
            for (file, shortfall) in inputs.read_with_shortfalls(count, |it| warnings.add(it))? {
                let Surveyed { file, has_failed, .. } = &mut self.files[file.number()];
                *has_failed = shortfall != Shortfall::RecordsSkipped;
                let stamp = file.stamp.filter(|_| !*has_failed);
                file.stamp = stamp.map(|stamp| stamp_of_partial(stamp, self.reader_memory));
            }
        }
        for (number, surveyed) in
            self.files.iter_mut().enumerate().filter(|it| !it.1.is_passed_over)
        {
            surveyed.file.may_clash = self.names.may_clash(number);
        }
        Ok(())
    }
}
