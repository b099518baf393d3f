//! Brings an index up to date with its files.

use std::cell::RefCell;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{env, thread};

use lzseek_core::ingest::{IngestOptions, InputFile};
use lzseek_core::{Change, Committed, Error, IndexWriter};
use prost::Message;

use super::comparison::{Cause, Comparison, Dropped};
use super::error::{CollectError, Result};
use super::follow::Folders;
use super::observer::{Observer, Warnings};
use super::plan::{Plan, Step};
use super::provenance::{Home, Provenance};
use super::survey::{self, Survey};
use super::walk::Walk;
use super::{moves, paths};

/// What to bring up to date, and how. The default repeats the build.
pub struct Update<'a> {
    /// Files and folders, or `-` for standard input. None means all that the index remembers.
    pub paths: Vec<PathBuf>,
    /// Paths that the index was given, and is to drop with their documents.
    pub forget: Vec<PathBuf>,
    /// Turns the options that are remembered for the paths into those to use and to remember.
    pub input: &'a dyn Fn(IngestOptions) -> IngestOptions,
    /// Reads every file, even if its size and its times are unchanged.
    pub checksum: bool,
    /// The writer's budget, which limits reading too.
    pub memory: Option<u64>,
    /// Whether the folder is only a working copy of an index that is kept elsewhere.
    pub is_working_copy: bool,
}

impl Default for Update<'_> {
    fn default() -> Self {
        let (paths, forget, checksum, memory, is_working_copy) = Default::default();
        Self { paths, forget, input: &|options| options, checksum, memory, is_working_copy }
    }
}

/// What an update did.
#[derive(Debug)]
pub struct Updated {
    /// The documents that were added, replaced and dropped.
    pub committed: Committed,
    /// The files that were read, and not passed over.
    pub files_read: usize,
    /// Why the merges that follow an update stopped early. The update itself is stored.
    pub merge_failure: Option<Error>,
    /// What to watch, if the update was of all the paths.
    pub folders: Folders,
}

/// An update that is ready to commit.
struct Prepared {
    change: Change,
    dropped: Vec<Dropped>,
    files_read: usize,
    changes_options: bool,
    folders: Folders,
}

impl Update<'_> {
    /// Updates the index in `folder`, which `writer` has open.
    pub fn run(
        &self,
        folder: &Path,
        writer: &mut IndexWriter,
        observer: &dyn Observer,
    ) -> Result<Updated> {
        let mut warnings = Warnings::new(observer);
        let can_repeat = || !self.checksum && !self.paths.iter().any(|it| paths::is_stream(it));
        let prepared = match self.prepare(folder, writer, self.checksum, observer, &mut warnings) {
            // A record wants a name from a file that was passed over. Reading both settles it.
            Err(CollectError::Index(Error::NameTaken { .. })) if can_repeat() => {
                warnings.clear();
                self.prepare(folder, writer, true, observer, &mut warnings)?
            }
            prepared => prepared?,
        };
        let Prepared { change, dropped, files_read, changes_options, folders } = prepared;
        let committed = writer.commit(change)?;
        if let Some(line) = explain(&dropped, committed.deleted, changes_options) {
            warnings.add_line(line);
        }
        drop(warnings);
        let last_merge =
            std::iter::repeat_with(|| writer.merge()).find(|it| !matches!(it, Ok(true)));
        Ok(Updated {
            committed,
            files_read,
            merge_failure: last_merge.and_then(Result::err),
            folders,
        })
    }

    fn prepare(
        &self,
        folder: &Path,
        writer: &mut IndexWriter,
        read_all: bool,
        observer: &dyn Observer,
        warnings: &mut Warnings,
    ) -> Result<Prepared> {
        let (stored, info) = (writer.provenance()?, writer.index().info());
        let current = env::current_dir().map_err(CollectError::NoCurrentFolder)?;
        let home = Home::of(folder).filter(|_| !self.is_working_copy);
        let mut provenance = match &stored {
            Some(bytes) => Provenance::from_bytes(bytes)?,
            None => Provenance::new(&current, &IngestOptions::default()),
        };
        match &home {
            _ if self.paths.is_empty() && provenance.roots.is_empty() => {
                return Err(CollectError::NoPaths);
            }
            _ if stored.is_none() => {
                moves::expect_folder_of_build(writer, &current, home.as_ref())?
            }
            Some(home) => moves::follow(&mut provenance, home, warnings),
            None => {}
        }
        provenance.home = home;
        let renamed = moves::renamed_roots(&provenance.roots, &self.paths, &writer.index());
        let forget = [&self.forget[..], &renamed].concat();
        let mut plan = Plan::new(provenance, &self.paths, &forget, &current, self.input)?;
        if let Some(name) = plan.missing_folder() {
            warnings.add_line(format!(
                "cannot find {name:?}, and its documents are kept; --forget drops them"
            ));
        }

        let mut fixed = IngestOptions::default();
        (fixed.shard, fixed.exclude) = (info.shard, vec![current.join(folder)]);
        fixed.memory =
            Some(survey::reader_memory(self.memory.unwrap_or_else(lzseek_core::default_memory)));
        let mut walk = Walk::new(&plan, &fixed, warnings)?;
        let folders = walk.take_folders(&plan);
        if !read_all && has_nothing_to_do(&plan, &walk, writer, stored.as_deref()) {
            // Freeing a large tree's names takes long enough to notice, and nobody has to wait.
            let _ = thread::Builder::new().spawn(move || drop((walk, plan)));
            let (dropped, files_read, changes_options) = Default::default();
            return Ok(Prepared {
                change: writer.change(),
                dropped,
                files_read,
                changes_options,
                folders,
            });
        }
        let mut survey = Survey::new(walk, &plan);
        let Comparison { kept, dropped, unknown, settles_names } =
            Comparison::new(&mut plan, &mut survey, writer, read_all)?;
        // An unmounted share or a mistyped glob must not wipe out an index.
        if survey.files.is_empty()
            && dropped.iter().any(|it| it.cause != Cause::Forgotten && it.documents > 0)
        {
            return Err(CollectError::NothingToUpdate);
        }
        if let Some(example) = unknown.iter().min().filter(|_| self.paths.is_empty()) {
            warnings.add_line(format!(
                "files such as {example} lie outside the paths that the index remembers, and are \
                 left as they were; name their paths once"
            ));
        }
        if !info.fold_case {
            survey.batches.iter_mut().for_each(|inputs| inputs.warn_of_case());
        }
        writer.on_progress(observer.start(survey.bytes_to_read()));
        let mut change = gather(writer, &mut survey, &dropped, warnings)?;
        if info.shard.is_none() && self.forget.is_empty() && change.empties(&writer.index()) {
            return Err(CollectError::NothingWouldRemain);
        }

        let files_read = survey.files.iter().filter(|it| !it.is_passed_over).count();
        let changes_options = plan.changes_options;
        let clashed = &mut plan.provenance.names_clash;
        *clashed = survey.names.have_clashed() || (*clashed && !settles_names);
        let provenance =
            plan.into_provenance(kept.into_iter().chain(survey.into_files())).encode_to_vec();
        if stored.as_ref() != Some(&provenance) {
            change.set_provenance(provenance);
        }
        Ok(Prepared { change, dropped, files_read, changes_options, folders })
    }
}

/// The usual case of a whole update, which is told without looking any name up.
fn has_nothing_to_do(
    plan: &Plan,
    walk: &Walk,
    writer: &IndexWriter,
    stored: Option<&[u8]>,
) -> bool {
    // A change over gRPC can only take documents away from a file, so their total would differ.
    let has_every_document = || {
        let files = plan.provenance.roots.iter().flat_map(|root| &root.files);
        let mut held = 0;
        writer.for_each_source(|source| held += u64::from(source != InputFile::STANDARD_INPUT));
        files.map(|file| file.documents).fold(0, u64::saturating_add) == held
    };
    plan.steps.iter().all(|step| matches!(step, Step::Walk | Step::Empty))
        && walk.is_as_remembered(plan)
        && has_every_document()
        && stored == Some(&plan.provenance.encode_to_vec())
}

/// Reads the files that are not passed over, and works out which documents come and go.
fn gather(
    writer: &IndexWriter,
    survey: &mut Survey,
    dropped: &[Dropped],
    warnings: &mut Warnings,
) -> Result<Change> {
    let to_read = survey.files.iter().filter(|it| !it.is_passed_over).map(|it| &it.file.name);
    let covered: HashSet<String> =
        to_read.chain(dropped.iter().map(|it| &it.name)).cloned().collect();
    if covered.is_empty() {
        return Ok(writer.change());
    }
    let covered = RefCell::new(covered);
    let mut update = writer.update(|source| covered.borrow().contains(source));
    survey.read(warnings, |source, name, content| Ok(update.offer(source, name, content)?))?;
    // What could not be read may well be there still.
    for surveyed in survey.files.iter().filter(|it| it.has_failed) {
        covered.borrow_mut().remove(&surveyed.file.name);
    }
    Ok(update.finish())
}

/// Says so if some of the `deleted` documents went although their files are there.
fn explain(dropped: &[Dropped], deleted: u64, changes_options: bool) -> Option<String> {
    let (left_out, expected): (Vec<_>, Vec<_>) =
        dropped.iter().partition(|it| it.cause == Cause::LeftOut);
    let total = |dropped: &[&Dropped]| dropped.iter().map(|it| it.documents).sum::<u64>();
    let (subject, count) = match changes_options {
        true => {
            ("the change of options dropped or renamed", deleted.saturating_sub(total(&expected)))
        }
        false => ("the rules for finding files dropped", total(&left_out)),
    };
    let example =
        left_out.iter().find(|it| it.documents > 0).map(|it| format!("; {} is left out", it.name));
    let what =
        if count == 1 { "document whose file exists" } else { "documents whose files exist" };
    (count > 0).then(|| format!("{subject} {count} {what}{}", example.unwrap_or_default()))
}
