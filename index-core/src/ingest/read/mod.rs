//! Hands over the documents of all the files, each under a name of its own.

mod document;
mod file;

use std::io::Read;
use std::mem;

pub(super) use file::open;
use file::{FileReader, purpose};

use super::contents::{Contents, Entries, Entry, Raw};
use super::context::Context;
use super::policy::Shortfall;
use super::stream::Stream;
use super::{Format, IngestError, InputFile, Inputs, Warning, detect};

/// How much of a pipe is kept to tell its format. It holds a block of bzip2.
const PIPE_SAMPLE_BYTES: usize = 1 << 20;

impl Inputs {
    /// Whether there is FASTA or FASTQ, and nothing else but empty files and the indexes that
    /// aligners keep beside them. A file that cannot be read does not count.
    ///
    /// It reads only the start of each file or member, and stops at the first of another format.
    /// What it takes from standard input or a pipe is kept for [`read`](Self::read).
    pub fn all_sequences(&mut self) -> Result<bool, IngestError> {
        if self.options.format != Format::Auto {
            return Ok(self.options.format.holds_sequences());
        }
        let mut any = false;
        for file in &self.files {
            let Ok(mut raw) = self
                .prepared
                .pipes
                .remove(&file.number)
                .map_or_else(|| open(file, &self.options), Ok)
            else {
                continue;
            };
            if file.is_pipe() {
                let sample = raw.bytes.sample(PIPE_SAMPLE_BYTES).unwrap_or_default().into();
                let (bytes, context) =
                    (Stream::of(sample), Context::new(&file.path, &self.options));
                self.prepared.pipes.insert(file.number, raw);
                raw = Raw { bytes, context, file: None };
            }
            let mut entries = Entries::new(raw, purpose(file));
            while let Some(Entry { context, contents }) = entries.next(&self.options) {
                // Reading will tell of these.
                context.take_warnings();
                let Ok(Some(Contents { mut stream, format, .. })) = contents else { continue };
                if stream.peek(1).is_ok_and(|start| !start.is_empty()) {
                    any |= format.holds_sequences();
                    if !format.holds_sequences() && !detect::may_be_side_file(&context.path) {
                        return Ok(false);
                    }
                }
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
    /// whole file has [its own](InputFile::name), and a member of an archive one like
    /// `code.tar/main.c`. A record has the one that it gives itself, or one like `notes.jsonl#3`.
    /// If that is taken, its file or a number follows in brackets.
    ///
    /// `each` need not read a document to its end. If the content's reader fails, this returns
    /// that failure with the file's name, whatever `each` returns.
    ///
    /// A fault in a file that was named is an error, which may come after some of its documents. In
    /// a file that was met in a folder, the bad record or the rest of the file is skipped, and `warn`
    /// is told. The options [`strict`](super::IngestOptions::strict) and
    /// [`skip_bad`](super::IngestOptions::skip_bad) choose otherwise.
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
        for file in mem::take(&mut self.files) {
            let shortfall = FileReader::new(&mut self, &file, &mut each, &mut warn).read()?;
            shortfalls.extend(shortfall.map(|shortfall| (file, shortfall)));
        }
        Ok(shortfalls)
    }
}
