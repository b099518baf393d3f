//! Lists the files that paths name or hold.

mod file;
mod inputs;
mod names;
mod walk;

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

pub use file::InputFile;
use file::{Origin, is_standard_input};
pub use inputs::Inputs;
use walk::Rules;

use super::{IngestError, IngestOptions, Warning};

/// Lists the files that `paths` name or hold. `-` is standard input.
///
/// A path that is named is always taken, even if it is hidden, ignored, a symbolic link or a pipe.
///
/// Folders are walked as ripgrep walks them. By default hidden entries are left out, and so is
/// whatever `.ignore` and `.rgignore` files or, inside a Git repository, Git's ignore rules match.
/// Binary and empty files are taken. Symbolic links, pipes, sockets and devices are not, and `warn`
/// is told of each.
///
/// A file that is met twice is taken once, under its first name, however the way to its folder is
/// spelled. Fails if a path is missing or a folder cannot be read.
pub fn find(
    paths: &[PathBuf],
    options: &IngestOptions,
    mut warn: impl FnMut(Warning),
) -> Result<Inputs, IngestError> {
    options.check()?;
    let locations = paths.iter().map(|path| locate(path)).collect::<Result<Vec<_>, _>>()?;
    let mut refusal = None;
    let mut warn = |warning| match options.tolerate(warning) {
        Ok(warning) => warn(warning),
        Err(error) => refusal = refusal.take().or(Some(error)),
    };
    let mut finder = Finder {
        rules: Rules::new(options)?,
        named: locations.iter().cloned().collect(),
        seen: HashSet::new(),
        files: Vec::new(),
        warn: &mut warn,
    };
    for (path, location) in paths.iter().zip(locations) {
        if !is_standard_input(path) && path.is_dir() {
            finder.add_folder(path)?;
        } else if finder.seen.insert(location) {
            finder.files.push(InputFile::named(path)?);
        }
    }
    let inputs = Inputs::new(finder.files, options.clone());
    refusal.map_or(Ok(inputs), Err)
}

/// Where an entry is: its folder's real path, and its own name. Every spelling gives the same.
fn locate(path: &Path) -> Result<PathBuf, IngestError> {
    let location = match (path.parent(), path.file_name()) {
        _ if is_standard_input(path) => Ok(path.to_owned()),
        (Some(folder), Some(name)) => {
            Path::new(".").join(folder).canonicalize().map(|folder| folder.join(name))
        }
        _ => path.canonicalize(),
    };
    location.map_err(IngestError::reading(path))
}

struct Finder<'a> {
    rules: Rules,
    /// The locations of the paths given.
    named: HashSet<PathBuf>,
    /// The locations already taken or warned of.
    seen: HashSet<PathBuf>,
    files: Vec<InputFile>,
    warn: &'a mut dyn FnMut(Warning),
}

impl Finder<'_> {
    fn add_folder(&mut self, folder: &Path) -> Result<(), IngestError> {
        let real_folder = folder.canonicalize().map_err(IngestError::reading(folder))?;
        if self.rules.excludes(&real_folder) {
            (self.warn)(Warning::Excluded { path: folder.to_owned() });
            return Ok(());
        }
        for relative in self.rules.entries(folder, &real_folder, self.warn)? {
            let (path, location) = (folder.join(&relative), real_folder.join(&relative));
            let metadata = fs::symlink_metadata(&path).map_err(IngestError::reading(&path))?;
            let named = self.named.contains(&location);
            // A link or a pipe that is also named is taken when its own turn comes.
            if (named && !metadata.is_file()) || !self.seen.insert(location) {
                continue;
            }
            if metadata.is_file() {
                let origin = if named { Origin::Named } else { Origin::Folder };
                self.files.push(InputFile::new(path, metadata.len(), origin));
            } else if metadata.is_symlink() {
                (self.warn)(Warning::SymbolicLink { path });
            } else {
                (self.warn)(Warning::SpecialFile { path });
            }
        }
        Ok(())
    }
}
