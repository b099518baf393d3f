//! The rules of ignore files, as ripgrep applies them, by way of the `ignore` crate.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use ignore::{IncrementalIgnore, WalkBuilder};

use crate::ingest::{IngestError, Warning};

const RIPGREP_IGNORE_FILE: &str = ".rgignore";

/// The files of rules that a folder may have.
pub const IGNORE_FILES: [&str; 4] =
    [RIPGREP_IGNORE_FILE, ".ignore", ".gitignore", ".git/info/exclude"];

/// One thread's copy of the rules for a tree. Each ignore file is read when it is first needed.
pub struct Ignores<'a> {
    tree: &'a Path,
    /// The folder that Git's global rules start from.
    base: &'a Path,
    /// By the folder of the tree that each starts from.
    matchers: HashMap<PathBuf, Option<IncrementalIgnore>>,
}

/// The rules for the entries below one folder.
pub struct Matcher<'a>(Option<&'a mut IncrementalIgnore>);

impl<'a> Ignores<'a> {
    /// Reads nothing yet.
    pub fn new(tree: &'a Path, base: &'a Path) -> Self {
        Self { tree, base, matchers: HashMap::new() }
    }

    /// Git's global file of rules, which need not exist.
    pub fn global_file() -> Option<PathBuf> {
        ignore::gitignore::gitconfig_excludes_path()
    }

    /// A copy for another thread.
    pub(super) fn unread(&self) -> Self {
        Self::new(self.tree, self.base)
    }

    /// The rules below `folder`, which is itself taken even if they ignore it.
    pub fn below(&mut self, folder: &Path) -> Matcher<'_> {
        let matcher = self.matchers.entry(folder.to_owned()).or_insert_with(|| {
            let mut builder = WalkBuilder::new(PathBuf::from_iter(self.tree.iter().chain(folder)));
            builder.hidden(false).current_dir(self.base);
            builder.add_custom_ignore_filename(RIPGREP_IGNORE_FILE).build_matchers().pop()
        });
        Matcher(matcher.as_mut())
    }
}

impl Matcher<'_> {
    /// It has no rules.
    pub const NONE: Self = Self(None);

    /// Whether the rules include this entry or leave it out, if they speak of it.
    pub fn includes(
        &mut self,
        path: &Path,
        is_folder: bool,
        warn: &mut dyn FnMut(Warning),
    ) -> Option<bool> {
        let (found, error) = self.0.as_mut()?.matched_with_errors(path, is_folder);
        error.iter().for_each(|error| warn_of_rules(error, warn));
        (!found.is_none()).then(|| found.is_whitelist())
    }
}

/// The `ignore` crate opens whatever bears an ignore file's name, and would wait for ever on a
/// pipe. `may_hold` saves looking for the entries that a folder is known to lack.
pub(super) fn check_ignore_files(
    folder: &Path,
    may_hold: impl Fn(&OsStr) -> bool,
) -> Result<(), IngestError> {
    let is_special = |path: &PathBuf| {
        fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
    };
    let names =
        IGNORE_FILES.iter().filter(|name| Path::new(name).iter().next().is_some_and(&may_hold));
    let special = names.map(|name| folder.join(name)).find(is_special);
    special.map_or(Ok(()), |path| Err(IngestError::SpecialIgnoreFile { path }))
}

fn warn_of_rules(error: &ignore::Error, warn: &mut dyn FnMut(Warning)) {
    match error {
        ignore::Error::Partial(errors) => {
            errors.iter().for_each(|error| warn_of_rules(error, warn));
        }
        error => warn(Warning::BadIgnoreRule { message: error.to_string() }),
    }
}
