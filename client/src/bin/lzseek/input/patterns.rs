//! Where patterns come from: an argument, a file of many, or a whole file; as they are or in hex.

use std::ffi::{OsStr, OsString};
use std::mem;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use clap::builder::{ArgPredicate, PossibleValuesParser, TypedValueParser};
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use lzseek::{Encoding, Pattern};
use lzseek_core::ingest::{self, FilePattern, Format, IngestOptions, InputEncoding};

use super::read_ahead;
use crate::report::warn;

/// A batch is sent at either size. The next is read while it is being answered.
const BATCH_PATTERNS: usize = 4096;
const BATCH_BYTES: u64 = 1 << 20;

/// A pattern, and what the output needs to know of it.
pub struct InputPattern {
    pub pattern: Pattern,
    pub len: u64,
    /// The name of its record or its whole file, or else the pattern as it was written.
    pub label: Vec<u8>,
    /// Where it is in a file of many patterns. Only such a pattern is named in the output.
    pub line: Option<u64>,
}

impl InputPattern {
    /// Says which pattern an error is about.
    pub fn name_in_error<T>(&self, outcome: lzseek::Result<T>) -> Result<T> {
        match self.line {
            Some(line) => outcome.with_context(|| format!("the pattern on line {line}")),
            None => Ok(outcome?),
        }
    }
}

#[derive(Args)]
pub struct Patterns {
    /// The exact bytes to find
    #[arg(required_unless_present_any = ["file", "whole_file"])]
    pattern: Option<OsString>,

    #[command(flatten)]
    reader: PatternReader,
}

impl Patterns {
    pub fn batches(self) -> impl Stream<Item = Result<Vec<InputPattern>>> {
        // A typed pattern needs no thread to read it.
        if let Some(typed) = &self.pattern {
            let batch = self.reader.spelling.typed(typed).map(|pattern| vec![pattern]);
            return stream::iter([batch]).left_stream();
        }
        let batches = read_ahead(move |send| {
            let (mut batch, mut bytes) = (Vec::new(), 0);
            let outcome = self.reader.read(&[], |input| {
                bytes += input.len;
                batch.push(input);
                if batch.len() == BATCH_PATTERNS || bytes >= BATCH_BYTES {
                    bytes = 0;
                    send(mem::take(&mut batch))?;
                }
                Ok(())
            });
            // The patterns before a malformed one still get their answers.
            send(batch).and(outcome)
        });
        batches.right_stream()
    }

    pub fn one_by_one(self) -> impl Stream<Item = Result<InputPattern>> {
        self.batches().map_ok(|batch| stream::iter(batch.into_iter().map(Ok))).try_flatten()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Patterns")]
pub struct PatternReader {
    /// Take a pattern from each line, or each FASTA, FASTQ, JSON or Parquet record; - is standard input
    #[arg(long, short, conflicts_with = "pattern")]
    file: Option<PathBuf>,

    /// Take all of this file, exactly as it is, as one pattern; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["pattern", "file", "format"])]
    whole_file: Option<PathBuf>,

    /// The format of --file: auto, text, fasta, fastq, jsonl, json or parquet
    #[arg(long, default_value_t, conflicts_with = "pattern")]
    format: Format,

    /// For JSON and Parquet: the field that holds the pattern [default: text]
    #[arg(long, conflicts_with = "pattern")]
    field: Option<String>,

    /// For JSON and Parquet: the field that names it
    #[arg(long, value_name = "FIELD", conflicts_with = "pattern")]
    name_field: Option<String>,

    /// The encoding of a --file that has no byte-order mark, such as latin1 or utf-16le
    #[arg(long, value_name = "NAME", conflicts_with = "pattern")]
    input_encoding: Option<InputEncoding>,

    /// Skip the malformed records of --file, with a warning
    #[arg(long, conflicts_with_all = ["pattern", "strict"])]
    skip_bad: bool,

    /// Fail on any warning about --file, such as an empty record
    #[arg(long, conflicts_with = "pattern")]
    strict: bool,

    #[command(flatten)]
    spelling: Spelling,
}

impl PatternReader {
    /// Calls `each` with the typed patterns, or if there are none with those of the file or of
    /// standard input. To have no pattern at all is an error.
    pub fn read(
        &self,
        typed: &[OsString],
        mut each: impl FnMut(InputPattern) -> Result<()>,
    ) -> Result<()> {
        if !typed.is_empty() {
            let inputs = typed.iter().map(|text| self.spelling.typed(text));
            return inputs.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(each);
        }
        let path = self.file.clone().or(self.whole_file.clone()).unwrap_or("-".into());
        let options = self.options();
        let mut records = ingest::patterns(&path, &options, warn)?.peekable();
        ensure!(records.peek().is_some(), "there are no patterns in {path:?}");
        for record in records {
            let FilePattern { name, line, bytes, .. } = record?;
            let input = self.spelling.decode(bytes);
            each(if options.format == Format::Bytes {
                let input = input.with_context(|| format!("{path:?}"))?;
                InputPattern { label: path.as_os_str().as_encoded_bytes().into(), ..input }
            } else {
                let input = input.with_context(|| format!("{path:?} line {line}"))?;
                InputPattern {
                    label: name.map_or(input.label, Vec::from),
                    line: Some(line),
                    ..input
                }
            })?;
        }
        Ok(())
    }

    fn options(&self) -> IngestOptions {
        let mut options = IngestOptions::default();
        options.format = if self.whole_file.is_some() { Format::Bytes } else { self.format };
        options.field = self.field.clone();
        options.name_field = self.name_field.clone();
        options.encoding = self.input_encoding;
        (options.skip_bad, options.strict) = (self.skip_bad, self.strict);
        options
    }
}

#[derive(Args)]
pub struct Spelling {
    /// Patterns are in hex, such as 7f454c46 or '7F 45 4C 46'
    #[arg(long)]
    hex: bool,

    #[command(flatten)]
    request: EncodingArg,
}

impl Spelling {
    pub fn typed(&self, text: &OsStr) -> Result<InputPattern> {
        self.decode(text.as_encoded_bytes().to_vec())
    }

    fn decode(&self, written: Vec<u8>) -> Result<InputPattern> {
        let decoded = self.hex.then(|| from_hex(&written)).transpose()?;
        let bytes = decoded.as_ref().unwrap_or(&written);
        let (pattern, len) = (Pattern::new(bytes, self.request.encoding)?, bytes.len() as u64);
        Ok(InputPattern { pattern, len, label: written, line: None })
    }
}

#[derive(Args)]
pub struct EncodingArg {
    /// How the request is compressed; auto compresses only where that saves time, and with --dir the
    /// default is raw
    #[arg(long, default_value_t, value_parser = encodings())]
    #[arg(default_value_if("dir", ArgPredicate::IsPresent, Encoding::Raw.name()))]
    pub encoding: Encoding,
}

fn encodings() -> impl TypedValueParser<Value = Encoding> {
    let names = Encoding::ALL.iter().map(|encoding| encoding.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Encoding>())
}

/// Each word has two digits for each byte, and may start with `0x`.
fn from_hex(text: &[u8]) -> Result<Vec<u8>> {
    let digit = |byte: u8| match char::from(byte).to_digit(16) {
        Some(value) => Ok(value as u8),
        None => bail!("'{}' is not a hex digit", byte.escape_ascii()),
    };
    let mut bytes = Vec::with_capacity(text.len() / 2);
    for word in text.split(u8::is_ascii_whitespace) {
        let (pairs, odd) = word.strip_prefix(b"0x").unwrap_or(word).as_chunks();
        for &[high, low] in pairs {
            bytes.push(digit(high)? << 4 | digit(low)?);
        }
        if let [last] = *odd {
            digit(last)?;
            bail!("hex needs two digits for each byte");
        }
    }
    Ok(bytes)
}
