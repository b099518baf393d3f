//! Keeps the registry in step with the data folder.
//!
//! A new index is opened and checked beside the old one, and only then takes its place. An index
//! that has a writer is left to it. Whatever opens an index does so through the one loader, so
//! none is opened twice.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{fs, io, mem};

use lzseek_core::Error::{Io, Locked, NoIndex};
use lzseek_core::{BuildOptions, Index, IndexFiles, IndexInfo, OpenOptions, Shard};
use tracing::{error, info, warn};

use super::{ChangeError, NewName, Registry, Served, Slot, Writer, Writers, lock};
use crate::Error;
use crate::poll::Stamp;

/// An error such as a lack of memory can pass with no change to any file.
const RETRY_AFTER: Duration = Duration::from_secs(30);

pub(crate) struct Loader {
    data_dir: PathBuf,
    mmap: bool,
    registry: Arc<Registry>,
    writers: Option<Arc<Writers>>,
    folders: BTreeMap<PathBuf, Seen>,
    /// The indexes that the last scan missed. One scan may fall between two renames.
    missing: BTreeSet<String>,
    /// The mapped indexes that were served at the start, before they were checked.
    unverified: Vec<(String, Arc<Served>)>,
    /// Whether the last scan could not list the data folder.
    unreadable: bool,
}

/// A folder as it was when it was last opened.
struct Seen {
    files: Vec<(OsString, Option<Stamp>)>,
    holds_index: bool,
    retry_at: Option<Instant>,
    /// Whether it is served, but another process has its writer lock.
    awaits_lock: bool,
}

impl Loader {
    /// Opens each subfolder of `data_dir`. One that fails is logged, and does not stop the others.
    pub fn start(
        data_dir: PathBuf,
        mmap: bool,
        registry: Arc<Registry>,
        writers: Option<Arc<Writers>>,
    ) -> Result<Self, Error> {
        let (folders, missing, unverified) = Default::default();
        let mut loader = Self {
            data_dir,
            mmap,
            registry,
            writers,
            folders,
            missing,
            unverified,
            unreadable: false,
        };
        let data_dir = loader.data_dir.clone();
        if let Err(cause) = loader.scan(false) {
            return Err(Error::UnreadableDataDir { data_dir, cause });
        }
        if loader.registry.slots().is_empty() {
            if !matches!(open(&data_dir, true, None), Err(NoIndex { .. })) {
                return Err(Error::DataDirIsAnIndex { data_dir });
            }
            if loader.writers.is_none() {
                warn!(?data_dir, "no indexes; build one in a subfolder with `lzseek-server build`");
            }
        }
        for (folder, _) in loader.folders.iter().filter(|(_, seen)| !seen.holds_index) {
            match folder.to_str() {
                Some(_) => warn!(?folder, "skipped: it holds no index"),
                None => warn!(?folder, "skipped: its name is not UTF-8"),
            }
        }
        if mmap {
            loader.unverified = loader.registry.served();
        }
        Ok(loader)
    }

    /// Reads every byte of the indexes that are not yet checked, and withdraws the damaged ones.
    /// The loader is free meanwhile.
    pub fn verify(loader: &Mutex<Self>) {
        let unverified = mem::take(&mut lock(loader).unverified);
        for (name, served) in unverified {
            match served.index.verify() {
                Ok(()) => info!(index = name, "verified"),
                Err(cause) => lock(loader).withdraw(&name, cause),
            }
        }
    }

    /// Takes up the indexes that have been built, rebuilt or removed since the last time.
    pub fn reload(&mut self) {
        let outcome = self.scan(self.mmap);
        if let Err(cause) = &outcome
            && !self.unreadable
        {
            error!(data_dir = ?self.data_dir, "cannot look for new indexes: {cause}");
        }
        self.unreadable = outcome.is_err();
    }

    /// Creates an empty index and serves it, unless there are `limit` of them already.
    pub fn create(
        &mut self,
        name: &NewName,
        options: &BuildOptions,
        limit: usize,
    ) -> Result<Arc<Writer>, ChangeError> {
        name.check_free(&self.data_dir)?;
        if self.registry.slots.len() >= limit {
            return Err(ChangeError::TooManyIndexes { limit });
        }
        name.create(&self.data_dir, options)?;
        info!(index = name.as_str(), "created");
        self.release_displaced();
        self.writer(name.as_str())
    }

    /// The writer of an index that the registry knows, which is opened now if there is none.
    pub fn writer(&mut self, name: &str) -> Result<Arc<Writer>, ChangeError> {
        let refusal = || self.shard_of(name).map_or(ChangeError::ReadOnly, ChangeError::Sharded);
        Ok(self.take_writer(name, self.mmap).ok_or_else(refusal)??)
    }

    /// Nothing, on a server that is read-only or has stopped. Nor for a shard, whose replicas a
    /// change or a merge would set apart.
    fn take_writer(&self, name: &str, verify: bool) -> Option<lzseek_core::Result<Arc<Writer>>> {
        let writers = self.writers.as_ref().filter(|writers| !writers.is_closed())?;
        if self.shard_of(name).is_some() {
            return None;
        }
        Some(writers.get(name).map(Ok).unwrap_or_else(|| {
            let opened = writers.open(name, &self.data_dir.join(name), verify);
            opened.inspect(|writer| log_opened(name, &writer.core.index(), true))
        }))
    }

    fn shard_of(&self, name: &str) -> Option<Shard> {
        IndexFiles::read(self.data_dir.join(name).join(IndexFiles::MANIFEST)).ok()?.shard
    }

    fn release_displaced(&mut self) {
        for name in self.writers.iter().flat_map(|writers| writers.release_displaced()) {
            self.folders.remove(&self.data_dir.join(name));
        }
    }

    fn scan(&mut self, verify: bool) -> io::Result<()> {
        let folders = subfolders(&self.data_dir)?;
        self.release_displaced();
        let mut before = mem::take(&mut self.folders);
        for folder in folders {
            // Stamped before it is opened, so that a change in between shows the next time.
            let files = files(&folder);
            let last = before.remove(&folder);
            let awaits_lock = last.as_ref().is_some_and(|seen| seen.awaits_lock);
            let unchanged = last.filter(|seen| {
                let is_due = seen.retry_at.is_some_and(|time| time <= Instant::now());
                seen.files == files && !is_due && !awaits_lock
            });
            let seen = unchanged.unwrap_or_else(|| {
                let mut seen = Seen { files, holds_index: false, retry_at: None, awaits_lock };
                if let Some(name) = folder.file_name().and_then(|name| name.to_str()) {
                    self.load(name, &folder, verify, &mut seen);
                }
                seen
            });
            self.folders.insert(folder, seen);
        }
        self.remove_missing();
        Ok(())
    }

    fn load(&self, name: &str, folder: &Path, verify: bool, seen: &mut Seen) {
        seen.holds_index = true;
        let awaited_lock = mem::take(&mut seen.awaits_lock);
        let refusal = match self.take_writer(name, verify) {
            Some(Ok(_)) => return,
            Some(Err(cause)) => Some(cause),
            None => None,
        };
        self.load_for_reading(name, folder, verify, seen);
        let is_good = matches!(self.registry.slots.get(name).as_deref(), Some(Slot::Current(_)));
        if let Some(cause) = refusal.filter(|_| is_good && seen.holds_index) {
            seen.awaits_lock = matches!(cause, Locked { .. });
            if !(awaited_lock && seen.awaits_lock) {
                warn!(index = name, "read-only for now: {cause}");
            }
        }
    }

    fn load_for_reading(&self, name: &str, folder: &Path, verify: bool, seen: &mut Seen) {
        let old = self.registry.slots().get(name).and_then(|slot| slot.served().ok().cloned());
        if let Some(old) = old.as_ref().filter(|old| old.index.is_current(folder)) {
            return self.registry.insert(name, Slot::Current(Arc::clone(old)));
        }
        let opened = open(folder, self.mmap, old.as_ref().map(|old| &old.index))
            .and_then(|index| if verify { index.verify().map(|()| index) } else { Ok(index) });
        if matches!(opened, Err(Io { .. })) {
            seen.retry_at = Some(Instant::now() + RETRY_AFTER);
        }
        match (opened, old) {
            (Ok(index), _) => {
                let served = Served { index: index.clone(), mapped: self.mmap };
                self.registry.insert(name, Slot::Current(Arc::new(served)));
                log_opened(name, &index, false);
            }
            (Err(NoIndex { .. }), _) => seen.holds_index = false,
            (Err(cause), Some(old)) => {
                self.registry.insert(name, Slot::Stale(old));
                error!(index = name, "still serving the old snapshot: {cause}");
            }
            (Err(cause), None) => self.withdraw(name, cause),
        }
    }

    fn withdraw(&self, name: &str, cause: lzseek_core::Error) {
        if let Some(writers) = &self.writers {
            writers.release(name);
        }
        let cause = Arc::new(cause);
        self.registry.insert(name, Slot::Unavailable(Arc::clone(&cause)));
        error!(index = name, "unavailable: {cause}");
    }

    fn remove_missing(&mut self) {
        let missed_before = mem::take(&mut self.missing);
        for name in self.registry.slots().keys() {
            if self.folders.get(&self.data_dir.join(name)).is_some_and(|seen| seen.holds_index) {
                continue;
            }
            if missed_before.contains(name) {
                if let Some(writers) = &self.writers {
                    writers.release(name);
                }
                self.registry.remove(name);
                info!(index = name, "removed");
            } else {
                self.missing.insert(name.clone());
            }
        }
    }
}

fn log_opened(name: &str, index: &Index, writable: bool) {
    let IndexInfo { kind, documents, text_bytes, index_bytes, .. } = index.info();
    info!(index = name, %kind, documents, text_bytes, index_bytes, writable, "opened");
}

/// The segments that `old` has too are not loaded again.
pub(super) fn open(folder: &Path, mmap: bool, old: Option<&Index>) -> lzseek_core::Result<Index> {
    let mut options = OpenOptions::default();
    options.mmap = mmap;
    old.map_or_else(|| Index::open_with(folder, &options), |old| old.reopen(folder, &options))
}

fn subfolders(data_dir: &Path) -> io::Result<Vec<PathBuf>> {
    let paths = fs::read_dir(data_dir)?.map(|entry| Ok(entry?.path()));
    let mut folders = paths.collect::<io::Result<Vec<_>>>()?;
    folders.retain(|path| path.is_dir());
    folders.sort();
    Ok(folders)
}

/// Leaves out temporary files, whose growth changes nothing yet, and the lock, which every try to
/// take it touches.
fn files(folder: &Path) -> Vec<(OsString, Option<Stamp>)> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let lasting = entries
        .filter(|entry| entry.path().extension().is_none_or(|end| end != "tmp" && end != "lock"));
    let mut files: Vec<_> =
        lasting.map(|entry| (entry.file_name(), Stamp::of(&entry.path()))).collect();
    files.sort();
    files
}
