//! Brings an index up to date with its files.

use std::collections::HashSet;
use std::io;
use std::path::{self, Path, PathBuf};

use lzseek_core::ingest::{self, IngestOptions, InputFile};
use lzseek_core::{Committed, IndexWriter};

use super::error::{CollectError, Result};
use super::observer::Observer;

/// What to read again, and how.
#[derive(Clone, Debug, Default)]
pub struct Update {
    /// Files and folders, or `-` for standard input.
    pub paths: Vec<PathBuf>,
    /// How they are found and read.
    pub input: IngestOptions,
}

/// What an update did.
#[derive(Debug)]
pub struct Updated {
    /// The documents that were added, replaced and dropped.
    pub committed: Committed,
    /// Why the merges that follow an update stopped early. The update itself is stored.
    pub merge_failure: Option<lzseek_core::Error>,
}

impl Update {
    /// Updates the index in `folder`, which `writer` has open.
    pub fn run(
        mut self,
        folder: &Path,
        writer: &mut IndexWriter,
        observer: &dyn Observer,
    ) -> Result<Updated> {
        let info = writer.index().info();
        self.input.shard = info.shard;
        self.input.exclude.push(folder.to_owned());
        let mut inputs = ingest::find(&self.paths, &self.input, |it| observer.warn(it))?;
        if !info.fold_case {
            inputs.warn_of_case();
        }
        let found_nothing = inputs.files().is_empty();
        if found_nothing {
            observer.found_no_files();
        }
        writer.on_progress(observer.start(inputs.size()));

        let scope = Scope::new(&self.paths).map_err(CollectError::NoCurrentFolder)?;
        // The documents of one file mostly come in a row.
        let mut last = (String::new(), false);
        let mut covers_any = false;
        let mut update = writer.update(|source| {
            if last.0 != source {
                last = (source.to_owned(), scope.covers(source));
            }
            covers_any |= last.1;
            last.1
        });
        inputs.read_by_file(
            |file, name, content| Result::<()>::Ok(update.offer(file.name(), name, content)?),
            |warning| observer.warn(warning),
        )?;
        let change = update.finish();
        // An unmounted share or a mistyped glob must not wipe out an index.
        if found_nothing && covers_any {
            return Err(CollectError::NothingToUpdate);
        }
        let committed = writer.commit(change)?;
        let last_merge =
            std::iter::repeat_with(|| writer.merge()).find(|it| !matches!(it, Ok(true)));
        Ok(Updated { committed, merge_failure: last_merge.and_then(Result::err) })
    }
}

/// The files whose documents an update drops, unless it meets them again.
struct Scope {
    paths: HashSet<PathBuf>,
    /// The folders that those are in.
    parents: HashSet<PathBuf>,
    reads_standard_input: bool,
}

impl Scope {
    fn new(typed: &[PathBuf]) -> io::Result<Self> {
        let (dashes, named): (Vec<_>, Vec<_>) =
            typed.iter().partition(|path| path.as_os_str() == "-");
        let paths = named.into_iter().map(path::absolute).collect::<io::Result<HashSet<_>>>()?;
        let parents = paths.iter().filter_map(|path| path.parent()).map(Path::to_owned).collect();
        Ok(Self { paths, parents, reads_standard_input: !dashes.is_empty() })
    }

    /// Whether the file is under one of the paths, or has gone from beside one. The second is what
    /// `update index *.txt` needs.
    fn covers(&self, source: &str) -> bool {
        if source == InputFile::STANDARD_INPUT {
            return self.reads_standard_input;
        }
        let Ok(file) = path::absolute(source) else { return false };
        let is_beside = || file.parent().is_some_and(|parent| self.parents.contains(parent));
        // A name with an escape in it is not the file's own, so that would always seem gone.
        let is_gone = || !source.contains("\\x") && matches!(file.try_exists(), Ok(false));
        let is_within = |folder: &Path| {
            let climbs = |rest: &Path| rest.components().any(|it| it == path::Component::ParentDir);
            self.paths.contains(folder) && !file.strip_prefix(folder).is_ok_and(climbs)
        };
        file.ancestors().any(is_within) || (is_beside() && is_gone())
    }
}
