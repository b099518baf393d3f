//! A folder for copies of a store's indexes, one in each subfolder.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::replica::Replica;
use super::{Result, StoreError, StoreUrl};

/// Holds the URL of what is cached, and is locked while the cache is in use. Files are only ever
/// removed from a folder that has it, so a mistyped `--cache` loses nothing.
const MARK: &str = ".lzseek-cache";

pub(super) struct Cache {
    folder: PathBuf,
    mark: File,
}

impl Cache {
    /// Creates the cache if need be. What it holds of another URL is dropped.
    pub fn claim(folder: &Path, url: &StoreUrl) -> Result<Self> {
        fs::create_dir_all(folder).map_err(StoreError::io("create", folder))?;
        let (path, names) = (folder.join(MARK), names_in(folder)?);
        let foreign = names.iter().find(|name| !name.starts_with('.') && *name != "lost+found");
        if let Some(entry) = foreign.filter(|_| !path.is_file()) {
            return Err(StoreError::ForeignCache { folder: folder.into(), entry: entry.into() });
        }
        let mark = File::options().read(true).write(true).create(true).truncate(false).open(&path);
        let mark = mark.map_err(StoreError::io("create", &path))?;
        mark.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => StoreError::CacheInUse { folder: folder.into() },
            TryLockError::Error(cause) => StoreError::io("lock", &path)(cause),
        })?;

        let mut cache = Self { folder: folder.to_owned(), mark };
        let (mut cached, wanted) = (Vec::new(), url.to_string().into_bytes());
        cache.mark.read_to_end(&mut cached).map_err(StoreError::io("read", &path))?;
        if cached != wanted {
            cache.indexes()?.iter().try_for_each(|name| cache.replica(name).clear())?;
            cache.rewrite_mark(&wanted).map_err(StoreError::io("write", &path))?;
        }
        Ok(cache)
    }

    /// The names of its subfolders, but for those that a file system keeps for itself.
    pub fn indexes(&self) -> Result<Vec<String>> {
        let mut names = names_in(&self.folder)?;
        names.retain(|name| is_index_name(name) && self.folder.join(name).is_dir());
        Ok(names)
    }

    /// The name must be [an index's](is_index_name).
    pub fn replica(&self, name: &str) -> Replica {
        assert!(is_index_name(name));
        Replica::new(self.folder.join(name))
    }

    fn rewrite_mark(&mut self, url: &[u8]) -> io::Result<()> {
        self.mark.set_len(0)?;
        self.mark.rewind()?;
        self.mark.write_all(url)
    }
}

/// Whether a name from a store is one plain part of a path, which cannot lead out of the cache.
pub(super) fn is_index_name(name: &str) -> bool {
    lzseek_engine::NewName::check(name.to_owned()).is_ok()
}

pub(super) fn names_in(folder: &Path) -> Result<Vec<String>> {
    let names = fs::read_dir(folder).and_then(|entries| {
        entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    });
    names.map_err(StoreError::io("list", folder))
}
