//! Reads a file of patterns, with the parsers that read documents.

use std::io::{self, Read};
use std::iter;
use std::path::Path;

use super::contents::{Body, Contents, Entries, Entry};
use super::context::Context;
use super::detect::Purpose;
use super::error::Flaw;
use super::policy::{self, Policy};
use super::records::{Lines, Record, Records};
use super::stream::Stream;
use super::{Format, IngestError, IngestOptions, InputFile, Warning, read};

/// One pattern of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FilePattern {
    /// The name that its record gives it, if any. Others may have the same.
    pub name: Option<String>,
    /// The line that it starts on or, in Parquet, its row, from 1.
    pub line: u64,
    /// The pattern, which is never empty.
    pub bytes: Vec<u8>,
}

/// The patterns in a file, or in standard input for `-`, one at a time. An error is the last item.
///
/// The file is unpacked and decoded as a document would be. Then, by `options.format`:
///
/// - `Text` has a pattern on each line that is not blank, spaces and all.
/// - The formats that have records have one in each record. An empty one gets a warning.
/// - `Auto` is as for documents, but finds JSON only if the extension says so or the options name a
///   field.
/// - `Bytes` is a single pattern: the file exactly as it is. So is `Plain`, once it is decoded.
///
/// A pattern that is longer than half of `options.memory` is an error.
pub fn patterns<W: FnMut(Warning)>(
    path: &Path,
    options: &IngestOptions,
    mut warn: W,
) -> Result<impl Iterator<Item = Result<FilePattern, IngestError>> + use<W>, IngestError> {
    options.check()?;
    let file = InputFile::named(path)?;
    let raw = read::open(&file, options).map_err(IngestError::reading(&file.path))?;
    let mut reader = PatternReader {
        context: raw.context.clone(),
        entries: Entries::new(raw, Purpose::Patterns),
        current: None,
        expects_utf8: false,
        policy: Policy::new(true, options),
        options: options.clone(),
    };
    reader.open_next(&mut warn)?;
    let mut reader = Some(reader);
    Ok(iter::from_fn(move || {
        let next = reader.as_mut()?.next(&mut warn).transpose();
        reader.take_if(|_| !matches!(next, Some(Ok(_))));
        next
    }))
}

struct PatternReader {
    entries: Entries,
    context: Context,
    current: Option<Patterns>,
    expects_utf8: bool,
    policy: Policy,
    options: IngestOptions,
}

impl PatternReader {
    /// Moves to the file itself or to its next member, and says whether there is one.
    fn open_next(&mut self, warn: &mut impl FnMut(Warning)) -> Result<bool, IngestError> {
        let Some(Entry { context, contents }) = self.entries.next(&self.options) else {
            return Ok(false);
        };
        self.policy.enter(context.is_member());
        self.context = context;
        match contents.and_then(|contents| contents.map(|it| self.patterns_of(it)).transpose()) {
            Ok(patterns) => self.current = patterns,
            Err(error) => self.policy.excuse(error, &self.context)?,
        }
        policy::report(&self.context, &self.options, warn).map(|()| true)
    }

    fn patterns_of(&mut self, contents: Contents) -> io::Result<Patterns> {
        self.expects_utf8 = contents.format == Format::Text;
        Ok(match contents.body(&self.context, &self.options)? {
            Body::Whole(stream) if self.expects_utf8 => Patterns::Lines(Lines::new(stream)),
            Body::Whole(stream) => Patterns::Whole(Some(stream)),
            Body::Records(records) => Patterns::Records(records),
        })
    }

    fn next(&mut self, warn: &mut impl FnMut(Warning)) -> Result<Option<FilePattern>, IngestError> {
        while self.current.is_some() || self.open_next(warn)? {
            let Some(current) = &mut self.current else { continue };
            let mut found = None;
            match current.next(&self.context) {
                Ok(None) => self.current = None,
                Ok(Some(FilePattern { line, bytes, .. })) if bytes.is_empty() => {
                    self.context.warn(|path| Warning::EmptyPattern { path, line });
                }
                Ok(Some(pattern)) => {
                    if self.expects_utf8 && str::from_utf8(&pattern.bytes).is_err() {
                        self.expects_utf8 = false;
                        self.context.warn(|path| Warning::NotUtf8 { path, line: pattern.line });
                    }
                    self.policy.count_document();
                    found = Some(pattern);
                }
                Err(error) => {
                    self.current.take_if(|_| !Flaw::spares_the_rest(&error));
                    self.policy.excuse(error, &self.context)?;
                }
            }
            policy::report(&self.context, &self.options, warn)?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }
}

enum Patterns {
    Whole(Option<Stream>),
    Lines(Lines),
    Records(Box<dyn Records>),
}

impl Patterns {
    fn next(&mut self, context: &Context) -> io::Result<Option<FilePattern>> {
        let (limit, mut bytes) = (context.half_the_budget(), Vec::new());
        let mut read = |content: &mut dyn Read| content.take(limit + 1).read_to_end(&mut bytes);
        let (name, line) = match self {
            Self::Whole(stream) => match stream.take() {
                Some(mut stream) => read(&mut stream).map(|_| (None, 1))?,
                None => return Ok(None),
            },
            Self::Lines(lines) => match lines.next_filled(limit as usize + 1, &mut bytes)? {
                Some(line) => (None, line),
                None => return Ok(None),
            },
            Self::Records(records) => match records.advance()? {
                Some(Record { name, line, .. }) => read(records).map(|_| (name, line))?,
                None => return Ok(None),
            },
        };
        if bytes.len() as u64 > limit {
            return Err(context.too_long(line, limit));
        }
        Ok(Some(FilePattern { name, line, bytes }))
    }
}
