//! Opens a file, checks it, and hands out its sections.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use super::header::{ALIGNMENT, Entry, FORMAT_VERSION, FileType, Header};
use super::{Array, FileId};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    /// Copy the file into memory and check every byte.
    Load,
    /// Map the file and check its header and table. [`Sections::verify`] checks the rest.
    Map,
}

impl Access {
    pub fn of(mmap: bool) -> Self {
        if mmap { Self::Map } else { Self::Load }
    }
}

pub(crate) struct Sections {
    path: PathBuf,
    bytes: Array<u8>,
    table: Array<Entry>,
    /// A kind may have thousands of sections.
    by_name: HashMap<[[u8; 8]; 5], usize>,
    id: FileId,
    is_verified: AtomicBool,
}

impl Sections {
    pub fn open(path: &Path, file_type: FileType, access: Access) -> Result<Self> {
        // Opening a pipe would wait for ever.
        let metadata = path.metadata().map_err(Error::io("open", path))?;
        if !metadata.is_file() {
            return Err(Error::damaged(path, "it is not a regular file"));
        }
        let mut file = File::open(path).map_err(Error::io("open", path))?;
        let header = read_header(&mut file, path, file_type)?;
        let bytes = match access {
            Access::Load => Array::load(&file, header.file_len as usize),
            Access::Map => Array::map(&file),
        };
        let bytes = bytes.map_err(Error::io("read", path))?;
        let table = (bytes.len().checked_sub(header.sections as usize * size_of::<Entry>()))
            .and_then(|start| bytes.view::<Entry>(start..bytes.len()))
            .filter(|table| header.checksum_with(table) == header.checksum)
            .ok_or_else(|| Error::damaged(path, "its section table fails its checksum"))?;
        let id = FileId { checksum: header.checksum, len: header.file_len };
        let by_name = table.iter().map(|entry| entry.name).zip(0..).collect();
        let (path, is_verified) = (path.to_owned(), false.into());
        let sections = Self { path, bytes, table, by_name, id, is_verified };
        if access == Access::Load {
            sections.verify()?;
        }
        Ok(sections)
    }

    /// Checks every section against its checksum, unless that has been done.
    pub fn verify(&self) -> Result<()> {
        if self.is_verified.load(Ordering::Relaxed) {
            return Ok(());
        }
        for entry in self.table.iter() {
            let padded = entry.len.checked_next_multiple_of(ALIGNMENT as u64).unwrap_or(u64::MAX);
            if self.bytes.get(span(entry.offset, padded)).map(xxh3_64) != Some(entry.checksum) {
                return Err(self.damaged(format!("section {:?} fails its checksum", entry.name())));
            }
        }
        self.is_verified.store(true, Ordering::Relaxed);
        Ok(())
    }

    /// Has errors name the file by the path that it is about to get.
    pub fn rename(&mut self, path: PathBuf) {
        self.path = path;
    }

    pub fn array<T: Pod>(&self, name: &str) -> Result<Array<T>> {
        let entry = (self.by_name.get(&Entry::padded_name(name)).map(|&at| &self.table[at]))
            .ok_or_else(|| self.damaged(format!("it has no section {name:?}")))?;
        self.bytes.view(span(entry.offset, entry.len)).ok_or_else(|| self.malformed(name))
    }

    /// A section that must hold exactly `len` items.
    pub fn array_of<T: Pod>(&self, name: &str, len: usize) -> Result<Array<T>> {
        let array = self.array(name)?;
        if array.len() == len { Ok(array) } else { Err(self.malformed(name)) }
    }

    pub fn value<T: Pod>(&self, name: &str) -> Result<T> {
        Ok(self.array_of(name, 1)?[0])
    }

    /// A number that a search relies on, even in a file whose checksums are not known to hold.
    pub fn value_in(&self, name: &str, valid: RangeInclusive<u32>) -> Result<u32> {
        let value = self.value(name)?;
        if valid.contains(&value) { Ok(value) } else { Err(self.malformed(name)) }
    }

    /// The name and size in bytes of each section.
    pub fn sizes(&self) -> impl Iterator<Item = (String, u64)> {
        self.table.iter().map(|entry| (entry.name(), entry.len))
    }

    pub fn id(&self) -> FileId {
        self.id
    }

    pub fn malformed(&self, section: &str) -> Error {
        self.damaged(format!("section {section:?} is malformed"))
    }

    pub fn damaged(&self, problem: impl Into<String>) -> Error {
        Error::damaged(&self.path, problem)
    }
}

fn span(offset: u64, len: u64) -> Range<usize> {
    offset as usize..offset.saturating_add(len) as usize
}

/// Reads the header alone, so that a wrong file is refused before it is loaded.
fn read_header(file: &mut File, path: &Path, file_type: FileType) -> Result<Header> {
    let len = file.metadata().map_err(Error::io("read", path))?.len();
    let mut header = Header::zeroed();
    match file.read_exact(bytemuck::bytes_of_mut(&mut header)).and_then(|()| file.rewind()) {
        Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
            return Err(Error::damaged(path, format!("it is cut short, at {len} bytes")));
        }
        other => other.map_err(Error::io("read", path))?,
    }
    if header.magic != file_type.magic() {
        return Err(Error::damaged(path, "it does not start with lzseek's magic number"));
    }
    if !(1..=FORMAT_VERSION).contains(&header.version) {
        let (found, newest) = (header.version, FORMAT_VERSION);
        return Err(Error::FormatVersion { path: path.to_owned(), found, newest });
    }
    if header.file_len != len {
        let problem = format!("it has {len} bytes, and should have {}", header.file_len);
        return Err(Error::damaged(path, problem));
    }
    Ok(header)
}
