//! Hands over the documents of all the files, each under a name of its own.

use std::io::{self, Read};
use std::path::Path;
use std::{fmt, mem};

use super::contents::Body;
use super::names::Names;
use super::stream::Utf8Watch;
use super::{Format, IngestError, IngestOptions, InputFile, Warning};
use crate::Shard;

/// The files that [`find`](super::find()) found.
pub struct Inputs {
    files: Vec<InputFile>,
    options: IngestOptions,
    names: Names,
    warns_of_case: bool,
}

impl Inputs {
    pub(super) fn new(mut files: Vec<InputFile>, options: IngestOptions) -> Self {
        // Escaped paths choose last, so that a UTF-8 path always keeps its name.
        let mut numbered = Vec::from_iter(files.iter_mut().enumerate());
        numbered.sort_by_key(|(_, file)| file.path.to_str().is_none());
        let mut names = Names::default();
        for (number, file) in numbered {
            file.name = names.claim(mem::take(&mut file.name), number);
        }
        Self { files, options, names, warns_of_case: false }
    }

    /// The files, in the order of the paths given and sorted by name within each folder.
    pub fn files(&self) -> &[InputFile] {
        &self.files
    }

    /// A guide to the bytes that reading gives: the files' [sizes](InputFile::size), or one shard's
    /// share of them.
    pub fn size(&self) -> u64 {
        let shards = self.options.shard.map_or(1, Shard::count);
        self.files.iter().map(InputFile::size).sum::<u64>() / u64::from(shards)
    }

    /// Whether there is FASTA or FASTQ, and nothing else but empty files.
    ///
    /// It looks only at the start of each file, and stops at the first of another format. What it
    /// takes from standard input or a pipe is kept for [`read`](Self::read).
    pub fn all_sequences(&mut self) -> Result<bool, IngestError> {
        if self.options.format != Format::Auto {
            return Ok(self.options.format.holds_sequences());
        }
        let mut any = false;
        for file in &mut self.files {
            match file.peek_format(&self.options).map_err(IngestError::reading(&file.path))? {
                Some(format) if !format.holds_sequences() => return Ok(false),
                format => any |= format.is_some(),
            }
        }
        Ok(any)
    }

    /// For an index that tells case apart, and so may miss soft-masked bases: has reading warn of
    /// the first file of FASTA or FASTQ.
    pub fn warn_of_case(&mut self) {
        self.warns_of_case = true;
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
        mut self,
        mut each: impl FnMut(&InputFile, &str, &mut dyn Read) -> Result<(), E>,
        mut warn: impl FnMut(Warning),
    ) -> Result<(), E> {
        for (number, mut file) in self.files.into_iter().enumerate() {
            if file.can_be_skipped(&self.options).map_err(IngestError::reading(&file.path))? {
                continue;
            }
            let opened = file.open(&self.options);
            let (path, failed) = (&file.path, IngestError::reading(&file.path));
            let mut contents = opened.map_err(&failed)?;
            let is_text = contents.format == Format::Text;
            contents.warnings.drain(..).for_each(&mut warn);
            if contents.format.holds_sequences() && mem::take(&mut self.warns_of_case) {
                warn(Warning::UnfoldedSequences { path: path.clone() });
            }
            let mut hand_over = |name: &str, content: &mut dyn Read| {
                Document { content, path, failure: None }.lend(|content| each(&file, name, content))
            };
            match contents.body(&self.options) {
                Body::Whole(stream) if !self.options.wants(&file.name) => {
                    stream.discard().map_err(&failed)?;
                }
                Body::Whole(stream) if is_text => {
                    let mut text = Utf8Watch::new(stream);
                    hand_over(&file.name, &mut text)?;
                    if let Some(line) = text.first_bad_line() {
                        warn(Warning::NotUtf8 { path: path.clone(), line });
                    }
                }
                Body::Whole(mut stream) => hand_over(&file.name, &mut stream)?,
                Body::Records(mut records) => {
                    for count in 1_u64.. {
                        let Some(record) = records.advance().map_err(&failed)? else { break };
                        let name = record.name.unwrap_or_else(|| format!("{}#{count}", file.name));
                        let name = self.names.claim_for_record(name, number, &file.name);
                        if self.options.wants(&name) {
                            hand_over(&name, &mut records)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Inputs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Inputs").field(&self.files).finish()
    }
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
