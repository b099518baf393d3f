//! Keeps the registry in step with the data folder.
//!
//! A new index is opened and checked beside the old one, and only then takes its place.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fs, io, mem};

use lzseek_core::Error::{Io, NoIndex};
use lzseek_core::{Index, IndexInfo, OpenOptions};
use tracing::{error, info, warn};

use super::{Registry, Served, Slot};
use crate::Error;
use crate::poll::Stamp;

/// An error such as a lack of memory can pass with no change to any file.
const RETRY_AFTER: Duration = Duration::from_secs(30);

pub(crate) struct Loader {
    data_dir: PathBuf,
    mmap: bool,
    registry: Arc<Registry>,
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
}

impl Loader {
    /// Opens each subfolder of `data_dir`. One that fails is logged, and does not stop the others.
    pub fn start(data_dir: PathBuf, mmap: bool, registry: Arc<Registry>) -> Result<Self, Error> {
        let (folders, missing, unverified) = Default::default();
        let mut loader =
            Self { data_dir, mmap, registry, folders, missing, unverified, unreadable: false };
        let data_dir = loader.data_dir.clone();
        if let Err(cause) = loader.scan(false) {
            return Err(Error::UnreadableDataDir { data_dir, cause });
        }
        if loader.registry.slots().is_empty() {
            if !matches!(open(&data_dir, true), Err(NoIndex { .. })) {
                return Err(Error::DataDirIsAnIndex { data_dir });
            }
            warn!(?data_dir, "no indexes; build one in a subfolder with `lzseek-server build`");
        }
        for (folder, _) in loader.folders.iter().filter(|(_, seen)| !seen.holds_index) {
            warn!(?folder, "skipped: not an index, or its name is not UTF-8");
        }
        if mmap {
            loader.unverified = loader.registry.served();
        }
        Ok(loader)
    }

    /// Reads every byte of the indexes that are not yet checked, and withdraws the damaged ones.
    pub fn verify(&mut self) {
        for (name, served) in mem::take(&mut self.unverified) {
            match served.index.verify() {
                Ok(()) => info!(index = name, "verified"),
                Err(cause) => self.withdraw(&name, cause),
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

    fn scan(&mut self, verify: bool) -> io::Result<()> {
        let folders = subfolders(&self.data_dir)?;
        let mut before = mem::take(&mut self.folders);
        for folder in folders {
            // Stamped before it is opened, so that a change in between shows the next time.
            let files = files(&folder);
            let unchanged = before.remove(&folder).filter(|seen| {
                seen.files == files && seen.retry_at.is_none_or(|time| Instant::now() < time)
            });
            let seen = unchanged.unwrap_or_else(|| {
                let mut seen = Seen { files, holds_index: false, retry_at: None };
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
        let old = self.registry.slots().get(name).and_then(|slot| slot.served().ok().cloned());
        seen.holds_index = true;
        if let Some(old) = old.as_ref().filter(|old| old.index.is_current(folder)) {
            return self.registry.insert(name, Slot::Current(Arc::clone(old)));
        }
        let opened = open(folder, self.mmap)
            .and_then(|index| if verify { index.verify().map(|()| index) } else { Ok(index) });
        if matches!(opened, Err(Io { .. })) {
            seen.retry_at = Some(Instant::now() + RETRY_AFTER);
        }
        match (opened, old) {
            (Ok(index), _) => {
                let IndexInfo { kind, documents, text_bytes, index_bytes, .. } = index.info();
                let served = Served { index, mapped: self.mmap };
                self.registry.insert(name, Slot::Current(Arc::new(served)));
                info!(index = name, %kind, documents, text_bytes, index_bytes, "opened");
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
                self.registry.remove(name);
                info!(index = name, "removed");
            } else {
                self.missing.insert(name.clone());
            }
        }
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

/// Leaves out a build's temporary file, whose growth changes nothing yet.
fn files(folder: &Path) -> Vec<(OsString, Option<Stamp>)> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let lasting = entries.filter(|entry| entry.path().extension().is_none_or(|end| end != "tmp"));
    let mut files: Vec<_> =
        lasting.map(|entry| (entry.file_name(), Stamp::of(&entry.path()))).collect();
    files.sort();
    files
}
