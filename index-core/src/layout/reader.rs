//! Opens a file, checks it, and hands out its sections.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use super::header::{Entry, FORMAT_VERSION, FileType, Header};
use super::{Array, FileId, Loader};
use crate::threads::Threads;
use crate::{Error, Result};

/// A manifest is always loaded, so its size must have a bound. No real one comes near.
const MAX_MANIFEST_BYTES: u64 = 1 << 30;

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

#[derive(Clone)]
pub(crate) struct Sections {
    path: PathBuf,
    bytes: Array<u8>,
    table: Array<Entry>,
    /// The place in the table of the section that was found last.
    last_found: Arc<AtomicUsize>,
    id: FileId,
    is_verified: Arc<AtomicBool>,
}

impl Sections {
    pub fn open(path: &Path, file_type: FileType, access: Access) -> Result<Self> {
        Self::open_with(path, file_type, access, &Loader::ON_ONE_CORE)
    }

    pub fn open_with(
        path: &Path,
        file_type: FileType,
        access: Access,
        loader: &Loader,
    ) -> Result<Self> {
        // Opening a pipe would wait for ever.
        let metadata = path.metadata().map_err(Error::io("open", path))?;
        if !metadata.is_file() {
            return Err(Error::damaged(path, "it is not a regular file"));
        }
        let mut file = File::open(path).map_err(Error::io("open", path))?;
        let header = read_header(&mut file, path, file_type)?;
        check_last_entry(&mut file, path, &header)?;
        let len = header.file_len as usize;
        let bytes = match access {
            Access::Load => Array::filled(len, |memory| loader.read(&file, memory)),
            Access::Map => Array::map(&file),
        };
        let bytes = bytes.map_err(Error::io("read", path))?;
        let table = (bytes.len().checked_sub(header.sections as usize * size_of::<Entry>()))
            .and_then(|start| bytes.view::<Entry>(start..bytes.len()))
            .filter(|table| header.checksum_with(table) == header.checksum)
            .ok_or_else(|| Error::damaged(path, "its section table fails its checksum"))?;
        let id = FileId { checksum: header.checksum, len: header.file_len };
        let (last_found, is_verified) = Default::default();
        let sections = Self { path: path.to_owned(), bytes, table, last_found, id, is_verified };
        if access == Access::Load {
            sections.verify_with(&loader.threads(len))?;
        }
        Ok(sections)
    }

    /// For a mapped file that is read at random, and fits in memory.
    pub fn prefer_huge_pages(&self) {
        self.bytes.prefer_huge_pages();
    }

    /// Checks every section against its checksum, unless that has been done.
    pub fn verify(&self) -> Result<()> {
        self.verify_with(Threads::one())
    }

    fn verify_with(&self, threads: &Threads) -> Result<()> {
        if self.is_verified.load(Ordering::Relaxed) {
            return Ok(());
        }
        // A damaged table could have every section span the file, so the first failure ends it.
        let failure = OnceLock::new();
        threads.in_order(
            self.table.iter().take_while(|_| failure.get().is_none()),
            |entry| self.verify_section(entry),
            |checked| drop(checked.map_err(|error| failure.set(error))),
        );
        failure.into_inner().map_or(Ok(()), Err)?;
        self.is_verified.store(true, Ordering::Relaxed);
        Ok(())
    }

    fn verify_section(&self, entry: &Entry) -> Result<()> {
        if self.bytes.get(span(entry.offset, entry.padded_len())).map(xxh3_64)
            != Some(entry.checksum)
        {
            return Err(self.damaged(format!("section {:?} fails its checksum", entry.name())));
        }
        Ok(())
    }

    /// A table may have tens of thousands of entries, too many to hash for one search. Sections are
    /// opened in about the order of their writing, so this searches outwards from the last one.
    fn entry(&self, name: &str) -> Result<&Entry> {
        let (wanted, len) = (Entry::padded_name(name), self.table.len());
        let last = self.last_found.load(Ordering::Relaxed);
        let later = (last..len).chain(0..last);
        let earlier = (0..last).rev().chain((last..len).rev());
        let found = later.zip(earlier).find_map(|(later, earlier)| {
            [later, earlier].into_iter().find(|&at| self.table[at].name == wanted)
        });
        let at = found.ok_or_else(|| self.damaged(format!("it has no section {name:?}")))?;
        self.last_found.store(at, Ordering::Relaxed);
        Ok(&self.table[at])
    }

    /// Whether the file has a section that only some files do.
    pub fn has(&self, name: &str) -> bool {
        self.entry(name).is_ok()
    }

    /// See [`Array::release_pages`].
    pub fn release_pages(&self) {
        self.bytes.release_pages();
    }

    /// Has errors name the file by the path that it is about to get.
    pub fn rename(&mut self, path: PathBuf) {
        self.path = path;
    }

    pub fn array<T: Pod>(&self, name: &str) -> Result<Array<T>> {
        let entry = self.entry(name)?;
        self.bytes.view(span(entry.offset, entry.len)).ok_or_else(|| self.malformed(name))
    }

    /// A section that must hold exactly `len` items.
    pub fn array_of<T: Pod>(&self, name: &str, len: usize) -> Result<Array<T>> {
        let array = self.array(name)?;
        if array.len() == len { Ok(array) } else { Err(self.malformed(name)) }
    }

    /// Its checksum is checked even in a mapped file, since that reads no other page.
    pub fn value<T: Pod>(&self, name: &str) -> Result<T> {
        let value = self.array_of(name, 1)?[0];
        self.verify_section(self.entry(name)?)?;
        Ok(value)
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
    match file.read_exact(bytemuck::bytes_of_mut(&mut header)) {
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
    if file_type == FileType::Manifest && len > MAX_MANIFEST_BYTES {
        return Err(Error::damaged(path, format!("it has {len} bytes, too many for a manifest")));
    }
    Ok(header)
}

/// The last section ends where the table starts. Checking that first keeps a header with wild
/// numbers from having a huge file loaded, or hashed as its table.
fn check_last_entry(file: &mut File, path: &Path, header: &Header) -> Result<()> {
    let mut last = Entry::zeroed();
    let entry_len = size_of::<Entry>() as u64;
    (file.seek(SeekFrom::Start(header.file_len - entry_len)))
        .and_then(|_| file.read_exact(bytemuck::bytes_of_mut(&mut last)))
        .map_err(Error::io("read", path))?;
    let table_start = header.file_len.checked_sub(u64::from(header.sections) * entry_len);
    if header.file_len > entry_len
        && table_start != Some(last.offset.saturating_add(last.padded_len()))
    {
        return Err(Error::damaged(path, "its section table is not where its header says"));
    }
    Ok(())
}
