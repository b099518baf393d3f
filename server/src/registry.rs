//! The indexes that a server holds, by name.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use dashmap::DashMap;
use lzseek_core::{Index, IndexInfo, OpenOptions};
use tracing::{error, info, warn};

use crate::Error;

/// Finding "the only index" visits every shard, and writes are rare, so few shards are best.
const SHARDS: usize = 2;

pub(crate) struct Registry {
    /// An index that cannot be served keeps its name, so that a call to it is told why.
    slots: DashMap<String, Result<Served, Arc<lzseek_core::Error>>>,
}

/// An index that answers calls.
#[derive(Clone)]
pub(crate) struct Served {
    pub index: Index,
    /// Whether a search may have to wait for the disk.
    pub mapped: bool,
}

/// Why a name leads to no index.
#[derive(Debug)]
pub(crate) enum LookupError {
    Unknown { name: String },
    Unavailable { name: String, cause: Arc<lzseek_core::Error> },
    NoIndexes,
    SeveralIndexes { names: Vec<String> },
}

impl Registry {
    /// Opens each subfolder of `data_dir`. One that fails is logged, and does not stop the others.
    pub fn open(data_dir: &Path, mmap: bool) -> Result<Self, Error> {
        let unreadable = |cause| Error::UnreadableDataDir { data_dir: data_dir.to_owned(), cause };
        let registry = Self { slots: DashMap::with_shard_amount(SHARDS) };
        for folder in subfolders(data_dir).map_err(unreadable)? {
            registry.add(&folder, mmap);
        }
        if registry.slots.is_empty() {
            if !matches!(open(data_dir, true), Err(lzseek_core::Error::NoIndex { .. })) {
                return Err(Error::DataDirIsAnIndex { data_dir: data_dir.to_owned() });
            }
            warn!(?data_dir, "no indexes; build one in a subfolder with `lzseek-server build`");
        }
        Ok(registry)
    }

    fn add(&self, folder: &Path, mmap: bool) {
        let Some(name) = folder.file_name().and_then(|name| name.to_str()) else {
            return warn!(?folder, "skipped: an index's name must be UTF-8");
        };
        match open(folder, mmap) {
            Ok(index) => {
                let IndexInfo { kind, documents, text_bytes, index_bytes, .. } = index.info();
                info!(index = name, %kind, documents, text_bytes, index_bytes, "opened");
                self.slots.insert(name.to_owned(), Ok(Served { index, mapped: mmap }));
            }
            Err(lzseek_core::Error::NoIndex { .. }) => warn!(?folder, "skipped: not an index"),
            Err(cause) => self.withdraw(name, cause),
        }
    }

    /// Reads every byte of each index, and stops serving those that are damaged.
    pub fn withdraw_damaged(&self) {
        for (name, index) in self.served() {
            match index.verify() {
                Ok(()) => info!(index = name, "verified"),
                Err(cause) => self.withdraw(&name, cause),
            }
        }
    }

    fn withdraw(&self, name: &str, cause: lzseek_core::Error) {
        let cause = Arc::new(cause);
        self.slots.insert(name.to_owned(), Err(Arc::clone(&cause)));
        error!(index = name, "unavailable: {cause}");
    }

    /// The index of this name or, for an empty name, the only one.
    pub fn get(&self, name: &str) -> Result<Served, LookupError> {
        if name.is_empty() {
            return self.get(&self.only_name()?);
        }
        match self.slots.get(name).as_deref() {
            Some(Ok(served)) => Ok(served.clone()),
            Some(Err(cause)) => {
                Err(LookupError::Unavailable { name: name.to_owned(), cause: Arc::clone(cause) })
            }
            None => Err(LookupError::Unknown { name: name.to_owned() }),
        }
    }

    /// Unavailable indexes count too, or damage to one would send its callers to the other.
    fn only_name(&self) -> Result<String, LookupError> {
        let mut names: Vec<String> = self.slots.iter().map(|slot| slot.key().clone()).collect();
        if names.len() > 1 {
            names.sort();
            return Err(LookupError::SeveralIndexes { names });
        }
        names.pop().ok_or(LookupError::NoIndexes)
    }

    /// The indexes that answer calls, in order of name.
    pub fn served(&self) -> Vec<(String, Index)> {
        let slots = self.slots.iter();
        let mut served: Vec<_> = slots
            .filter_map(|slot| Some((slot.key().clone(), slot.as_ref().ok()?.index.clone())))
            .collect();
        served.sort_by(|(a, _), (b, _)| a.cmp(b));
        served
    }
}

fn open(folder: &Path, mmap: bool) -> lzseek_core::Result<Index> {
    let mut options = OpenOptions::default();
    options.mmap = mmap;
    Index::open_with(folder, &options)
}

fn subfolders(data_dir: &Path) -> io::Result<Vec<PathBuf>> {
    let paths = fs::read_dir(data_dir)?.map(|entry| Ok(entry?.path()));
    let mut folders = paths.collect::<io::Result<Vec<_>>>()?;
    folders.retain(|path| path.is_dir());
    folders.sort();
    Ok(folders)
}
