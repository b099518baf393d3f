//! Hands a column's pages to the crate's decoders, each checked against the memory budget.

use std::fs::File;
use std::io::{self, BufReader, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::mpsc::Sender;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length, SerializedPageReader};

use super::codecs;
use super::cursor::Cursor;
use super::errors::{damaged, explain, too_large};
use super::footer::read_at;
use super::levels::Levels;
use crate::ingest::context::Context;

/// What the crate takes for each entry of a dictionary, beside its bytes.
const ENTRY_BYTES: u64 = 32;
/// What it takes for each string in a page that stores lengths as differences.
const LENGTHS_BYTES: u64 = 8;
/// What a page counts for when a file's expansion is judged, however short it is.
const PAGE_BYTES: u64 = 1 << 10;

pub(super) struct Pages {
    /// It is told that the pages are not compressed, so it gives them as they are stored.
    stored: SerializedPageReader<Chunks>,
    codec: Compression,
    max_repetition: i16,
    has_definitions: bool,
    /// Where each page's repetition levels go, if it has them.
    repetitions: Sender<Levels>,
    /// What the decoders still hold when the next page is read.
    dictionary_bytes: u64,
    last_page_bytes: u64,
    context: Context,
}

impl Pages {
    pub fn new(
        file: &Arc<File>,
        chunk: &ColumnChunkMetaData,
        repetitions: Sender<Levels>,
        context: &Context,
    ) -> io::Result<Self> {
        let as_stored = chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED);
        let chunks = Arc::new(Chunks { file: file.clone(), context: context.clone() });
        let stored =
            as_stored.build().and_then(|it| SerializedPageReader::new(chunks, &it, 0, None));
        Ok(Self {
            stored: stored.map_err(explain)?,
            codec: chunk.compression(),
            max_repetition: chunk.column_descr().max_rep_level(),
            has_definitions: chunk.column_descr().max_def_level() > 0,
            repetitions,
            dictionary_bytes: 0,
            last_page_bytes: 0,
            context: context.clone(),
        })
    }

    fn prepare(&mut self, page: &mut Page) -> io::Result<()> {
        let values = match page {
            Page::DictionaryPage { buf, num_values, .. } => {
                *buf = self.decompress(buf, 0)?;
                self.dictionary_bytes += buf.len() as u64 + u64::from(*num_values) * ENTRY_BYTES;
                return self.room_beside(0).map(drop);
            }
            Page::DataPage { buf, rep_level_encoding, def_level_encoding, .. } => {
                *buf = self.decompress(buf, 0)?;
                if self.max_repetition > 0 {
                    let levels = split_levels(buf, *rep_level_encoding)?;
                    self.send(levels);
                }
                let mut values = buf.clone();
                if self.has_definitions {
                    split_levels(&mut values, *def_level_encoding)?;
                }
                values
            }
            Page::DataPageV2 {
                buf,
                is_compressed,
                rep_levels_byte_len,
                def_levels_byte_len,
                ..
            } => {
                let repetitions = *rep_levels_byte_len as usize;
                let levels = repetitions + *def_levels_byte_len as usize;
                if levels > buf.len() {
                    return Err(damaged("a page is shorter than its levels"));
                } else if *is_compressed {
                    *buf = self.decompress(buf, levels)?;
                }
                self.send(buf.slice(..repetitions));
                buf.slice(levels..)
            }
        };
        let lengths =
            check_lengths(page, &values).ok_or_else(|| damaged("a page has bad lengths"))?;
        let bytes = page.buffer().len() as u64 + lengths;
        self.room_beside(bytes)?;
        self.last_page_bytes = bytes;
        Ok(())
    }

    fn send(&self, levels: Bytes) {
        if self.max_repetition > 0 {
            // The column that reads these pages holds the other end.
            self.repetitions.send(Levels::new(levels, self.max_repetition)).ok();
        }
    }

    /// The memory that is left once `bytes` are taken.
    fn room_beside(&self, bytes: u64) -> io::Result<u64> {
        let taken = self.dictionary_bytes + self.last_page_bytes + bytes;
        self.context.memory.checked_sub(taken).ok_or_else(|| too_large("page", &self.context))
    }

    /// The page with all but its first `kept` bytes decompressed.
    fn decompress(&self, page: &Bytes, kept: usize) -> io::Result<Bytes> {
        if self.codec == Compression::UNCOMPRESSED {
            return Ok(page.clone());
        }
        let room = self.room_beside((page.len() + kept) as u64)?.min(i32::MAX as u64);
        let unpacked = codecs::decompress(self.codec, &page[kept..], room as usize)?;
        let mut unpacked = unpacked.ok_or_else(|| too_large("page", &self.context))?;
        unpacked.splice(..0, page[..kept].iter().copied());
        self.context.count_unpacked(unpacked.len() as u64 + PAGE_BYTES)?;
        Ok(unpacked.into())
    }
}

/// Takes the levels off the front of a page of the first version, where they follow their length.
fn split_levels(page: &mut Bytes, encoding: Encoding) -> io::Result<Bytes> {
    if encoding != Encoding::RLE {
        return Err(damaged(format!("its levels are {encoding}, which is obsolete")));
    }
    let len = Cursor(page).array().map(|len| 4 + u32::from_le_bytes(len) as usize);
    let len = len.filter(|&len| len <= page.len());
    Ok(page.split_to(len.ok_or_else(|| damaged("a page is shorter than its levels"))?).slice(4..))
}

/// The bytes that the lengths of a page's strings will take. Two encodings start with lists of them,
/// for which the crate makes room at once, however many they claim to be.
fn check_lengths(page: &Page, values: &[u8]) -> Option<u64> {
    let lists = match page.encoding() {
        Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
        Encoding::DELTA_BYTE_ARRAY => 2,
        _ => return Some(0),
    };
    let (mut cursor, most) = (Cursor(values), u64::from(page.num_values()));
    for list in 1..=lists {
        let [block, miniblocks, count, _first] = [(); 4].map(|()| cursor.varint());
        let (per_miniblock, miniblocks) = (block?.checked_div(miniblocks?)?, miniblocks?);
        let mut left = count.filter(|&count| count <= most)?.saturating_sub(1);
        while left > 0 && list < lists {
            let _least = cursor.varint()?;
            for &width in cursor.take(miniblocks)? {
                if left > 0 {
                    cursor.take(per_miniblock.checked_mul(width.into())? / 8)?;
                    left = left.saturating_sub(per_miniblock);
                }
            }
        }
    }
    Some(most * LENGTHS_BYTES)
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(mut page) = self.stored.get_next_page()? else { return Ok(None) };
        self.prepare(&mut page)?;
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.stored.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.stored.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

/// The file, as the crate reads pages from it.
struct Chunks {
    file: Arc<File>,
    context: Context,
}

impl Length for Chunks {
    fn len(&self) -> u64 {
        Length::len(&*self.file)
    }
}

impl ChunkReader for Chunks {
    type T = BufReader<Arc<File>>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        (&*self.file).seek(SeekFrom::Start(start))?;
        Ok(BufReader::new(self.file.clone()))
    }

    fn get_bytes(&self, start: u64, len: usize) -> Result<Bytes> {
        if len as u64 > self.context.memory {
            return Err(too_large("page", &self.context).into());
        }
        Ok(read_at(&self.file, start, len as u64)?.into())
    }
}
