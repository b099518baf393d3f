//! Compares the files that were found with those that an index was made from.

use std::collections::HashMap;
use std::mem;
use std::path::{Path, PathBuf};

use lzseek_core::IndexWriter;
use lzseek_core::ingest::InputFile;

use super::error::{CollectError, Result};
use super::paths;
use super::plan::{Plan, Step};
use super::provenance::File;
use super::survey::Survey;

pub(super) struct Comparison {
    /// The files that are remembered and were not met, but are to stay, each with its root.
    pub kept: Vec<(usize, File)>,
    pub dropped: Vec<Dropped>,
    /// The sources that are not remembered, and lie outside the paths.
    pub unknown: Vec<String>,
    /// Whether every file whose names may clash is read.
    pub settles_names: bool,
}

/// A source whose documents go.
pub(super) struct Dropped {
    pub name: String,
    pub documents: u64,
    pub cause: Cause,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    Gone,
    /// It exists, but a rule or an option leaves it out.
    LeftOut,
    Forgotten,
}

/// A file that the index remembers.
struct Remembered {
    root: usize,
    file: File,
    /// The index's documents from it. A change over gRPC may have deleted or replaced some.
    documents: u64,
    is_met: bool,
}

impl Comparison {
    /// Takes the remembered files out of `plan`. Unless `read_all`, it marks those of `survey` that
    /// can be passed over.
    pub fn new(
        plan: &mut Plan,
        survey: &mut Survey,
        writer: &IndexWriter,
        read_all: bool,
    ) -> Result<Self> {
        let files = Vec::from_iter(plan.provenance.roots.iter().flat_map(|root| &root.files));
        let by_name: HashMap<&str, usize> = files.iter().map(|file| &*file.name).zip(0..).collect();
        let (documents, mut strays) = count_documents(writer, &by_name, files.len());
        let twins =
            Vec::from_iter(survey.files.iter().map(|it| by_name.get(&*it.file.name).copied()));

        let roots = plan.provenance.roots.iter_mut().enumerate();
        let files = roots.flat_map(|(root, it)| {
            mem::take(&mut it.files).into_iter().map(move |file| (root, file))
        });
        let mut remembered =
            Vec::from_iter(files.zip(documents).map(|((root, file), documents)| Remembered {
                root,
                file,
                documents,
                is_met: false,
            }));
        for (number, twin) in twins.iter().enumerate() {
            let found = &survey.files[number].file;
            let Some(old) = twin.map(|twin| &mut remembered[twin]) else {
                strays.remove(&found.name);
                continue;
            };
            if !plan.covers(old.root, &old.file) {
                return Err(CollectError::FileNameTaken { name: found.name.clone() });
            }
            old.is_met = true;
            survey.files[number].is_passed_over = !read_all
                && old.documents == old.file.documents
                && survey.is_unchanged(found, &old.file);
        }

        let mut comparison = Self {
            kept: Vec::new(),
            dropped: Vec::new(),
            unknown: Vec::new(),
            settles_names: true,
        };
        for old in remembered.iter().filter(|old| !old.is_met) {
            comparison.add_unmet(old, plan, survey);
        }
        comparison.add_strays(strays, plan, survey);

        // A record's name depends on the files before it. Where names have clashed, or a clash
        // would show too late or only in another shard, any change has all such files read.
        let changes =
            !comparison.dropped.is_empty() || survey.files.iter().any(|it| !it.is_passed_over);
        let is_blind =
            writer.index().info().shard.is_some() || plan.steps.contains(&Step::ReadOnce);
        let names_may_shift = changes && (plan.provenance.names_clash || is_blind);
        for (surveyed, twin) in survey.files.iter_mut().zip(twins) {
            let Some(old) = twin.map(|twin| &remembered[twin].file) else { continue };
            surveyed.is_passed_over &= !(old.may_clash && names_may_shift);
            if surveyed.is_passed_over {
                let file = &mut surveyed.file;
                (file.stamp, file.documents, file.may_clash) =
                    (old.stamp, old.documents, old.may_clash);
                comparison.settles_names &= !old.may_clash;
            }
        }
        for (_, file) in comparison.kept.iter_mut().filter(|(_, file)| file.may_clash) {
            file.stamp = file.stamp.filter(|_| !names_may_shift);
            comparison.settles_names = false;
        }
        Ok(comparison)
    }

    fn add_unmet(&mut self, old: &Remembered, plan: &Plan, survey: &Survey) {
        let path = plan.provenance.roots[old.root].locate(&old.file);
        let is_forgotten = plan.steps[old.root] == Step::Forget;
        if is_forgotten || (plan.covers(old.root, &old.file) && is_in_sight(&path, survey)) {
            let cause = if is_forgotten { Cause::Forgotten } else { Cause::of_missing(&path) };
            self.dropped.push(Dropped {
                name: old.file.name.clone(),
                documents: old.documents,
                cause,
            });
        } else {
            self.kept.push((old.root, old.file.clone()));
        }
    }

    /// Sources that are not remembered, as in an index that had no provenance, are taken for paths.
    fn add_strays(&mut self, strays: HashMap<String, u64>, plan: &Plan, survey: &Survey) {
        let mut real_folders: HashMap<PathBuf, PathBuf> = HashMap::new();
        for (name, documents) in strays {
            let path = plan.provenance.base().join(&name);
            let (Some(folder), Some(last)) = (path.parent(), path.file_name()) else { continue };
            let folder =
                real_folders.entry(folder.into()).or_insert_with(|| paths::resolve(folder));
            let real = folder.join(last);
            // A name with an escape in it is not the file's own, so that would always seem gone.
            let is_covered =
                if name.contains("\\x") { plan.is_chosen(&real) } else { plan.covers_path(&real) };
            if name == InputFile::STANDARD_INPUT || paths::is_stream(&path) {
                continue;
            } else if !is_covered {
                self.unknown.push(name);
            } else if is_in_sight(&real, survey) {
                // One that exists is most likely met under another spelling.
                self.dropped.push(Dropped { name, documents, cause: Cause::Gone });
            }
        }
    }
}

impl Cause {
    fn of_missing(path: &Path) -> Self {
        if path.is_file() { Self::LeftOut } else { Self::Gone }
    }
}

fn is_in_sight(path: &Path, survey: &Survey) -> bool {
    !path.ancestors().any(|above| survey.unreadable.contains(above))
}

/// The index's documents for each of `files` remembered files, and for each other source.
fn count_documents(
    writer: &IndexWriter,
    by_name: &HashMap<&str, usize>,
    files: usize,
) -> (Vec<u64>, HashMap<String, u64>) {
    let (mut counts, mut strays) = (vec![0; files], HashMap::<String, u64>::new());
    writer.for_each_source(|source| match (by_name.get(source), strays.get_mut(source)) {
        (Some(&number), _) => counts[number] += 1,
        (None, Some(count)) => *count += 1,
        (None, None) => drop(strays.insert(source.to_owned(), 1)),
    });
    (counts, strays)
}
