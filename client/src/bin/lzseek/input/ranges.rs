//! Reads a file of ranges, which has the first three columns of BED.

use std::mem;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use futures_util::Stream;
use lzseek::printable;
use lzseek_core::ingest::{self, FilePattern, Format, IngestOptions};
use lzseek_proto::MAX_BATCH_RANGES;

use super::read_ahead;
use crate::report::warn;

/// A batch is also sent once its names have this many bytes.
const BATCH_BYTES: usize = 1 << 20;

pub struct InputRange {
    pub document: String,
    pub offsets: Range<u64>,
    pub line: u64,
}

pub fn batches(path: PathBuf) -> impl Stream<Item = Result<Vec<InputRange>>> {
    read_ahead(move |send| {
        let (mut batch, mut bytes) = (Vec::new(), 0);
        let outcome = read(&path, |range| {
            bytes += range.document.len();
            batch.push(range);
            if batch.len() == MAX_BATCH_RANGES || bytes >= BATCH_BYTES {
                bytes = 0;
                send(mem::take(&mut batch))?;
            }
            Ok(())
        });
        // The ranges before a malformed one are still printed.
        send(batch).and(outcome)
    })
}

fn read(path: &Path, mut each: impl FnMut(InputRange) -> Result<()>) -> Result<()> {
    let mut options = IngestOptions::default();
    (options.format, options.memory) = (Format::Text, Some(lzseek_core::default_memory()));
    for record in ingest::patterns(path, &options, warn)? {
        let FilePattern { line, bytes, .. } = record?;
        let parsed = parse(&bytes).with_context(|| format!("{path:?} line {line}"))?;
        if let Some((document, offsets)) = parsed {
            each(InputRange { document: document.to_owned(), offsets, line })?;
        }
    }
    Ok(())
}

/// `None` for a comment or a header. Only a line with tabs can have spaces in its name.
fn parse(line: &[u8]) -> Result<Option<(&str, Range<u64>)>> {
    let has_tabs = line.trim_ascii_end().contains(&b'\t');
    let mut columns = (line.split(|&byte| byte == if has_tabs { b'\t' } else { b' ' }))
        .filter(|column| !column.is_empty());
    let (name, start, end) = (columns.next().unwrap_or_default(), columns.next(), columns.next());
    let range = match (start, end) {
        (Some(start), Some(end)) => offset(start).and_then(|start| Ok(start..offset(end)?)),
        _ => Err(anyhow!("a range is a document's name, a start and an end, with tabs between")),
    };
    // A document may have any name, so a header is passed over only where it is no range.
    let first_word = name.split(|&byte| byte == b' ').next().unwrap_or_default();
    let is_header = matches!(first_word, b"" | b"track" | b"browser");
    if name.starts_with(b"#") || is_header && range.is_err() {
        return Ok(None);
    }
    let range = range?;
    ensure!(range.start <= range.end, "the range {range:?} runs backwards");
    Ok(Some((str::from_utf8(name).context("the document's name is not UTF-8")?, range)))
}

fn offset(column: &[u8]) -> Result<u64> {
    match str::from_utf8(column.trim_ascii()).map(str::parse) {
        Ok(Ok(offset)) => Ok(offset),
        _ => bail!("\"{}\" is not an offset", printable(&column[..column.len().min(40)])),
    }
}
