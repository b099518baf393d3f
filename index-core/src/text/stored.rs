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

    /// The segment says what it has, and not the manifest: it may be older than the option.
    pub fn storage_in(sections: &Sections) -> Option<TextStorage> {
        let forms = [(Text::SECTION, TextStorage::Plain), (Lz4Text::SECTION, TextStorage::Lz4)];
        forms.into_iter().find_map(|(section, storage)| sections.has(section).then_some(storage))
    }

    pub fn open(sections: &Sections, borders: &Borders) -> Result<Option<Self>> {
        let open = |storage| match storage {
            TextStorage::Plain => Text::open(sections, borders).map(Self::Plain),
            TextStorage::Lz4 => Lz4Text::open(sections, borders.symbols()).map(Self::Lz4),
        };
        Self::storage_in(sections).map(open).transpose()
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
