//! Lists the files that paths name or hold.

mod file;
mod globs;
mod ignores;
mod inputs;
mod listing;
mod names;
mod root;
mod share;
mod walk;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, io};

pub use file::InputFile;
use file::is_standard_input;
use globs::Globs;
pub use ignores::{IGNORE_FILES, Ignores};
pub use inputs::Inputs;
use listing::{Entry, Lister};
pub use names::Names;
use root::Named;
pub use root::{Root, real_path};
pub use share::map_folders;
use walk::Walk;

use super::{IngestError, IngestOptions, Warning};

/// Lists the files that `paths` name or hold. `-` is standard input.
///
/// A file that is named is always taken, even if it is hidden, ignored, a symbolic link or a pipe.
///
/// Folders are walked as ripgrep walks them. By default hidden entries are left out, and so is
/// whatever `.ignore` and `.rgignore` files or, inside a Git repository, Git's ignore rules match.
/// Binary and empty files are taken. Pipes, sockets, devices, the folders of indexes and whatever
/// cannot be read are not, nor are symbolic links unless [`IngestOptions::follow`] is set, and `warn`
/// is told of each.
///
/// A file that is met twice is taken once, under its first name, however the way to its folder is
/// spelled. Fails if a path that is named is missing or cannot be read.
pub fn find(
    paths: &[PathBuf],
    options: &IngestOptions,
    warn: impl FnMut(Warning),
) -> Result<Inputs, IngestError> {
    options.check()?;
    let options = Arc::new(options.clone());
    let root = |name: &PathBuf| {
        let base = options.base.as_ref().filter(|_| !is_standard_input(name));
        let path = base.map_or_else(|| name.clone(), |base| base.join(name));
        Root { name: name.clone(), path, options: Arc::clone(&options), only: None }
    };
    let Found { mut batches, names, .. } =
        find_from(&Vec::from_iter(paths.iter().map(root)), warn)?;
    Ok(batches.pop().unwrap_or_else(|| Inputs::new(Vec::new(), &options, names)))
}

/// What [`find_from`] found.
pub struct Found {
    /// The files of each run of roots that share their options. They are to be read in order.
    pub batches: Vec<Inputs>,
    /// What could not be looked into: the number of its root, and its path from there.
    pub unreadable: Vec<(usize, PathBuf)>,
    /// The names that the batches give out between them.
    pub names: Names,
    /// The real paths of the folders that were listed whole, or were excluded.
    pub folders: HashSet<Arc<Path>>,
}

/// [`find`], for roots that each have a name and options of their own.
pub fn find_from(roots: &[Root], mut warn: impl FnMut(Warning)) -> Result<Found, IngestError> {
    let mut finder = Finder {
        named: &Named::new(roots)?,
        entered: HashSet::new(),
        taken: HashSet::new(),
        bad_rules: HashSet::new(),
        unreadable: Vec::new(),
        warn: &mut warn,
    };
    let (mut batches, mut numbers) = (Vec::new(), 0..);
    for alike in roots.chunk_by(|a, b| Arc::ptr_eq(&a.options, &b.options)) {
        batches.push((
            finder.files_of(alike.iter().zip(&mut numbers), &alike[0].options)?,
            &alike[0].options,
        ));
    }
    let names = Names::default();
    names.claim_for_files(batches.iter_mut().flat_map(|(files, _)| files));
    let inputs = |(files, options): (_, &Arc<_>)| Inputs::new(files, options, names.clone());
    Ok(Found {
        batches: batches.into_iter().map(inputs).collect(),
        unreadable: finder.unreadable,
        folders: finder.entered,
        names,
    })
}

struct Finder<'a> {
    named: &'a Named<'a>,
    /// The real paths of the folders that are listed or excluded.
    entered: HashSet<Arc<Path>>,
    /// The real paths of the files that are named, once they are taken.
    taken: HashSet<PathBuf>,
    /// Each thread and each root meets these anew.
    bad_rules: HashSet<String>,
    unreadable: Vec<(usize, PathBuf)>,
    warn: &'a mut dyn FnMut(Warning),
}

impl Finder<'_> {
    /// The files of numbered roots that share `options`.
    fn files_of<'r>(
        &mut self,
        roots: impl Iterator<Item = (&'r Root, usize)>,
        options: &IngestOptions,
    ) -> Result<Vec<InputFile>, IngestError> {
        options.check()?;
        let base = options.base.clone().or_else(|| env::current_dir().ok()).unwrap_or_default();
        let globs = Globs::new(&options.globs, base.clone())?;
        // A folder that does not exist yet cannot be met.
        let excluded =
            options.exclude.iter().filter_map(|path| base.join(path).canonicalize().ok());
        let excluded = Vec::from_iter(excluded);
        self.entered.extend(excluded.iter().map(|path| Arc::from(&**path)));

        let mut files = Vec::new();
        for (root, number) in roots {
            let (real, first) = (&self.named.real[number], files.len());
            if is_standard_input(&root.path) || !real.is_dir() {
                if self.taken.insert(real.clone()) {
                    files.push(InputFile::at(&root.name, &root.path)?);
                }
            } else if excluded.contains(real) {
                (self.warn)(options.tolerate(Warning::Excluded { path: root.name.clone() })?);
            } else {
                if !options.no_ignore {
                    real.ancestors()
                        .try_for_each(|it| ignores::check_ignore_files(it, |_| true))?;
                }
                let lister = Lister::new(root, &globs, self.named);
                for entry in Walk::new(&lister, real, &base, &mut self.entered)? {
                    files.extend(self.take(entry, root, number)?);
                }
            }
            files[first..].iter_mut().for_each(|file| file.set_root(number, &root.name));
        }
        Ok(files)
    }

    /// The entry's file, if it has one that is new. Anything else is warned of.
    fn take(
        &mut self,
        entry: Entry,
        root: &Root,
        number: usize,
    ) -> Result<Option<InputFile>, IngestError> {
        let warning = match entry {
            Entry::File(file) => {
                let is_new = !file.is_named() || self.taken.insert(file.location());
                return Ok(is_new.then_some(file));
            }
            Entry::Folder(_) => return Ok(None),
            Entry::Warning(Warning::BadIgnoreRule { message })
                if self.bad_rules.contains(&message) =>
            {
                return Ok(None);
            }
            Entry::Warning(warning) => warning,
            Entry::Unreadable(relative, cause) => {
                let path = root.name.join(&relative);
                if cause.kind() != io::ErrorKind::NotFound {
                    self.unreadable.push((number, relative));
                }
                Warning::Unreadable { path, problem: cause.to_string() }
            }
        };
        if let Warning::BadIgnoreRule { message } = &warning {
            self.bad_rules.insert(message.clone());
        }
        (self.warn)(root.options.tolerate(warning)?);
        Ok(None)
    }
}
