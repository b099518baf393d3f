//! The paths from which files are found, and what makes two spellings the same path.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file::is_standard_input;
use crate::ingest::{IngestError, IngestOptions};

/// A file or folder that was named.
#[derive(Clone, Debug)]
pub struct Root {
    /// What the names of its files start with.
    pub name: PathBuf,
    /// Where it is, or `-` for standard input.
    pub path: PathBuf,
    /// Roots that are read alike share these. A walk stays out of a root that has others.
    pub options: Arc<IngestOptions>,
    /// Limits a folder's walk to these paths within it.
    pub only: Option<Vec<PathBuf>>,
}

/// What every spelling of a path has in common. For a folder that is its canonical path. A link to
/// a file is a file of its own, so there the last component stays.
pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    match path {
        _ if is_standard_input(path) => Ok(path.to_owned()),
        _ if path.metadata()?.is_dir() => path.canonicalize(),
        _ => entry_path(path),
    }
}

/// The canonical path of an entry's folder, and its own name.
fn entry_path(path: &Path) -> io::Result<PathBuf> {
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => Ok(Path::new(".").join(folder).canonicalize()?.join(name)),
        _ => path.canonicalize(),
    }
}

/// Where the roots are, so that a walk knows one when it meets it.
#[derive(Default)]
pub(super) struct Named<'a> {
    /// The [`real_path`] of each root.
    pub real: Vec<PathBuf>,
    roots: HashMap<PathBuf, &'a Root>,
    parents: HashSet<PathBuf>,
}

impl<'a> Named<'a> {
    /// Fails if a root is missing.
    pub fn new(roots: &'a [Root]) -> Result<Self, IngestError> {
        let mut named = Self::default();
        for root in roots {
            let real = real_path(&root.path).map_err(IngestError::reading(&root.name))?;
            let link = root.path.is_symlink().then(|| entry_path(&root.path).ok()).flatten();
            for path in link.into_iter().chain([real.clone()]) {
                named.parents.extend(path.parent().map(Path::to_owned));
                named.roots.entry(path).or_insert(root);
            }
            named.real.push(real);
        }
        Ok(named)
    }

    pub fn has_any_in(&self, real_folder: &Path) -> bool {
        self.parents.contains(real_folder)
    }

    pub fn at(&self, real: &Path) -> Option<&Root> {
        self.roots.get(real).copied()
    }
}
