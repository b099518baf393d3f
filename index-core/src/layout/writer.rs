//! Writes a file one section after another, so a build can free each array once it is written.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::Xxh3;

use super::change_disk;
use super::header::{ALIGNMENT, Entry, FORMAT_VERSION, FileType, Header};
use super::memory::HUGE_PAGE;
use crate::{Error, Result};

/// Hashed and then copied while it is in the cache.
const STRETCH: usize = 256 << 10;

/// Linux caches a file in pages as large as the writes that made it, and a process that maps the file
/// pays a fault for each page that it touches. Tests need many writes, to have each of them fail.
const WRITE: usize = if cfg!(test) { 256 } else { HUGE_PAGE };

/// Once this much more is written, the disk starts on it, so that little is left to wait for.
const SYNC_AFTER: u64 = 16 << 20;

/// Tells one file's contents from another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct FileId {
    pub checksum: u64,
    pub len: u64,
}

pub(crate) struct SectionWriter {
    file: File,
    path: PathBuf,
    file_type: FileType,
    table: Vec<Entry>,
    len: u64,
    /// The bytes after the last multiple of [`WRITE`].
    unwritten: Vec<u8>,
    /// The length when the last sync began, and the thread that waits for it.
    synced_len: u64,
    syncing: Option<JoinHandle<io::Result<()>>>,
}

impl SectionWriter {
    pub fn create(path: &Path, file_type: FileType) -> Result<Self> {
        let file = change_disk("create", path, || File::create(path))?;
        let (path, table, unwritten) = (path.to_owned(), Vec::new(), Vec::new());
        let mut writer =
            Self { file, path, file_type, table, len: 0, unwritten, synced_len: 0, syncing: None };
        writer.append(bytemuck::bytes_of(&Header::zeroed()))?;
        Ok(writer)
    }

    pub fn array<T: Pod>(&mut self, name: &str, items: &[T]) -> Result<()> {
        self.array_in_parts(name, [items])
    }

    /// Writes one section, without joining its parts in memory.
    pub fn array_in_parts<'a, T: Pod>(
        &mut self,
        name: &str,
        parts: impl IntoIterator<Item = &'a [T]>,
    ) -> Result<()> {
        let (offset, mut hasher) = (self.len, Xxh3::new());
        for stretch in parts.into_iter().flat_map(|part| bytemuck::cast_slice(part).chunks(STRETCH))
        {
            hasher.update(stretch);
            self.append(stretch)?;
            self.sync_early()?;
        }
        let (name, len) = (Entry::padded_name(name), self.len - offset);
        let padding = &[0; ALIGNMENT][..(len.next_multiple_of(ALIGNMENT as u64) - len) as usize];
        hasher.update(padding);
        self.append(padding)?;
        self.table.push(Entry { name, offset, len, checksum: hasher.digest() });
        Ok(())
    }

    pub fn value<T: Pod>(&mut self, name: &str, value: T) -> Result<()> {
        self.array(name, &[value])
    }

    /// Writes a section in place of the one of that name.
    #[cfg(test)]
    pub fn replace<T: Pod>(&mut self, name: &str, items: &[T]) -> Result<()> {
        self.table.retain(|entry| entry.name() != name);
        self.array(name, items)
    }

    /// Completes the file and waits until it is on disk.
    pub fn finish(mut self) -> Result<FileId> {
        let table = std::mem::take(&mut self.table);
        self.append(bytemuck::cast_slice(&table))?;
        self.write_out()?;
        let mut header = Header {
            magic: self.file_type.magic(),
            version: FORMAT_VERSION,
            sections: table.len() as u32,
            file_len: self.len,
            ..Header::zeroed()
        };
        header.checksum = header.checksum_with(&table);
        change_disk("write", &self.path, || {
            self.file.rewind()?;
            self.file.write_all(bytemuck::bytes_of(&header))
        })?;
        self.wait_for_early_sync()?;
        change_disk("sync", &self.path, || self.file.sync_all())?;
        Ok(FileId { checksum: header.checksum, len: self.len })
    }

    fn sync_early(&mut self) -> Result<()> {
        let is_busy = self.syncing.as_ref().is_some_and(|thread| !thread.is_finished());
        if self.len - self.synced_len >= SYNC_AFTER && !is_busy {
            self.wait_for_early_sync()?;
            self.synced_len = self.len;
            // If it cannot start, the last sync does its work.
            let start = |file: File| thread::Builder::new().spawn(move || file.sync_data());
            self.syncing = self.file.try_clone().and_then(start).ok();
        }
        Ok(())
    }

    /// The system reports a failed write only once, so a later sync would miss this one's error.
    fn wait_for_early_sync(&mut self) -> Result<()> {
        let Some(thread) = self.syncing.take() else { return Ok(()) };
        let synced = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        synced.map_err(Error::io("sync", &self.path))
    }

    fn append(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.len += bytes.len() as u64;
        while let Some(rest_of_page) = bytes.split_off(..WRITE - self.unwritten.len()) {
            self.unwritten.extend_from_slice(rest_of_page);
            self.write_out()?;
        }
        self.unwritten.extend_from_slice(bytes);
        Ok(())
    }

    fn write_out(&mut self) -> Result<()> {
        change_disk("write", &self.path, || self.file.write_all(&self.unwritten))?;
        self.unwritten.clear();
        Ok(())
    }
}
