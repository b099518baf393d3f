//! Just enough of `docs/format.md` to find a file's sections, and to make its checksums hold.

use std::fs;
use std::ops::Range;

use tempfile::TempDir;
use xxhash_rust::xxh3::xxh3_64;

pub const MANIFEST: &str = "manifest.lzseek";

/// The size of the header and of a table entry, and the alignment of sections.
const RECORD: usize = 64;
// Where the fields are in those records.
const SECTION_COUNT: usize = 12;
pub const OFFSET: usize = 40;
pub const LENGTH: usize = 48;
const CHECKSUM: usize = 56;

/// A segment or a manifest.
#[derive(Clone)]
pub struct Container {
    pub bytes: Vec<u8>,
}

impl Container {
    pub fn sections(&self) -> usize {
        self.get(SECTION_COUNT) as u32 as usize
    }

    /// Where a section's table entry starts.
    pub fn entry(&self, number: usize) -> usize {
        self.bytes.len() - (self.sections() - number) * RECORD
    }

    pub fn section(&self, number: usize) -> Range<usize> {
        let [offset, len] = [OFFSET, LENGTH].map(|field| self.get(self.entry(number) + field));
        offset as usize..(offset + len) as usize
    }

    pub fn add(&mut self, at: usize, amount: i16) {
        self.set(at, self.get(at).wrapping_add_signed(amount.into()));
    }

    fn get(&self, at: usize) -> u64 {
        u64::from_le_bytes(*self.bytes[at..].first_chunk().unwrap())
    }

    fn set(&mut self, at: usize, value: u64) {
        self.bytes[at..at + 8].copy_from_slice(&value.to_le_bytes());
    }

    fn seal_section(&mut self, number: usize) {
        let Range { start, end } = self.section(number);
        let checksum = xxh3_64(&self.bytes[start..end.next_multiple_of(RECORD)]);
        self.set(self.entry(number) + CHECKSUM, checksum);
    }

    fn seal_header(&mut self) -> u64 {
        let checksum = xxh3_64(&[&self.bytes[..CHECKSUM], &self.bytes[self.entry(0)..]].concat());
        self.set(CHECKSUM, checksum);
        checksum
    }
}

/// Writes an index whose one segment is `segment`, with a header that holds and a manifest to match.
pub fn write_index(mut manifest: Container, mut segment: Container) -> TempDir {
    let checksum = segment.seal_header();
    let list = (0..manifest.sections())
        .find(|&number| manifest.bytes[manifest.entry(number)..].starts_with(b"segments\0"))
        .unwrap();
    manifest.set(manifest.section(list).start, checksum);
    manifest.seal_section(list);
    manifest.seal_header();

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(MANIFEST), manifest.bytes).unwrap();
    fs::write(folder.path().join(format!("{checksum:016x}.seg")), segment.bytes).unwrap();
    folder
}
