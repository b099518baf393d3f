//! Writes a file one section after another, so a build can free each array once it is written.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::Xxh3;

use super::change_disk;
use super::header::{ALIGNMENT, Entry, FORMAT_VERSION, FileType, Header};
use crate::Result;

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
}

impl SectionWriter {
    pub fn create(path: &Path, file_type: FileType) -> Result<Self> {
        let file = change_disk("create", path, || File::create(path))?;
        let mut writer = Self { file, path: path.to_owned(), file_type, table: Vec::new(), len: 0 };
        writer.append(bytemuck::bytes_of(&Header::zeroed()))?;
        Ok(writer)
    }

    pub fn array<T: Pod>(&mut self, name: &str, items: &[T]) -> Result<()> {
        let bytes: &[u8] = bytemuck::cast_slice(items);
        let padding = &[0; ALIGNMENT][..bytes.len().next_multiple_of(ALIGNMENT) - bytes.len()];
        let offset = self.len;
        let mut hasher = Xxh3::new();
        for stretch in [bytes, padding] {
            hasher.update(stretch);
            self.append(stretch)?;
        }
        let (name, len) = (Entry::padded_name(name), bytes.len() as u64);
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
        change_disk("sync", &self.path, || self.file.sync_all())?;
        Ok(FileId { checksum: header.checksum, len: self.len })
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.len += bytes.len() as u64;
        if bytes.is_empty() {
            return Ok(());
        }
        change_disk("write", &self.path, || self.file.write_all(bytes))
    }
}
