//! Walks one folder with the `ignore` crate, and puts its errors in this crate's terms.

use std::error::Error as _;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::{fs, io};

use ignore::{DirEntry, WalkBuilder};

use super::{IngestError, Warning};

const RIPGREP_IGNORE_FILE: &str = ".rgignore";
const IGNORE_FILES: [&str; 4] = [RIPGREP_IGNORE_FILE, ".ignore", ".gitignore", ".git/info/exclude"];

/// All but the folders below `folder` that no rule leaves out, sorted and relative to `folder`.
/// `real_folder` and `excluded` are canonical paths.
pub(super) fn entries(
    folder: &Path,
    real_folder: &Path,
    excluded: &[PathBuf],
    warnings: &mut Vec<Warning>,
) -> Result<Vec<PathBuf>, IngestError> {
    real_folder.ancestors().try_for_each(check_ignore_files)?;
    // The walker would take a bare `-` for standard input.
    let root = if folder == Path::new("-") { Path::new("./-") } else { folder };
    let excluded: Vec<PathBuf> = excluded
        .iter()
        .filter_map(|path| Some(root.join(path.strip_prefix(real_folder).ok()?)))
        .collect();
    let (refuse, refusals) = mpsc::channel();
    let may_enter = move |folder: &Path| {
        !excluded.iter().any(|path| path == folder)
            && check_ignore_files(folder).map_err(|error| refuse.send(error)).is_ok()
    };
    let walk = WalkBuilder::new(root)
        .add_custom_ignore_filename(RIPGREP_IGNORE_FILE)
        .sort_by_file_name(Ord::cmp)
        .filter_entry(move |entry| !is_folder(entry) || may_enter(entry.path()))
        .build();

    let mut entries = Vec::new();
    for entry in walk {
        match entry {
            Ok(entry) if entry.depth() == 0 || is_folder(&entry) => {
                entry.error().into_iter().for_each(|error| warn_of_rules(error, warnings));
            }
            Ok(entry) => {
                entries.push(entry.path().iter().skip(root.iter().count()).collect());
            }
            // Only the walk's own errors have a depth. The rest come from parents' ignore files.
            Err(error) if error.depth().is_none() => warn_of_rules(&error, warnings),
            Err(error) => return Err(unreadable(&error, folder)),
        }
    }
    refusals.try_recv().map_or(Ok(entries), Err)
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

fn warn_of_rules(error: &ignore::Error, warnings: &mut Vec<Warning>) {
    match error {
        ignore::Error::Partial(errors) => {
            errors.iter().for_each(|error| warn_of_rules(error, warnings));
        }
        error => warnings.push(Warning::BadIgnoreRule { message: error.to_string() }),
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
