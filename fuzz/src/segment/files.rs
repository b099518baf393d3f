//! Just enough of `docs/format.md` to find a file's sections, and to make its checksums hold.

use std::fs;
use std::ops::Range;
use std::path::Path;

use tempfile::TempDir;
use xxhash_rust::xxh3::xxh3_64;

const MANIFEST: &str = "manifest.lzseek";

/// The size of the header and of a table entry, and the alignment of sections.
const RECORD: usize = 64;
// Where the fields are in those records.
const SECTION_COUNT: usize = 12;
pub const OFFSET: usize = 40;
pub const LENGTH: usize = 48;
const CHECKSUM: usize = 56;
/// The bytes that a manifest lists for each segment. Its checksum comes first.
const LISTED: usize = 16;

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
        offset as usize..offset.saturating_add(len) as usize
    }

    pub fn add(&mut self, at: usize, amount: i16) {
        self.set(at, self.get(at).wrapping_add_signed(amount.into()));
    }

    fn segment_list(&self) -> usize {
        let is_list = |&number: &usize| self.bytes[self.entry(number)..].starts_with(b"segments\0");
        (0..self.sections()).find(is_list).unwrap()
    }

    fn get(&self, at: usize) -> u64 {
        u64::from_le_bytes(*self.bytes[at..].first_chunk().unwrap())
    }

    fn set(&mut self, at: usize, value: u64) {
        self.bytes[at..at + 8].copy_from_slice(&value.to_le_bytes());
    }

    /// Does nothing if the section has been moved out of the file.
    pub fn seal_section(&mut self, number: usize) {
        let Range { start, end } = self.section(number);
        let padded =
            end.checked_next_multiple_of(RECORD).and_then(|end| self.bytes.get(start..end));
        if let Some(checksum) = padded.map(xxh3_64) {
            self.set(self.entry(number) + CHECKSUM, checksum);
        }
    }

    fn seal_header(&mut self) -> u64 {
        let checksum = xxh3_64(&[&self.bytes[..CHECKSUM], &self.bytes[self.entry(0)..]].concat());
        self.set(CHECKSUM, checksum);
        checksum
    }
}

fn segment_name(checksum: u64) -> String {
    format!("{checksum:016x}.seg")
}

/// The manifest of the index in `folder`, and the segments that it lists, in order.
pub fn read_index(folder: &Path) -> (Container, Vec<Container>) {
    let read = |name: &str| Container { bytes: fs::read(folder.join(name)).unwrap() };
    let manifest = read(MANIFEST);
    let list = manifest.section(manifest.segment_list()).step_by(LISTED);
    let segments = list.map(|at| read(&segment_name(manifest.get(at)))).collect();
    (manifest, segments)
}

/// Writes an index of these segments, with headers that hold and a manifest to match.
pub fn write_index(mut manifest: Container, segments: Vec<Container>) -> TempDir {
    let (folder, list) = (tempfile::tempdir().unwrap(), manifest.segment_list());
    for (at, mut segment) in manifest.section(list).step_by(LISTED).zip(segments) {
        let checksum = segment.seal_header();
        manifest.set(at, checksum);
        fs::write(folder.path().join(segment_name(checksum)), segment.bytes).unwrap();
    }
    manifest.seal_section(list);
    manifest.seal_header();
    fs::write(folder.path().join(MANIFEST), manifest.bytes).unwrap();
    folder
}
