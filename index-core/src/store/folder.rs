//! The files of an index's folder, and the order of steps that changes them atomically.
//!
//! Every file is written under a temporary name, synced, and renamed. The manifest goes last, and
//! only then are the old segments removed. So at any moment, a crash included, the folder holds
//! the whole of the old index or the whole of the new one.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::{Manifest, Segment};
use crate::layout::{Access, FileId};
use crate::{Error, Result};

const MANIFEST: &str = "manifest.lzseek";
const LOCK: &str = "writer.lock";
const INCOMING: &str = "incoming.tmp";

/// A segment is named after its contents, so a new one never takes a different one's name.
fn segment_name(id: FileId) -> String {
    format!("{:016x}.seg", id.checksum)
}

fn is_segment_name(name: &str) -> bool {
    name.strip_suffix(".seg")
        .is_some_and(|stem| stem.len() == 16 && stem.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

pub(crate) fn read_manifest(folder: &Path) -> Result<Manifest> {
    match Manifest::read(&folder.join(MANIFEST)) {
        Err(error) if error.is_missing_file() => Err(Error::NoIndex { folder: folder.to_owned() }),
        other => other,
    }
}

/// Opens the index that is published in `folder`.
pub(crate) fn open_folder(folder: &Path, access: Access) -> Result<(Manifest, Vec<Segment>)> {
    let mut manifest = read_manifest(folder)?;
    loop {
        let open = |&id| Segment::open(&folder.join(segment_name(id)), id, manifest.kind, access);
        match manifest.segments.iter().map(open).collect() {
            Ok(segments) => return Ok((manifest, segments)),
            Err(error) => {
                // A writer may have replaced the index since the manifest was read.
                let current = read_manifest(folder)?;
                if current == manifest {
                    return Err(error);
                }
                manifest = current;
            }
        }
    }
}

/// The one writer of a folder. If dropped before it publishes, it removes what it has added.
pub(crate) struct FolderWriter {
    folder: PathBuf,
    unpublished: Vec<PathBuf>,
    _lock: File,
}

impl FolderWriter {
    pub fn lock(folder: &Path) -> Result<Self> {
        create_folder(folder)?;
        refuse_foreign_files(folder)?;
        let path = folder.join(LOCK);
        let lock = File::create(&path).map_err(Error::io("create", &path))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { folder: folder.to_owned(), unpublished: Vec::new(), _lock: lock }),
            Err(TryLockError::WouldBlock) => Err(Error::Locked { folder: folder.to_owned() }),
            Err(TryLockError::Error(cause)) => Err(Error::io("lock", &path)(cause)),
        }
    }

    /// Has `write` make a segment file, which no reader sees until a manifest lists it.
    pub fn add_segment(&mut self, write: impl FnOnce(&Path) -> Result<FileId>) -> Result<FileId> {
        let id = write(&self.folder.join(INCOMING))?;
        let path = self.folder.join(segment_name(id));
        // The same documents give the same file, which the old index may be using.
        if !path.exists() {
            self.unpublished.push(path.clone());
        }
        self.rename_incoming(&path)?;
        Ok(id)
    }

    /// Makes `manifest` the folder's index, durably.
    pub fn publish(&mut self, manifest: &Manifest) -> Result<()> {
        sync_folder(&self.folder)?;
        manifest.write(&self.folder.join(INCOMING))?;
        self.rename_incoming(&self.folder.join(MANIFEST))?;
        self.unpublished.clear();
        sync_folder(&self.folder)?;
        self.remove_unlisted_segments(manifest);
        Ok(())
    }

    fn rename_incoming(&self, path: &Path) -> Result<()> {
        fs::rename(self.folder.join(INCOMING), path).map_err(Error::io("create", path))
    }

    /// A failure here only wastes space, until the next writer tries again.
    fn remove_unlisted_segments(&self, manifest: &Manifest) {
        let listed: Vec<String> = manifest.segments.iter().copied().map(segment_name).collect();
        for name in file_names(&self.folder).unwrap_or_default() {
            if is_segment_name(&name) && !listed.contains(&name) {
                let _ = fs::remove_file(self.folder.join(name));
            }
        }
    }
}

impl Drop for FolderWriter {
    fn drop(&mut self) {
        for path in self.unpublished.iter().chain([&self.folder.join(INCOMING)]) {
            let _ = fs::remove_file(path);
        }
    }
}

/// Creates the folder and its missing parents, durably.
fn create_folder(folder: &Path) -> Result<()> {
    let absolute = std::path::absolute(folder).map_err(Error::io("create the folder", folder))?;
    let missing = absolute.ancestors().take_while(|path| !path.exists()).count();
    fs::create_dir_all(folder).map_err(Error::io("create the folder", folder))?;
    absolute.ancestors().skip(1).take(missing).try_for_each(sync_folder)
}

/// Catches `build src docs`, where INDEX_DIR was forgotten, before it litters `src`.
fn refuse_foreign_files(folder: &Path) -> Result<()> {
    let names = file_names(folder)?;
    let is_expected = |name: &str| {
        is_segment_name(name)
            || name.starts_with('.')
            || [LOCK, INCOMING, "lost+found"].contains(&name)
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

/// Makes the folder's renames durable. Only Unix can open a folder to do so.
fn sync_folder(folder: &Path) -> Result<()> {
    if cfg!(unix) {
        File::open(folder).and_then(|file| file.sync_all()).map_err(Error::io("sync", folder))?;
    }
    Ok(())
}
