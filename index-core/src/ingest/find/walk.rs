//! Walks one folder with the `ignore` crate, and puts its errors in this crate's terms.

use std::error::Error as _;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::{env, fs, io};

use ignore::overrides::{Override, OverrideBuilder};
use ignore::{DirEntry, WalkBuilder};

use crate::ingest::{IngestError, IngestOptions, Warning};

const RIPGREP_IGNORE_FILE: &str = ".rgignore";
const IGNORE_FILES: [&str; 4] = [RIPGREP_IGNORE_FILE, ".ignore", ".gitignore", ".git/info/exclude"];

/// What decides which entries of a folder are taken.
pub(super) struct Rules {
    /// The real paths of the folders to stay out of.
    excluded: Vec<PathBuf>,
    globs: Override,
    hidden: bool,
    ignore_files: bool,
}

impl Rules {
    pub fn new(options: &IngestOptions) -> Result<Self, IngestError> {
        Ok(Self {
            // A folder that does not exist yet cannot be met.
            excluded: options.exclude.iter().filter_map(|path| path.canonicalize().ok()).collect(),
            globs: compile(&options.globs)
                .map_err(|error| IngestError::BadGlob { message: error.to_string() })?,
            hidden: options.hidden,
            ignore_files: !options.no_ignore,
        })
    }

    pub fn excludes(&self, real_folder: &Path) -> bool {
        self.excluded.iter().any(|path| path == real_folder)
    }

    /// All but the folders below `folder` that no rule leaves out, sorted and relative to
    /// `folder`, whose canonical path is `real_folder`.
    pub fn entries(
        &self,
        folder: &Path,
        real_folder: &Path,
        warn: &mut dyn FnMut(Warning),
    ) -> Result<Vec<PathBuf>, IngestError> {
        let ignore_files = self.ignore_files;
        let check = move |path: &Path| if ignore_files { check_ignore_files(path) } else { Ok(()) };
        real_folder.ancestors().try_for_each(check)?;
        // The walker would take `-/` for standard input.
        let root = if folder == Path::new("-") { Path::new("./-") } else { folder };
        let inside = |path: &PathBuf| Some(root.join(path.strip_prefix(real_folder).ok()?));
        let excluded: Vec<PathBuf> = self.excluded.iter().filter_map(inside).collect();
        let (refuse, refusals) = mpsc::channel();
        let may_enter = move |folder: &Path| {
            !excluded.iter().any(|path| path == folder)
                && check(folder).map_err(|error| refuse.send(error)).is_ok()
        };
        let mut walk = WalkBuilder::new(root);
        walk.standard_filters(ignore_files)
            .hidden(!self.hidden)
            .overrides(self.globs.clone())
            .sort_by_file_name(Ord::cmp)
            .filter_entry(move |entry| !is_folder(entry) || may_enter(entry.path()));
        if ignore_files {
            walk.add_custom_ignore_filename(RIPGREP_IGNORE_FILE);
        }

        let mut entries = Vec::new();
        for entry in walk.build() {
            match entry {
                Ok(entry) if entry.depth() == 0 || is_folder(&entry) => {
                    entry.error().into_iter().for_each(|error| warn_of_rules(error, warn));
                }
                Ok(entry) => entries.push(entry.path().iter().skip(root.iter().count()).collect()),
                // Only the walk's own errors have a depth. The rest come from parents' ignore files.
                Err(error) if error.depth().is_none() => warn_of_rules(&error, warn),
                Err(error) => return Err(unreadable(&error, folder)),
            }
        }
        refusals.try_recv().map_or(Ok(entries), Err)
    }
}

/// As with ripgrep, a glob that holds a slash is relative to the current folder.
fn compile(globs: &[String]) -> Result<Override, ignore::Error> {
    let mut builder = OverrideBuilder::new(env::current_dir().unwrap_or_default());
    for glob in globs {
        builder.add(glob)?;
    }
    builder.build()
}

fn is_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_some_and(|file_type| file_type.is_dir())
}

/// The walker opens whatever bears an ignore file's name, and would wait for ever on a pipe.
fn check_ignore_files(folder: &Path) -> Result<(), IngestError> {
    let is_special = |path: &PathBuf| {
        fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
    };
    let special = IGNORE_FILES.iter().map(|name| folder.join(name)).find(is_special);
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

fn unreadable(error: &ignore::Error, folder: &Path) -> IngestError {
    let path = match error {
        ignore::Error::WithPath { path, .. } => path,
        _ => folder,
    };
    // The walker's own message holds the path unescaped, so take the system's error from under it.
    let code = error
        .io_error()
        .and_then(|error| error.source()?.downcast_ref::<io::Error>()?.raw_os_error());
    let cause = code.map_or_else(|| io::ErrorKind::Other.into(), io::Error::from_raw_os_error);
    IngestError::reading(path)(cause)
}
