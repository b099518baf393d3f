//! The copy of a segment's text that a self-index may keep beside it.

use std::ops::Range;

use super::dictionary::DictionaryText;
use super::lz4::Lz4Text;
use super::{Borders, Collection, Position, Text, TextStorage};
use crate::Result;
use crate::layout::{SectionWriter, Sections};
use crate::threads::Threads;

pub(crate) enum StoredText {
    Plain(Text),
    Lz4(Lz4Text),
    Dictionary(DictionaryText),
}

impl StoredText {
    pub fn write(
        storage: TextStorage,
        collection: &Collection,
        threads: &Threads,
        out: &mut SectionWriter,
    ) -> Result<()> {
        match storage {
            TextStorage::Plain => Text::write(collection, out),
            TextStorage::Lz4 => Lz4Text::write(collection.bytes(), out),
            TextStorage::Dictionary => DictionaryText::write(collection.bytes(), threads, out),
        }
    }

    /// The segment says what it has, and not the manifest: it may be older than the option.
    pub fn storage_in(sections: &Sections) -> Option<TextStorage> {
        let forms = [
            (Text::SECTION, TextStorage::Plain),
            (Lz4Text::SECTION, TextStorage::Lz4),
            (DictionaryText::SECTION, TextStorage::Dictionary),
        ];
        forms.into_iter().find_map(|(section, storage)| sections.has(section).then_some(storage))
    }

    pub fn open(sections: &Sections, borders: &Borders) -> Result<Option<Self>> {
        let open = |storage| match storage {
            TextStorage::Plain => Text::open(sections, borders).map(Self::Plain),
            TextStorage::Lz4 => Lz4Text::open(sections, borders.symbols()).map(Self::Lz4),
            TextStorage::Dictionary => {
                DictionaryText::open(sections, borders.symbols()).map(Self::Dictionary)
            }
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
            Self::Dictionary(text) => text.extract_batch(ranges, out),
        }
    }
}

#[cfg(test)]
mod tests {
    use lzseek_testkit::corpora::random_text;
    use rand::Rng;

    use super::*;
    use crate::layout::tests::round_trip;

    #[test]
    fn ranges_read_back_in_every_form_whether_or_not_the_text_compresses() {
        let mut rng = lzseek_testkit::rng(1);
        let every_byte = Vec::from_iter(0..=u8::MAX);
        // The last fills a dictionary, and is encoded in several parts.
        let texts =
            [(&b"a"[..], 6143), (b"ab", 1), (&every_byte, 8192), (&every_byte[..40], 6 << 20)];
        for (letters, len) in texts {
            let text = random_text(&mut rng, letters, len);
            let collection =
                Collection::new([&text[..], &[0]].concat(), vec![Position(len as u32)]);
            for &storage in TextStorage::ALL {
                let sections = round_trip(|out| {
                    Borders::write(&collection, out)?;
                    StoredText::write(storage, &collection, &Threads::new(2), out)
                });
                let range = |_| {
                    let start = rng.random_range(0..=len);
                    start..len.min(start + (rng.random_range(0..6144) >> rng.random_range(0..12)))
                };
                let ranges = Vec::from_iter((0..200).map(range).chain(Some(0..len)));
                let positions =
                    |at: &Range<usize>| Position(at.start as u32)..Position(at.end as u32);
                let stored =
                    StoredText::open(&sections, &Borders::open(&sections).unwrap()).unwrap();
                let mut read = Vec::new();
                stored
                    .unwrap()
                    .extract_batch(&Vec::from_iter(ranges.iter().map(positions)), &mut read);
                assert!(
                    read.iter().eq(ranges.into_iter().flat_map(|range| &text[range])),
                    "{storage}"
                );
            }
        }
    }
}
