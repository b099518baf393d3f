//! Parquet: one column of each row is a document, and another may name it.
//!
//! Only those columns are read, a page at a time. The `parquet` crate trusts the sizes that a file
//! states, so each is checked against the memory budget before the crate acts on it.

mod codecs;
mod column;
mod cursor;
mod errors;
mod footer;
mod levels;
mod pages;
mod schema;

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;

use column::Column;
use footer::Footer;

use super::fields::FieldPath;
use super::{Record, Records};
use crate::ingest::IngestOptions;
use crate::ingest::context::Context;
use crate::ingest::error::Flaw;
use crate::ingest::stream::{Spool, Stream};

/// What a row counts for when a file's expansion is judged, however short its text is.
const ROW_BYTES: u64 = 64;

pub(in crate::ingest) struct Parquet {
    footer: Footer,
    text: Column,
    name: Option<Column>,
    next_group: usize,
    rows_in_group: u64,
    count: u64,
}

impl Parquet {
    /// `file` is the regular file that holds `bytes`, if one does. Otherwise they are copied to a
    /// temporary one, since the footer has to be read first.
    pub fn open(
        bytes: Stream,
        file: Option<Arc<File>>,
        context: &Context,
        options: &IngestOptions,
    ) -> io::Result<Self> {
        let file = match file {
            Some(file) => {
                context.count_stored(file.metadata()?.len());
                file
            }
            None => {
                let mut spool = Spool::new(context.held_bytes());
                spool.fill(if bytes.decompressed {
                    bytes.limit_expansion(context)
                } else {
                    bytes
                })?;
                Arc::new(spool.spill()?.try_clone()?)
            }
        };
        let mut context = context.clone();
        let footer = errors::caught(|| Footer::read(file, &mut context))?;
        context.count_unpacked(footer.rows().saturating_mul(ROW_BYTES))?;
        // Names are short, so their pages get a quarter of the memory.
        let name = FieldPath::name(options).map(|path| {
            let mut for_names = context.clone();
            for_names.memory /= 4;
            context.memory -= for_names.memory;
            Column::new(&footer, path, for_names)
        });
        let text = Column::new(&footer, FieldPath::text(options), context)?;
        let name = name.transpose()?;
        Ok(Self { footer, text, name, next_group: 0, rows_in_group: 0, count: 0 })
    }

    fn next_row(&mut self) -> io::Result<Option<Record>> {
        while self.rows_in_group == 0 {
            let Some(group) = self.footer.metadata.row_groups().get(self.next_group) else {
                return Ok(None);
            };
            for column in [&mut self.text].into_iter().chain(&mut self.name) {
                column.start(&self.footer.file, group)?;
            }
            self.next_group += 1;
            self.rows_in_group = group.num_rows().unsigned_abs();
        }
        (self.rows_in_group, self.count) = (self.rows_in_group - 1, self.count + 1);
        let is_last = self.rows_in_group == 0;
        if let Some(name) = &mut self.name {
            name.read_row(is_last)?;
        }
        if !self.text.read_row(is_last)? {
            return Err(Flaw::in_record(None, Some(self.count), self.text.path.holds("null")));
        }
        let name = self.name.as_ref().map(|name| &name.value.tail[..]);
        Ok(Some(Record::new(name.unwrap_or_default(), self.count, self.count)))
    }
}

impl Records for Parquet {
    fn advance(&mut self) -> io::Result<Option<Record>> {
        errors::caught(|| self.next_row())
    }
}

impl Read for Parquet {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.text.value.read(out)
    }
}
