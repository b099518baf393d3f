//! Keeps the table of indexes in step with their folders.
//!
//! A new index is opened and checked beside the old one, and only then takes its place. An index
//! that has a writer is left to it. Whatever opens an index does so through the one loader, so
//! none is opened twice.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fs, io, mem};

use lzseek_core::Error::{Io, Locked, NoIndex};
use lzseek_core::{Index, IndexFiles, IndexInfo, OpenOptions, Shard};
use tracing::{error, info, warn};

use super::progress::ByteProgress;
use super::stamp::Stamp;
use super::table::{OpenIndex, Slot, Table};
use super::writers::{Writer, Writers};
use crate::error::ChangeError;

/// An error such as a lack of memory can pass with no change to any file.
const RETRY_AFTER: Duration = Duration::from_secs(30);

/// The name of the folder that holds a tree's index.
pub(crate) const TREE_INDEX: &str = ".lzseek";

/// Where the indexes are.
#[derive(Clone)]
pub(crate) enum Root {
    /// Each subfolder is an index of that name.
    Indexes(PathBuf),
    /// The folder is itself the only index.
    Index { name: String, folder: PathBuf },
}

pub(super) struct Loader {
    root: Root,
    mmap: bool,
    table: Arc<Table>,
    writers: Option<Arc<Writers>>,
    progress: ByteProgress,
    folders: BTreeMap<PathBuf, Seen>,
    /// The indexes that the last scan missed. One scan may fall between two renames.
    missing: BTreeSet<String>,
    /// The mapped indexes that were opened at the start, before they were checked.
    unverified: Vec<Arc<OpenIndex>>,
    /// Whether the last scan could not list the folders.
    unreadable: bool,
}

/// A folder as it was when it was last opened.
struct Seen {
    files: Vec<(OsString, Option<Stamp>)>,
    holds_index: bool,
    retry_at: Option<Instant>,
    /// Whether it is open, but another process has its writer lock.
    awaits_lock: bool,
}

impl Root {
    pub fn path(&self) -> &Path {
        let (Self::Indexes(folder) | Self::Index { folder, .. }) = self;
        folder
    }

    pub fn folder_of(&self, index: &str) -> PathBuf {
        match self {
            Self::Indexes(parent) => parent.join(index),
            Self::Index { folder, .. } => folder.clone(),
        }
    }

    /// Nothing, for a folder whose name is not UTF-8.
    fn name_of<'a>(&'a self, folder: &'a Path) -> Option<&'a str> {
        match self {
            Self::Indexes(_) => folder.file_name()?.to_str(),
            Self::Index { name, .. } => Some(name),
        }
    }

    /// The folders that may each hold an index.
    fn folders(&self) -> io::Result<Vec<PathBuf>> {
        let Self::Indexes(parent) = self else { return Ok(vec![self.path().to_owned()]) };
        let paths = fs::read_dir(parent)?.map(|entry| Ok(entry?.path()));
        let mut folders = paths.collect::<io::Result<Vec<_>>>()?;
        folders.retain(|path| path.is_dir());
        folders.sort();
        Ok(folders)
    }
}

impl Loader {
    pub fn new(
        root: Root,
        mmap: bool,
        table: Arc<Table>,
        writers: Option<Arc<Writers>>,
        progress: ByteProgress,
    ) -> Self {
        let (folders, missing, unverified, unreadable) = Default::default();
        Self { root, mmap, table, writers, progress, folders, missing, unverified, unreadable }
    }

    /// The first scan, which does not wait to verify what it maps.
    pub fn load_all(&mut self) -> io::Result<()> {
        if !self.mmap {
            let manifests =
                self.root.folders()?.into_iter().map(|it| it.join(IndexFiles::MANIFEST));
            let segments = manifests.flat_map(IndexFiles::read).flat_map(|files| files.segments);
            segments.for_each(|segment| self.progress.expect(segment.size()));
        }
        self.scan(false)?;
        for (folder, _) in self.folders.iter().filter(|(_, seen)| !seen.holds_index) {
            match folder.to_str() {
                Some(_) => warn!(?folder, "skipped: it holds no index"),
                None => warn!(?folder, "skipped: its name is not UTF-8"),
            }
        }
        if self.mmap {
            self.unverified = self.table.open_indexes();
        }
        Ok(())
    }

    pub fn take_unverified(&mut self) -> Vec<Arc<OpenIndex>> {
        mem::take(&mut self.unverified)
    }

    /// A later scan. With `verify`, a mapped index is checked before it is put in the table.
    pub fn reload(&mut self, verify: bool) {
        let outcome = self.scan(verify && self.mmap);
        if let Err(cause) = &outcome
            && !self.unreadable
        {
            error!(data_dir = ?self.root.path(), "cannot look for new indexes: {cause}");
        }
        self.unreadable = outcome.is_err();
    }

    /// Takes up an index that this process has just written, whatever its files' times say.
    pub fn reopen(&mut self, name: &str) {
        self.folders.remove(&self.root.folder_of(name));
        self.reload(false);
    }

    /// For a caller that cannot wait for a second scan to confirm that an index has gone.
    pub fn reload_fully(&mut self) {
        self.reload(false);
        if !self.missing.is_empty() {
            self.reload(false);
        }
    }

    /// The writer of an index in the table, which is opened now if there is none.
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
            let opened = writers.open(name, &self.root.folder_of(name), verify, &self.progress);
            opened.inspect(|writer| log_opened(name, &writer.core.index(), true))
        }))
    }

    fn shard_of(&self, name: &str) -> Option<Shard> {
        IndexFiles::read(self.root.folder_of(name).join(IndexFiles::MANIFEST)).ok()?.shard
    }

    pub fn release_displaced(&mut self) {
        for name in self.writers.iter().flat_map(|writers| writers.release_displaced()) {
            self.folders.remove(&self.root.folder_of(&name));
        }
    }

    fn scan(&mut self, verify: bool) -> io::Result<()> {
        let folders = self.root.folders()?;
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
                if let Some(name) = self.root.name_of(&folder) {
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
        let is_good = matches!(self.table.slot(name), Some(Slot::Current(_)));
        if let Some(cause) = refusal.filter(|_| is_good && seen.holds_index) {
            seen.awaits_lock = matches!(cause, Locked { .. });
            if !(awaited_lock && seen.awaits_lock) {
                warn!(index = name, "read-only for now: {cause}");
            }
        }
    }

    fn load_for_reading(&self, name: &str, folder: &Path, verify: bool, seen: &mut Seen) {
        let old = self.table.slot(name).and_then(|slot| slot.index().ok().cloned());
        if let Some(old) = old.as_ref().filter(|old| old.core.is_current(folder)) {
            self.table.insert(name, Slot::Current(Arc::clone(old)));
            return;
        }
        let opened = self
            .open(folder, old.as_ref().map(|old| &old.core))
            .and_then(|index| if verify { index.verify().map(|()| index) } else { Ok(index) });
        if matches!(opened, Err(Io { .. })) {
            seen.retry_at = Some(Instant::now() + RETRY_AFTER);
        }
        match (opened, old) {
            (Ok(index), _) => {
                self.table.insert(name, Slot::current(name, index.clone(), self.mmap));
                log_opened(name, &index, false);
            }
            (Err(NoIndex { .. }), _) => seen.holds_index = false,
            (Err(cause), Some(old)) => {
                self.table.insert(name, Slot::Stale(old));
                error!(index = name, "still serving the old snapshot: {cause}");
            }
            (Err(cause), None) => self.withdraw(name, cause),
        }
    }

    /// The segments that `old` has too are not loaded again.
    fn open(&self, folder: &Path, old: Option<&Index>) -> lzseek_core::Result<Index> {
        let mut options = OpenOptions::default();
        options.mmap = self.mmap;
        match old {
            Some(old) => old.reopen(folder, &options),
            None => Index::open_counting(folder, &options, &self.progress.done),
        }
    }

    pub fn withdraw(&self, name: &str, cause: lzseek_core::Error) {
        if let Some(writers) = &self.writers {
            writers.release(name);
        }
        let cause = Arc::new(cause);
        self.table.insert(name, Slot::Unavailable(Arc::clone(&cause)));
        error!(index = name, "unavailable: {cause}");
    }

    fn remove_missing(&mut self) {
        let missed_before = mem::take(&mut self.missing);
        for name in self.table.slots().keys() {
            if self.folders.get(&self.root.folder_of(name)).is_some_and(|seen| seen.holds_index) {
                continue;
            }
            if missed_before.contains(name) {
                if let Some(writers) = &self.writers {
                    writers.release(name);
                }
                self.table.remove(name);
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

/// A folder with a damaged index does hold one.
pub(crate) fn holds_no_index(folder: &Path) -> bool {
    let mut options = OpenOptions::default();
    options.mmap = true;
    matches!(Index::open_with(folder, &options), Err(NoIndex { .. }))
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
