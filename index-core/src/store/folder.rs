//! The files of an index's folder, and the order of steps that changes them atomically.
//!
//! Every file is written under a temporary name, synced, and renamed. The manifest goes last, and
//! only then are the old segments removed. So at any moment, a crash included, the folder holds
//! the whole of the old index or the whole of the new one.

use std::collections::HashSet;
use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use super::Manifest;
use crate::layout::{FileId, change_disk};
use crate::{Error, Result};

pub(crate) const MANIFEST: &str = "manifest.lzseek";
const LOCK: &str = "writer.lock";

/// A segment is named after its contents, so a new one never takes a different one's name.
pub(crate) fn segment_name(id: FileId) -> String {
    format!("{:016x}.seg", id.checksum)
}

pub(crate) fn provenance_name(id: FileId) -> String {
    format!("{:016x}.provenance", id.checksum)
}

pub(crate) fn is_segment_name(name: &str) -> bool {
    name.strip_suffix(".seg").is_some_and(is_checksum)
}

/// Whether a manifest could list a file of this name.
pub(crate) fn is_listable_name(name: &str) -> bool {
    is_segment_name(name) || name.strip_suffix(".provenance").is_some_and(is_checksum)
}

fn is_checksum(text: &str) -> bool {
    text.len() == 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn is_draft_name(name: &str) -> bool {
    name.starts_with("draft-") && name.ends_with(".tmp")
}

/// The manifest that is published in `folder`, and what tells it from any other.
pub(crate) fn read_manifest(folder: &Path) -> Result<(Manifest, FileId)> {
    match Manifest::read(&folder.join(MANIFEST)) {
        Err(error) if error.is_missing_file() => Err(Error::NoIndex { folder: folder.to_owned() }),
        other => other,
    }
}

/// A file under a temporary name. Dropping it removes the file, unless that has been renamed.
pub(crate) struct Draft {
    path: PathBuf,
    renamed: AtomicBool,
}

impl Draft {
    pub fn path(&self) -> &Path {
        &self.path
    }

    fn rename(&self, path: &Path) -> Result<()> {
        change_disk("create", path, || fs::rename(&self.path, path))?;
        self.renamed.store(true, Ordering::Relaxed);
        Ok(())
    }

    fn is_renamed(&self) -> bool {
        self.renamed.load(Ordering::Relaxed)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.is_renamed() {
            remove(&self.path);
        }
    }
}

/// A folder that this process alone may write to.
pub(crate) struct Folder {
    path: PathBuf,
    drafts: AtomicU64,
    lock: File,
}

impl Folder {
    /// Creates the folder if need be, and clears away what a writer that was killed left in it.
    pub fn lock(path: &Path) -> Result<Self> {
        create_folder(path)?;
        refuse_foreign_files(path)?;
        let lock_path = path.join(LOCK);
        let lock = change_disk("create", &lock_path, || File::create(&lock_path))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::Locked { folder: path.to_owned() },
            TryLockError::Error(cause) => Error::io("lock", &lock_path)(cause),
        })?;
        let folder = Self { path: path.to_owned(), drafts: AtomicU64::new(0), lock };
        // A first build that failed just now has removed the file that was opened here.
        if !folder.is_in_place() {
            return Err(Error::Locked { folder: path.to_owned() });
        }
        folder.remove_files(is_draft_name);
        folder.remove_unlisted(|_| true);
        Ok(folder)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the path still leads to the folder that was locked.
    pub fn is_in_place(&self) -> bool {
        is_same_file(&self.lock, &self.path.join(LOCK))
    }

    pub(super) fn segment_path(&self, id: FileId) -> PathBuf {
        self.path.join(segment_name(id))
    }

    pub(super) fn new_draft(&self) -> Draft {
        let number = self.drafts.fetch_add(1, Ordering::Relaxed);
        Draft { path: self.path.join(format!("draft-{number}.tmp")), renamed: false.into() }
    }

    /// Makes `manifest` the folder's index, durably. If that fails, the old index stays. `drafts`
    /// are the listed files that this process wrote, with their names. Calls must not overlap.
    pub fn publish<'a>(
        &self,
        manifest: &Manifest,
        drafts: impl Iterator<Item = (&'a Draft, String)>,
    ) -> Result<FileId> {
        if !self.is_in_place() {
            return Err(Error::Displaced { folder: self.path.clone() });
        }
        let drafts = Vec::from_iter(drafts.filter(|(draft, _)| !draft.is_renamed()));
        let published = (drafts.iter())
            .try_for_each(|(draft, name)| draft.rename(&self.path.join(name)))
            .and_then(|()| sync_folder(&self.path))
            .and_then(|()| self.swap_manifest(manifest));
        // After a failure the writer goes on from the old segments, whichever manifest is on disk.
        let is_new = |name: &str| drafts.iter().any(|(_, new)| new == name);
        self.remove_unlisted(|name| published.is_ok() || is_new(name));
        published
    }

    fn swap_manifest(&self, manifest: &Manifest) -> Result<FileId> {
        let (path, new, old) = (self.path.join(MANIFEST), self.new_draft(), self.new_draft());
        let id = manifest.write(new.path())?;
        // A copy made now lets the swap be undone on a disk that is full by then.
        let had_index = path.is_file();
        if had_index {
            change_disk("create", old.path(), || {
                fs::hard_link(&path, old.path()).or_else(|_| copy_durably(&path, old.path()))
            })?;
        }
        new.rename(&path)?;
        // The caller is told that nothing changed, so readers must not go on seeing the change.
        sync_folder(&self.path).map(|()| id).inspect_err(|_| {
            if had_index {
                let _ = old.rename(&path);
            } else {
                remove(&path);
            }
        })
    }

    /// Removes the `spare` files that the manifest on disk does not list. If there is any doubt
    /// about that, they stay until the next time, which only wastes space.
    fn remove_unlisted(&self, spare: impl Fn(&str) -> bool) {
        let listed: HashSet<String> = match read_manifest(&self.path) {
            Ok((manifest, _)) => {
                let segments = manifest.segments.iter().map(|&(_, id)| segment_name(id));
                segments.chain(manifest.provenance.map(provenance_name)).collect()
            }
            Err(Error::NoIndex { .. }) => HashSet::new(),
            Err(_) => return,
        };
        let is_unlisted =
            |name: &str| is_listable_name(name) && !listed.contains(name) && spare(name);
        let names = file_names(&self.path).unwrap_or_default();
        if names.iter().any(|name| is_unlisted(name)) && sync_folder(&self.path).is_ok() {
            self.remove_files(is_unlisted);
        }
    }

    fn remove_files(&self, unwanted: impl Fn(&str) -> bool) {
        for name in file_names(&self.path).unwrap_or_default() {
            if unwanted(&name) {
                remove(&self.path.join(name));
            }
        }
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // A first build that fails leaves its folder empty.
        if self.is_in_place() && matches!(self.path.join(MANIFEST).try_exists(), Ok(false)) {
            remove(&self.path.join(LOCK));
        }
        // Closing the file is not enough while a child process, just forked, has it open too.
        let _ = self.lock.unlock();
    }
}

/// A file that stays is removed by the next writer.
fn remove(path: &Path) {
    let _ = change_disk("remove", path, || fs::remove_file(path));
}

#[cfg(unix)]
fn is_same_file(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    let identity = |metadata: fs::Metadata| (metadata.dev(), metadata.ino());
    let found = fs::metadata(path).map(identity);
    found.is_ok_and(|found| file.metadata().is_ok_and(|open| identity(open) == found))
}

/// Here a folder cannot be moved while a file in it is open.
#[cfg(not(unix))]
fn is_same_file(_: &File, path: &Path) -> bool {
    path.exists()
}

/// For file systems that have no hard links.
fn copy_durably(from: &Path, to: &Path) -> std::io::Result<()> {
    fs::copy(from, to)?;
    File::options().write(true).open(to)?.sync_all()
}

/// Creates the folder and its missing parents, durably.
fn create_folder(folder: &Path) -> Result<()> {
    let absolute = std::path::absolute(folder).map_err(Error::io("create the folder", folder))?;
    let missing = absolute.ancestors().take_while(|path| !path.exists()).count();
    change_disk("create the folder", folder, || fs::create_dir_all(folder))?;
    absolute.ancestors().skip(1).take(missing).try_for_each(sync_folder)
}

/// Catches `build src docs`, where INDEX_DIR was forgotten, before it litters `src`.
fn refuse_foreign_files(folder: &Path) -> Result<()> {
    let names = file_names(folder)?;
    let is_expected = |name: &str| {
        is_listable_name(name)
            || is_draft_name(name)
            || name.starts_with('.')
            || [LOCK, "lost+found"].contains(&name)
    };
    match names.iter().find(|name| !is_expected(name)) {
        Some(entry) if !names.iter().any(|name| name == MANIFEST) => {
            Err(Error::ForeignFolder { folder: folder.to_owned(), entry: entry.into() })
        }
        _ => Ok(()),
    }
}

fn file_names(folder: &Path) -> Result<Vec<String>> {
    let names = fs::read_dir(folder).and_then(|entries| {
        entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    });
    names.map_err(Error::io("list", folder))
}

/// Makes the folder's renames durable, where that can be done. Only Unix can open a folder to do
/// so, and some network and FUSE file systems answer that they do not sync folders.
fn sync_folder(folder: &Path) -> Result<()> {
    if cfg!(unix) {
        change_disk("sync", folder, || {
            File::open(folder)?.sync_all().or_else(|error| match error.kind() {
                ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
                _ => Err(error),
            })
        })?;
    }
    Ok(())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_file_system_that_does_not_sync_folders_is_no_failure() {
        let refusal = File::open("/proc").unwrap().sync_all().unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::InvalidInput);
        sync_folder(Path::new("/proc")).unwrap();
        assert!(sync_folder(Path::new("/proc/absent")).is_err());
    }
}
