//! Reads a file of patterns, with the parsers that read documents.

use std::io::{self, Read};
use std::iter;
use std::path::Path;

use super::contents::{Body, Contents};
use super::error::Flaw;
use super::records::{Lines, MAX_RECORD_BYTES, Record, Records, TOO_LONG};
use super::stream::Stream;
use super::{Format, IngestError, IngestOptions, InputFile, Warning, detect, read};

/// One pattern of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FilePattern {
    /// The name that its record gives it, if any. Others may have the same.
    pub name: Option<String>,
    /// The line that it starts on, from 1.
    pub line: u64,
    /// The pattern, which is never empty.
    pub bytes: Vec<u8>,
}

/// The patterns in a file, or in standard input for `-`, one at a time. An error is the last item.
///
/// The file is decompressed and decoded as a document would be. Then, by `options.format`:
///
/// - `Text` has a pattern on each line that is not blank, spaces and all.
/// - `Fasta`, `Fastq` and `JsonLines` have one in each record. An empty one gets a warning.
/// - `Auto` is FASTA or FASTQ if it looks so, JSON Lines if its extension says so or the options
///   name a field, and otherwise `Text`.
/// - `Bytes` is a single pattern: the file exactly as it is.
///
/// A pattern of over 128 MiB is an error.
pub fn patterns<W: FnMut(Warning)>(
    path: &Path,
    options: &IngestOptions,
    mut warn: W,
) -> Result<impl Iterator<Item = Result<FilePattern, IngestError>> + use<W>, IngestError> {
    options.check()?;
    let file = InputFile::named(path)?;
    let opened =
        read::bytes(&file).and_then(|bytes| Contents::without_json(bytes, &file.path, options));
    let mut contents = opened.map_err(IngestError::reading(&file.path))?;
    contents.warnings.drain(..).for_each(&mut warn);
    // A line of JSON may well be a pattern, so the content alone does not decide.
    let is_json = options.names_a_field() || detect::is_named_json_lines(&file.path);
    if is_json && (options.format, contents.format) == (Format::Auto, Format::Text) {
        contents.format = Format::JsonLines;
    }
    let mut expect_utf8 = contents.format == Format::Text;
    let mut source = Some(match contents.body(options) {
        Body::Whole(stream) if expect_utf8 => Source::Lines(Lines::new(stream)),
        Body::Whole(stream) => Source::Whole(Some(stream)),
        Body::Records(records) => Source::Records(records),
    });
    Ok(iter::from_fn(move || {
        loop {
            let pattern = match source.as_mut()?.next() {
                Ok(pattern) => pattern?,
                Err(error) => {
                    source = None;
                    return Some(Err(IngestError::reading(&file.path)(error)));
                }
            };
            if expect_utf8 && str::from_utf8(&pattern.bytes).is_err() {
                expect_utf8 = false;
                warn(Warning::NotUtf8 { path: file.path.clone(), line: pattern.line });
            }
            if !pattern.bytes.is_empty() {
                return Some(Ok(pattern));
            }
            warn(Warning::EmptyPattern { path: file.path.clone(), line: pattern.line });
        }
    }))
}

enum Source {
    Whole(Option<Stream>),
    Lines(Lines),
    Records(Box<dyn Records>),
}

impl Source {
    fn next(&mut self) -> io::Result<Option<FilePattern>> {
        match self {
            Self::Whole(stream) => {
                stream.take().map(|stream| read(Record { name: None, line: 1 }, stream)).transpose()
            }
            Self::Lines(lines) => {
                let mut bytes = Vec::new();
                let line = lines.next_filled(&mut bytes)?;
                Ok(line.map(|line| FilePattern { name: None, line, bytes }))
            }
            Self::Records(records) => {
                records.advance()?.map(|record| read(record, records)).transpose()
            }
        }
    }
}

fn read(Record { name, line }: Record, content: impl Read) -> io::Result<FilePattern> {
    let mut bytes = Vec::new();
    if content.take(MAX_RECORD_BYTES as u64 + 1).read_to_end(&mut bytes)? > MAX_RECORD_BYTES {
        return Err(Flaw::error(Some(line), TOO_LONG));
    }
    Ok(FilePattern { name, line, bytes })
}
