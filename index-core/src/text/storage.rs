//! The forms in which an index can keep a copy of its text.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// How an index keeps a copy of its text, from which lines and extracts are then read. The answers
/// are the same with any form and with none.
///
/// ```
/// use lzseek_core::{BuildOptions, Kind, TextStorage};
///
/// let mut options = BuildOptions::default();
/// options.kind = Kind::Fm;
/// options.store_text = Some(TextStorage::Lz4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TextStorage {
    /// As it is, which adds the size of the text and reads at the speed of memory.
    Plain,
    /// In LZ4 blocks of 2 KiB. This is smaller, but each read decompresses the blocks that it needs.
    Lz4,
    /// As codes for the frequent strings of the text. This takes longer to build than LZ4, but is
    /// smaller, and is read two or three times as fast.
    Dictionary,
}

impl TextStorage {
    /// Every form that this build knows.
    pub const ALL: &[Self] = &[Self::Plain, Self::Lz4, Self::Dictionary];

    /// The form's name on the command line, on the wire and on disk.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Lz4 => "lz4",
            Self::Dictionary => "dictionary",
        }
    }
}

impl fmt::Display for TextStorage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for TextStorage {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|form| form.name() == name).ok_or_else(|| {
            let known = Vec::from_iter(Self::ALL.iter().map(|form| form.name())).join(", ");
            Error::build(format!("unknown form of stored text {name:?}; choose from {known}"))
        })
    }
}
