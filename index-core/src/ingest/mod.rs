//! Turns files and folders into documents.
//!
//! [`find`] lists the files first, so that a mistyped path fails before any work is done and the
//! total size is known. [`InputFile::read`] then streams the documents of each.
//!
//! ```
//! use lzseek_core::ingest::{self, IngestOptions};
//!
//! let inputs = ingest::find(&["src".into()], &IngestOptions::default())?;
//! for file in &inputs.files {
//!     file.read(|name, content| {
//!         println!("{name:?} has {} bytes", std::io::copy(content, &mut std::io::sink())?);
//!         Ok::<(), Box<dyn std::error::Error>>(())
//!     })?;
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod file;
mod names;
mod options;
mod walk;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

pub use error::{IngestError, Warning};
pub use file::InputFile;
pub use options::{Format, IngestOptions};

/// What [`find`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Inputs {
    /// The files to index, in the order of the paths given and sorted by name within each folder.
    pub files: Vec<InputFile>,
    /// What the user should be told, such as each entry that was passed over.
    pub warnings: Vec<Warning>,
}

/// Lists the files that `paths` name or hold.
///
/// A path that is named is always taken, even if it is hidden, ignored, a symbolic link or a pipe.
///
/// Folders are walked as ripgrep walks them by default. Hidden entries are left out, and so is
/// whatever `.ignore` and `.rgignore` files or, inside a Git repository, Git's ignore rules match.
/// Binary and empty files are taken. Symbolic links, pipes, sockets and devices are not, and each
/// gives a [`Warning`].
///
/// A file that is met twice is taken once, under its first name, however the way to its folder is
/// spelled. Fails if a path is missing or a folder cannot be read.
pub fn find(paths: &[PathBuf], options: &IngestOptions) -> Result<Inputs, IngestError> {
    let locations = paths.iter().map(|path| locate(path)).collect::<Result<Vec<_>, _>>()?;
    let mut finder = Finder {
        format: options.format,
        // A folder that does not exist yet cannot be met.
        excluded: options.exclude.iter().filter_map(|path| path.canonicalize().ok()).collect(),
        named: locations.iter().cloned().collect(),
        seen: HashSet::new(),
        inputs: Inputs::default(),
    };
    for (path, location) in paths.iter().zip(locations) {
        let metadata = fs::metadata(path).map_err(IngestError::reading(path))?;
        if metadata.is_dir() {
            finder.add_folder(path)?;
        } else {
            finder.add_file(path.clone(), location, metadata.len());
        }
    }
    file::make_names_distinct(&mut finder.inputs.files);
    Ok(finder.inputs)
}

/// Where an entry is: its folder's real path, and its own name. Every spelling gives the same.
fn locate(path: &Path) -> Result<PathBuf, IngestError> {
    let location = match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => {
            Path::new(".").join(folder).canonicalize().map(|folder| folder.join(name))
        }
        _ => path.canonicalize(),
    };
    location.map_err(IngestError::reading(path))
}

struct Finder {
    format: Format,
    /// The real paths of the folders to stay out of.
    excluded: Vec<PathBuf>,
    /// The locations of the paths given.
    named: HashSet<PathBuf>,
    /// The locations already taken or warned of.
    seen: HashSet<PathBuf>,
    inputs: Inputs,
}

impl Finder {
    fn add_file(&mut self, path: PathBuf, location: PathBuf, size: u64) {
        if self.seen.insert(location) {
            self.inputs.files.push(InputFile::new(path, size, self.format));
        }
    }

    fn add_folder(&mut self, folder: &Path) -> Result<(), IngestError> {
        let real_folder = folder.canonicalize().map_err(IngestError::reading(folder))?;
        if self.excluded.contains(&real_folder) {
            self.inputs.warnings.push(Warning::Excluded { path: folder.to_owned() });
            return Ok(());
        }
        let entries =
            walk::entries(folder, &real_folder, &self.excluded, &mut self.inputs.warnings)?;
        for relative in entries {
            let (path, location) = (folder.join(&relative), real_folder.join(&relative));
            let metadata = fs::symlink_metadata(&path).map_err(IngestError::reading(&path))?;
            if metadata.is_file() {
                self.add_file(path, location, metadata.len());
            } else if !self.named.contains(&location) && self.seen.insert(location) {
                self.inputs.warnings.push(if metadata.is_symlink() {
                    Warning::SymbolicLink { path }
                } else {
                    Warning::SpecialFile { path }
                });
            }
        }
        Ok(())
    }
}
