//! Hands over the documents of all the files, each under a name of its own.

use std::io::{self, Read};
use std::mem;
use std::path::Path;

use super::contents::{Body, Contents, Prepared};
use super::error::Flaw;
use super::stream::{Stream, Utf8Watch};
use super::{Format, IngestError, IngestOptions, InputFile, Inputs, Warning};

/// A compressed file that unpacks to less than this is kept from its check, not unpacked again.
const MAX_KEPT_BYTES: usize = 64 << 20;

/// How much of a file was not read.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shortfall {
    /// It was read to its end, but bad records were skipped.
    RecordsSkipped,
    /// Reading broke off after some documents, so it may hold more.
    BrokenOff,
    /// It could not be read, and gave no document.
    Unread,
}

impl Inputs {
    /// Whether there is FASTA or FASTQ, and nothing else but empty files.
    ///
    /// It looks only at the start of each file, and stops at the first of another format. What it
    /// takes from standard input or a pipe is kept for [`read`](Self::read).
    pub fn all_sequences(&mut self) -> Result<bool, IngestError> {
        if self.options.format != Format::Auto {
            return Ok(self.options.format.holds_sequences());
        }
        let mut any = false;
        for file in &self.files {
            match peek_format(file, &mut self.prepared, &self.options)
                .map_err(IngestError::reading(&file.path))?
            {
                Some(format) if !format.holds_sequences() => return Ok(false),
                format => any |= format.is_some(),
            }
        }
        Ok(any)
    }

    /// For an index that tells case apart, and so may miss soft-masked bases: has reading warn of
    /// the first file of FASTA or FASTQ.
    pub fn warn_of_case(&mut self) {
        self.prepared.warns_of_case = true;
    }

    /// Calls `each` with the name and the content of every document, and stops at the first error.
    ///
    /// Names are distinct, never empty, at most 4 KiB long, and the same whenever the input is. A
    /// whole file has [its own](InputFile::name). A record has the one that it gives itself, or
    /// one like `notes.jsonl#3`. If that is taken, its file or a number follows in brackets.
    ///
    /// `each` need not read a document to its end. If the content's reader fails, this returns
    /// that failure with the file's name, whatever `each` returns.
    ///
    /// A malformed file that was named is an error, which may come after some of its documents.
    /// One that was met in a folder becomes a single document of bytes, and `warn` is told.
    pub fn read<E: From<IngestError>>(
        self,
        mut each: impl FnMut(&str, &mut dyn Read) -> Result<(), E>,
        warn: impl FnMut(Warning),
    ) -> Result<(), E> {
        self.read_by_file(|_, name, content| each(name, content), warn)
    }

    /// [`read`](Self::read), which also tells `each` the file that a document comes from.
    pub fn read_by_file<E: From<IngestError>>(
        self,
        each: impl FnMut(&InputFile, &str, &mut dyn Read) -> Result<(), E>,
        warn: impl FnMut(Warning),
    ) -> Result<(), E> {
        self.read_with_shortfalls(each, warn).map(drop)
    }

    /// [`read_by_file`](Self::read_by_file), which also returns the files that were not read in
    /// full. Every document that `each` was given is whole.
    #[doc(hidden)]
    pub fn read_with_shortfalls<E: From<IngestError>>(
        mut self,
        mut each: impl FnMut(&InputFile, &str, &mut dyn Read) -> Result<(), E>,
        mut warn: impl FnMut(Warning),
    ) -> Result<Vec<(InputFile, Shortfall)>, E> {
        let mut shortfalls = Vec::new();
        for file in self.files {
            if can_be_skipped(&file, &mut self.prepared, &self.options)
                .map_err(IngestError::reading(&file.path))?
            {
                continue;
            }
            let opened = match open(&file, &mut self.prepared, &self.options) {
                Err(error) if !file.is_named() => {
                    let (path, problem) = (file.path.clone(), error.to_string());
                    warn(self.options.tolerate(Warning::Unreadable { path, problem })?);
                    shortfalls.push((file, Shortfall::Unread));
                    continue;
                }
                opened => opened,
            };
            let (path, failed) = (&file.path, IngestError::reading(&file.path));
            let mut contents = opened.map_err(&failed)?;
            let is_text = contents.format == Format::Text;
            for warning in contents.warnings.drain(..) {
                warn(self.options.tolerate(warning)?);
            }
            if contents.format.holds_sequences() && mem::take(&mut self.prepared.warns_of_case) {
                warn(Warning::UnfoldedSequences { path: path.clone() });
            }
            let mut hand_over = |name: &str, content: &mut dyn Read| {
                Document { content, path, failure: None }.lend(|content| each(&file, name, content))
            };
            match contents.body(&self.options) {
                Body::Whole(stream) if !self.options.wants(file.name()) => {
                    stream.discard().map_err(&failed)?;
                }
                Body::Whole(stream) if is_text => {
                    let mut text = Utf8Watch::new(stream);
                    hand_over(file.name(), &mut text)?;
                    if let Some(line) = text.first_bad_line() {
                        warn(Warning::NotUtf8 { path: path.clone(), line });
                    }
                }
                Body::Whole(mut stream) => hand_over(file.name(), &mut stream)?,
                Body::Records(mut records) => {
                    for count in 1_u64.. {
                        let Some(record) = records.advance().map_err(&failed)? else { break };
                        let name =
                            record.name.unwrap_or_else(|| format!("{}#{count}", file.name()));
                        let name = self.names.claim_for_record(name, file.number, file.name());
                        if self.options.wants(&name) {
                            hand_over(&name, &mut records)?;
                        }
                    }
                }
            }
        }
        Ok(shortfalls)
    }
}

/// The format that its start shows, or `None` if it is empty. Nothing is used up.
fn peek_format(
    file: &InputFile,
    prepared: &mut Prepared,
    options: &IngestOptions,
) -> io::Result<Option<Format>> {
    let contents = match take_contents(file, prepared, options) {
        Err(_) if !file.is_named() => return Ok(Some(Format::Bytes)),
        contents => contents?,
    };
    let format = (!contents.is_empty).then_some(contents.format);
    if file.is_pipe() {
        prepared.pipes.insert(file.number, contents);
    }
    Ok(format)
}

/// Whether it is one document, and another shard's. A pipe is not left for its writer to find
/// closed, so it never counts.
fn can_be_skipped(
    file: &InputFile,
    prepared: &mut Prepared,
    options: &IngestOptions,
) -> io::Result<bool> {
    if options.wants(file.name()) || file.is_pipe() {
        return Ok(false);
    }
    let format = match options.format {
        Format::Auto => peek_format(file, prepared, options)?,
        chosen => Some(chosen),
    };
    Ok(!format.is_some_and(Format::holds_records))
}

/// Opens the file for good. One from a folder is known to parse, or else is given as bytes.
fn open(
    file: &InputFile,
    prepared: &mut Prepared,
    options: &IngestOptions,
) -> io::Result<Contents> {
    if file.is_named() || options.format == Format::Bytes {
        return take_contents(file, prepared, options);
    }
    open_checked(file, options).or_else(|error| open_despite(file, error.downcast()?))
}

pub(super) fn bytes(file: &InputFile) -> io::Result<Stream> {
    Ok(file.open()?.map_or_else(|| Stream::new(io::stdin()), Stream::new))
}

fn take_contents(
    file: &InputFile,
    prepared: &mut Prepared,
    options: &IngestOptions,
) -> io::Result<Contents> {
    match prepared.pipes.remove(&file.number) {
        Some(contents) => Ok(contents),
        None => Contents::new(bytes(file)?, &file.path, options),
    }
}

/// Documents cannot be taken back, so whatever could turn out malformed is read through first.
fn open_checked(file: &InputFile, options: &IngestOptions) -> io::Result<Contents> {
    let mut stream = bytes(file)?.decompress()?;
    let kept = if stream.decompressed { stream.copy_if_under(MAX_KEPT_BYTES)? } else { None };
    let contents = Contents::new(stream, &file.path, options)?;
    if !contents.could_be_malformed() {
        return Ok(contents);
    }
    contents.check(options)?;
    Contents::new(kept.map_or_else(|| bytes(file), Ok)?, &file.path, options)
}

/// The file's bytes: decompressed, unless that is what fails.
fn open_despite(file: &InputFile, Flaw { line, problem }: Flaw) -> io::Result<Contents> {
    let unpacks = bytes(file)?.decompress().and_then(Stream::discard).is_ok();
    let bytes = if unpacks { bytes(file)?.decompress()? } else { bytes(file)? };
    let mut contents = Contents::exact(bytes)?;
    contents.warnings.push(Warning::Malformed { path: file.path.clone(), line, problem });
    Ok(contents)
}

/// A document's content. It keeps its first failure, so that no caller can lose it or read past it.
struct Document<'a> {
    content: &'a mut dyn Read,
    path: &'a Path,
    failure: Option<IngestError>,
}

impl Document<'_> {
    fn lend<E: From<IngestError>>(
        mut self,
        borrower: impl FnOnce(&mut dyn Read) -> Result<(), E>,
    ) -> Result<(), E> {
        let outcome = borrower(&mut self);
        self.failure.map_or(outcome, |failure| Err(failure.into()))
    }
}

impl Read for Document<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let failure = match &self.failure {
            Some(failure) => failure,
            None => match self.content.read(buffer) {
                Ok(len) => return Ok(len),
                Err(error) => self.failure.insert(IngestError::reading(self.path)(error)),
            },
        };
        Err(io::Error::other(failure.to_string()))
    }
}
