//! Reads one column, a row at a time. The items of a list are joined by line feeds.

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use parquet::basic::{ConvertedType, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{ByteArray, DataType};
use parquet::file::metadata::RowGroupMetaData;
use parquet::schema::types::ColumnDescriptor;

use super::errors::{damaged, explain};
use super::footer::Footer;
use super::levels::Levels;
use super::pages::Pages;
use super::schema::{self, Leaf};
use crate::ingest::context::Context;
use crate::ingest::error::Flaw;
use crate::ingest::escape::MAX_NAME_BYTES;
use crate::ingest::records::fields::FieldPath;
use crate::ingest::stream::{BUFFER_BYTES, Spool};

/// What an item counts for when a file's expansion is judged, beside its text.
const ITEM_BYTES: u64 = 8;

pub(super) struct Column {
    pub path: FieldPath,
    number: usize,
    leaf: Leaf,
    /// The column, described as if it were in no list.
    flat: Arc<ColumnDescriptor>,
    chunk: Option<Chunk>,
    /// The first item of the next row. In a list, only that shows that a row has ended.
    ahead: Option<Item>,
    /// The current row's text.
    pub value: Spool,
    context: Context,
}

/// The column's items in one row group.
struct Chunk {
    values: ColumnReader,
    pages_of_levels: Receiver<Levels>,
    repetitions: Levels,
    definitions: Vec<i16>,
}

struct Item {
    starts_a_row: bool,
    /// How many of the optional and repeated fields on its path are there.
    level: i16,
    value: Option<ByteArray>,
}

impl Column {
    pub fn new(footer: &Footer, path: FieldPath, context: Context) -> io::Result<Self> {
        let schema = footer.metadata.file_metadata().schema_descr();
        let mut leaves = schema::leaves(schema.root_schema());
        let Some(number) = leaves.iter().position(|leaf| leaf.path == path.path) else {
            // The columns that are nearest to what was asked for come first.
            let first_key = path.path.split(['.', '[']).next().unwrap_or_default();
            leaves.sort_by_key(|leaf| !leaf.path.starts_with(first_key));
            return Err(Flaw::error(None, path.missing(leaves.into_iter().map(|leaf| leaf.path))));
        };
        let column = schema.column(number);
        match (column.physical_type(), column.converted_type()) {
            (_, ConvertedType::DECIMAL) => return Err(Flaw::error(None, path.holds("decimals"))),
            (Type::BYTE_ARRAY, _) => {}
            (Type::INT32 | Type::INT64 | Type::DOUBLE | Type::FIXED_LEN_BYTE_ARRAY, _)
                if path.is_name => {}
            (other, _) => return Err(Flaw::error(None, path.holds(&format!("{other} values")))),
        }
        let (kind, level) = (column.self_type_ptr(), column.max_def_level());
        let flat = Arc::new(ColumnDescriptor::new(kind, level, 0, column.path().clone()));
        let (leaf, value) = (leaves.swap_remove(number), Spool::new(context.held_bytes()));
        Ok(Self { path, number, leaf, flat, chunk: None, ahead: None, value, context })
    }

    pub fn start(&mut self, file: &Arc<File>, group: &RowGroupMetaData) -> io::Result<()> {
        let (sender, pages_of_levels) = mpsc::channel();
        let pages = Pages::new(file, group.column(self.number), sender, &self.context)?;
        let values = get_column_reader(self.flat.clone(), Box::new(pages));
        let (repetitions, definitions) = Default::default();
        self.chunk = Some(Chunk { values, pages_of_levels, repetitions, definitions });
        Ok(())
    }

    /// Reads the next row into [`value`](Self::value), and says whether it is other than null.
    pub fn read_row(&mut self, is_last_in_group: bool) -> io::Result<bool> {
        self.value.clear();
        let miscounted = || damaged("a column has more or fewer rows than its row group");
        let mut item = self.next_item()?.filter(|item| item.starts_a_row).ok_or_else(miscounted)?;
        let is_there = item.level >= self.leaf.list_level.unwrap_or(self.flat.max_def_level());
        let mut separator = &b""[..];
        loop {
            let len = item.value.as_ref().map_or(0, |value| value.len() as u64);
            self.context.count_unpacked(len + ITEM_BYTES)?;
            if let Some(value) = &item.value {
                self.append(separator)?;
                value.data().chunks(BUFFER_BYTES).try_for_each(|piece| self.append(piece))?;
                separator = b"\n";
            }
            if self.leaf.list_level.is_none() && !is_last_in_group {
                return Ok(is_there);
            }
            match self.next_item()? {
                Some(next) if !next.starts_a_row => item = next,
                Some(_) if is_last_in_group => return Err(miscounted()),
                ahead => {
                    self.ahead = ahead;
                    return Ok(is_there);
                }
            }
        }
    }

    fn append(&mut self, piece: &[u8]) -> io::Result<()> {
        self.value.tail.extend_from_slice(piece);
        if self.path.is_name {
            self.value.tail.truncate(MAX_NAME_BYTES);
        }
        self.value.spill_if_full()
    }

    fn next_item(&mut self) -> io::Result<Option<Item>> {
        let (None, Some(chunk)) = (&self.ahead, &mut self.chunk) else {
            return Ok(self.ahead.take());
        };
        let is_unsigned = || {
            matches!(self.flat.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64)
        };
        let levels = &mut chunk.definitions;
        levels.clear();
        let value = match &mut chunk.values {
            ColumnReader::ByteArrayColumnReader(values) => read(values, levels, |bytes| bytes),
            ColumnReader::FixedLenByteArrayColumnReader(values) => read(values, levels, |bytes| {
                shown(String::from_iter(
                    bytes.data().iter().take(MAX_NAME_BYTES).map(|byte| format!("{byte:02x}")),
                ))
            }),
            ColumnReader::Int32ColumnReader(values) => read(values, levels, |number| {
                if is_unsigned() { shown(number.cast_unsigned()) } else { shown(number) }
            }),
            ColumnReader::Int64ColumnReader(values) => read(values, levels, |number| {
                if is_unsigned() { shown(number.cast_unsigned()) } else { shown(number) }
            }),
            ColumnReader::DoubleColumnReader(values) => read(values, levels, shown),
            _ => Ok(None),
        };
        let Some(value) = value? else { return Ok(None) };
        if let Some(levels) = chunk.pages_of_levels.try_iter().last() {
            chunk.repetitions = levels;
        }
        let starts_a_row = self.leaf.list_level.is_none()
            || chunk.repetitions.starts_a_row().ok_or_else(|| damaged("a page lacks levels"))?;
        let level = chunk.definitions.first().copied().unwrap_or_default();
        Ok(Some(Item { starts_a_row, level, value }))
    }
}

/// The next item as text, unless there is none. It may be null.
fn read<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    definitions: &mut Vec<i16>,
    text: impl FnOnce(T::T) -> ByteArray,
) -> io::Result<Option<Option<ByteArray>>> {
    let mut values = Vec::new();
    let (items, ..) =
        reader.read_records(1, Some(definitions), None, &mut values).map_err(explain)?;
    Ok((items > 0).then(|| values.pop().map(text)))
}

fn shown(value: impl ToString) -> ByteArray {
    value.to_string().into_bytes().into()
}
