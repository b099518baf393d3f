//! The footer, which holds the schema and says where each column of each row group is.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};

use super::cursor::Cursor;
use super::errors::{damaged, explain, too_large};
use crate::ingest::context::Context;
use crate::ingest::error::Flaw;

/// A decoded footer takes up to about this many times its stored size.
const FOOTER_GROWTH: u64 = 8;
/// The crate builds a schema by recursion, so the stack sets this limit. Arrow's own is 100.
const MAX_DEPTH: usize = 128;
/// What the crate takes for a field, and for each step of the path that it keeps for one.
const FIELD_BYTES: u64 = 400;
const STEP_BYTES: u64 = 32;

// Thrift's codes for the types that matter here.
const I32: u8 = 5;
const BINARY: u8 = 8;
const LIST: u8 = 9;
const STRUCT: u8 = 12;

pub(super) struct Footer {
    pub file: Arc<File>,
    pub metadata: ParquetMetaData,
}

impl Footer {
    /// What the footer takes is deducted from the context's memory.
    pub fn read(file: Arc<File>, context: &mut Context) -> io::Result<Self> {
        let unmarked = || Flaw::error(None, "it does not end as Parquet does; it may be cut short");
        let end = file.metadata()?.len().checked_sub(8).ok_or_else(unmarked)?;
        let [a, b, c, d, b'P', b'A', b'R', b'1'] = read_at(&file, end, 8)?[..] else {
            return Err(unmarked());
        };
        let len = u64::from(u32::from_le_bytes([a, b, c, d]));
        let start = end.checked_sub(len).ok_or_else(|| damaged("its footer is too long"))?;
        if len * FOOTER_GROWTH > context.memory {
            return Err(too_large("footer", context));
        }
        let stored = read_at(&file, start, len)?;
        let schema = schema_size(Cursor(&stored));
        let (is_too_deep, bytes) = schema.ok_or_else(|| damaged("its schema cannot be parsed"))?;
        if is_too_deep {
            let problem = format!("its Parquet schema is nested more than {MAX_DEPTH} deep");
            return Err(Flaw::error(None, problem));
        } else if bytes > context.memory / 2 {
            return Err(too_large("schema", context));
        }
        let options = ParquetMetaDataOptions::new()
            .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll);
        let metadata = ParquetMetaDataReader::decode_metadata_with_options(&stored, Some(&options))
            .map_err(explain)?;
        // A data set's `_metadata` file is a footer alone, about the rows of the files beside it.
        if start == 4 && metadata.file_metadata().num_rows() > 0 {
            return Err(Flaw::error(None, "it only sums up other Parquet files"));
        }
        let left = context.memory.checked_sub(metadata.memory_size() as u64);
        context.memory = left.ok_or_else(|| too_large("footer", context))?;
        Ok(Self { file, metadata })
    }

    pub fn rows(&self) -> u64 {
        let groups = self.metadata.row_groups().iter();
        groups.fold(0, |rows, group| group.num_rows().unsigned_abs().saturating_add(rows))
    }
}

pub(super) fn read_at(mut file: &File, start: u64, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len as usize);
    file.seek(SeekFrom::Start(start))?;
    if file.take(len).read_to_end(&mut bytes)? < len as usize {
        return Err(damaged("it points past its own end"));
    }
    Ok(bytes)
}

/// Whether the schema is too deep, and about how many bytes it would take, without building it.
///
/// The footer is in Thrift's compact protocol. Its second field lists the schema's fields depth
/// first, each with its name and its number of children.
fn schema_size(mut footer: Cursor) -> Option<(bool, u64)> {
    let mut id = 0;
    while next_field(&mut footer, &mut id)? != LIST || id != 2 {
        footer.varint().filter(|_| id == 1)?;
    }
    // For each group that is open: its children to come, and the bytes of its path.
    let mut open: Vec<(u64, u64)> = Vec::new();
    let mut bytes = 0_u64;
    for _ in 0..list_len(&mut footer)? {
        let (mut id, mut children) = (0, 0);
        let mut path = open.last().map_or(0, |parent| parent.1) + STEP_BYTES;
        while let kind @ 1.. = next_field(&mut footer, &mut id)? {
            match (id, kind) {
                (4, BINARY) => path += binary(&mut footer)?.len() as u64,
                (5, I32) => children = footer.varint()? >> 1,
                (1..=3 | 6..=9, I32) | (10, STRUCT) | (11.., _) => skip(&mut footer, kind, 0)?,
                _ => return None,
            }
        }
        bytes = bytes.saturating_add(FIELD_BYTES + path);
        if let Some(parent) = open.last_mut() {
            parent.0 -= 1;
        }
        open.push((children, path));
        if open.len() > MAX_DEPTH {
            return Some((true, bytes));
        }
        while open.pop_if(|group| group.0 == 0).is_some() {}
    }
    Some((false, bytes))
}

/// Sets `id` to the next field's, and gives its type, which is 0 at the end of a struct.
fn next_field(thrift: &mut Cursor, id: &mut u64) -> Option<u8> {
    let header = thrift.byte()?;
    match header >> 4 {
        _ if header & 15 == 0 => {}
        0 => *id = thrift.varint()? >> 1,
        step => *id += u64::from(step),
    }
    Some(header & 15)
}

fn list_len(thrift: &mut Cursor) -> Option<u64> {
    match thrift.byte()? >> 4 {
        15 => thrift.varint(),
        len => Some(len.into()),
    }
}

fn binary<'a>(thrift: &mut Cursor<'a>) -> Option<&'a [u8]> {
    thrift.varint().and_then(|len| thrift.take(len))
}

/// Passes over a value of any type that a schema's field may hold.
fn skip(thrift: &mut Cursor, kind: u8, depth: usize) -> Option<()> {
    match kind {
        1 | 2 => {}
        3 => _ = thrift.byte()?,
        4..=6 => _ = thrift.varint()?,
        7 => _ = thrift.take(8)?,
        BINARY => _ = binary(thrift)?,
        STRUCT if depth < MAX_DEPTH => {
            while let kind @ 1.. = next_field(thrift, &mut 0)? {
                skip(thrift, kind, depth + 1)?;
            }
        }
        _ => return None,
    }
    Some(())
}
