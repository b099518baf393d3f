//! The fixed records of a file: its header, and the entries of its section table.

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::Xxh3;

/// The version that this build writes. It reads every earlier one too.
pub(super) const FORMAT_VERSION: u32 = 2;

/// Sections start on a cache line, so a record of that size never straddles two.
pub(super) const ALIGNMENT: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileType {
    Segment,
    Manifest,
    Provenance,
}

impl FileType {
    pub(super) fn magic(self) -> [u8; 8] {
        match self {
            Self::Segment => *b"LZSEEK\0S",
            Self::Manifest => *b"LZSEEK\0M",
            Self::Provenance => *b"LZSEEK\0P",
        }
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    pub magic: [u8; 8],
    pub version: u32,
    pub sections: u32,
    pub file_len: u64,
    pub reserved: [u8; 32],
    /// Covers the fields above and the table, and through the table every section.
    pub checksum: u64,
}

impl Header {
    pub fn checksum_with(&self, table: &[Entry]) -> u64 {
        let mut hasher = Xxh3::new();
        hasher.update(&bytemuck::bytes_of(self)[..std::mem::offset_of!(Self, checksum)]);
        hasher.update(bytemuck::cast_slice(table));
        hasher.digest()
    }
}

/// One section. The table of these ends the file.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    /// Padded with zeros.
    pub name: [[u8; 8]; 5],
    pub offset: u64,
    pub len: u64,
    /// Covers the section and the zeros that pad it to the alignment.
    pub checksum: u64,
}

impl Entry {
    pub fn padded_name(name: &str) -> [[u8; 8]; 5] {
        let mut padded = [[0; 8]; 5];
        padded.as_flattened_mut()[..name.len()].copy_from_slice(name.as_bytes());
        padded
    }

    pub fn padded_len(&self) -> u64 {
        self.len.checked_next_multiple_of(ALIGNMENT as u64).unwrap_or(u64::MAX)
    }

    pub fn name(&self) -> String {
        String::from_utf8_lossy(self.name.as_flattened()).trim_end_matches('\0').to_owned()
    }
}
