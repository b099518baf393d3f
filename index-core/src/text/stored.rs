//! The copy of a segment's text that a self-index may keep beside it.

use std::ops::Range;

use super::lz4::Lz4Text;
use super::{Borders, Collection, Position, Text, TextStorage};
use crate::Result;
use crate::layout::{SectionWriter, Sections};

pub(crate) enum StoredText {
    Plain(Text),
    Lz4(Lz4Text),
}

impl StoredText {
    pub fn write(
        storage: TextStorage,
        collection: &Collection,
        out: &mut SectionWriter,
    ) -> Result<()> {
        match storage {
            TextStorage::Plain => Text::write(collection, out),
            TextStorage::Lz4 => Lz4Text::write(collection.bytes(), out),
        }
    }

    /// The segment says what it has, and not the manifest: a release that does not know the option
    /// adds segments without a copy.
    pub fn open(sections: &Sections, borders: &Borders) -> Result<Option<Self>> {
        Ok(if sections.has(Text::SECTION) {
            Some(Self::Plain(Text::open(sections, borders)?))
        } else if sections.has(Lz4Text::SECTION) {
            Some(Self::Lz4(Lz4Text::open(sections, borders.symbols())?))
        } else {
            None
        })
    }

    pub fn plain(&self) -> Option<&Text> {
        if let Self::Plain(text) = self { Some(text) } else { None }
    }

    /// Appends the bytes of each range in turn.
    pub fn extract_batch(&self, ranges: &[Range<Position>], out: &mut Vec<u8>) {
        match self {
            Self::Plain(text) => text.extract_batch(ranges, out),
            Self::Lz4(text) => text.extract_batch(ranges, out),
        }
    }
}
