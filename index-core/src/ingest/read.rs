//! Hands over the documents of all the files, each under a name of its own.

use std::collections::HashSet;
use std::io::{self, Read};
use std::mem;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use super::contents::{Body, Contents, Entries, Entry, Raw};
use super::context::Context;
use super::detect::{self, Purpose};
use super::error::Flaw;
use super::policy::{self, Policy, Shortfall};
use super::records::Records;
use super::stream::{Spool, Stream, Utf8Watch};
use super::{Format, IngestError, IngestOptions, InputFile, Inputs, Warning};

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
    /// is told. [`IngestOptions::strict`] and [`skip_bad`](IngestOptions::skip_bad) choose otherwise.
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
            let policy = Policy::new(file.is_named(), &self.options);
            let mut reader = FileReader {
                inputs: &mut self,
                file: &file,
                policy,
                members: MemberNames::default(),
                each: &mut each,
                warn: &mut warn,
            };
            reader.read()?;
            shortfalls.extend(reader.policy.outcome().map(|shortfall| (file, shortfall)));
        }
        Ok(shortfalls)
    }
}

pub(super) fn open(file: &InputFile, options: &IngestOptions) -> io::Result<Raw> {
    Ok(Raw::new(file.open()?, file.is_pipe(), Context::new(&file.path, options)))
}

fn purpose(file: &InputFile) -> Purpose {
    if file.is_named() { Purpose::Named } else { Purpose::Met }
}

/// Reads one file.
///
/// A document cannot be taken back once it is handed over. So where faults are skipped, it is first
/// read to its end, and meanwhile held in memory or in a temporary file.
struct FileReader<'a, Each, Warn> {
    inputs: &'a mut Inputs,
    file: &'a InputFile,
    policy: Policy,
    members: MemberNames,
    each: &'a mut Each,
    warn: &'a mut Warn,
}

impl<E, Each, Warn> FileReader<'_, Each, Warn>
where
    E: From<IngestError>,
    Each: FnMut(&InputFile, &str, &mut dyn Read) -> Result<(), E>,
    Warn: FnMut(Warning),
{
    fn read(&mut self) -> Result<(), E> {
        let (file, options) = (self.file, &self.inputs.options);
        if options.format == Format::Bytes && !file.is_pipe() && !options.wants(file.name()) {
            return Ok(());
        }
        let raw = self.inputs.prepared.pipes.remove(&file.number);
        let mut entries = match raw.map_or_else(|| open(file, options), Ok) {
            Ok(raw) => Entries::new(raw, purpose(file)),
            Err(error) => return self.excuse(error, &Context::new(&file.path, options)),
        };
        while let Some(Entry { context, contents }) = entries.next(&self.inputs.options) {
            self.policy.enter(context.is_member());
            match contents {
                Ok(Some(contents)) => self.read_contents(contents, &context)?,
                Ok(None) => {}
                Err(error) => self.excuse(error, &context)?,
            }
            self.report(&context)?;
        }
        Ok(())
    }

    fn read_contents(&mut self, contents: Contents, context: &Context) -> Result<(), E> {
        let format = contents.format;
        if format.holds_sequences() && mem::take(&mut self.inputs.prepared.warns_of_case) {
            context.warn(|path| Warning::UnfoldedSequences { path });
        }
        match contents.body(context, &self.inputs.options) {
            Ok(Body::Whole(stream)) => self.read_whole(stream, format, context),
            Ok(Body::Records(records)) => self.read_records(records, context),
            Err(error) => self.excuse(error, context),
        }
    }

    fn read_whole(
        &mut self,
        mut stream: Stream,
        format: Format,
        context: &Context,
    ) -> Result<(), E> {
        let file = self.file;
        let mut name = file.name().to_owned();
        if context.is_member() {
            name = self.inputs.names.claim_for_record(self.name_of(context), file.number, &name);
        }
        if !self.inputs.options.wants(&name) {
            // Its warnings are for the shard that takes it. A pipe's writer must not find it closed.
            context.take_warnings();
            let drained =
                if file.is_pipe() && !context.is_member() { stream.discard() } else { Ok(()) };
            return drained.or_else(|error| self.excuse(error, context));
        }
        self.report(context)?;
        match self.check_ahead(stream, context) {
            Ok(checked) => stream = checked,
            Err(error) => return self.excuse(error, context),
        }
        if format != Format::Text {
            return self.hand_over(&name, &mut stream, context);
        }
        let mut text = Utf8Watch::new(stream);
        self.hand_over(&name, &mut text, context)?;
        if let Some(line) = text.first_bad_line() {
            context.warn(|path| Warning::NotUtf8 { path, line });
        }
        Ok(())
    }

    /// The same bytes, once it is known that they have no fault that would be skipped.
    fn check_ahead(&self, mut stream: Stream, context: &Context) -> io::Result<Stream> {
        let is_regular = !context.is_member() && !self.file.is_pipe();
        if !self.policy.is_lenient {
            return Ok(stream);
        } else if is_regular && !stream.decompressed && !stream.decoded {
            return stream.check().map(|()| stream);
        } else if stream.ends_within(context.held_bytes())? {
            return Ok(stream);
        } else if !is_regular {
            let mut spool = Spool::new(context.held_bytes());
            return spool.fill(stream).map(|()| Stream::new(spool));
        }
        // A file of any size can be read twice, where a copy of it might not fit.
        stream.discard()?;
        drop(stream);
        let options = &self.inputs.options;
        let again = Entries::new(open(self.file, options)?, purpose(self.file)).next(options);
        let contents = again.and_then(|entry| entry.contents.transpose()).transpose()?;
        Ok(contents.ok_or_else(|| Flaw::error(None, "it changed while it was read"))?.stream)
    }

    fn read_records(&mut self, mut records: Box<dyn Records>, context: &Context) -> Result<(), E> {
        self.report(context)?;
        let file_name = self.name_of(context);
        self.members.start_next();
        let must_hold = self.policy.is_lenient && records.streams();
        let mut spool = must_hold.then(|| Spool::new(context.held_bytes()));
        loop {
            let record = match records.advance() {
                Ok(Some(record)) => record,
                Ok(None) => return Ok(()),
                Err(error) if Flaw::spares_the_rest(&error) => {
                    self.excuse(error, context)?;
                    continue;
                }
                Err(error) => return self.excuse(error, context),
            };
            let name = match record.name {
                Some(name) if context.is_member() => self.members.tell_apart(name, &file_name),
                name => name.unwrap_or_else(|| format!("{file_name}#{}", record.number)),
            };
            let name = self.inputs.names.claim_for_record(name, self.file.number, &file_name);
            if !self.inputs.options.wants(&name) {
                continue;
            }
            match spool.as_mut().map(|spool| spool.fill(&mut records).map(|()| spool)) {
                None => self.hand_over(&name, &mut records, context)?,
                Some(Ok(spool)) => self.hand_over(&name, spool, context)?,
                Some(Err(error)) if Flaw::spares_the_rest(&error) => self.excuse(error, context)?,
                Some(Err(error)) => return self.excuse(error, context),
            }
        }
    }

    fn hand_over(
        &mut self,
        name: &str,
        content: &mut dyn Read,
        context: &Context,
    ) -> Result<(), E> {
        self.policy.count_document();
        let document = Document { content, path: &context.path, failure: None };
        document.lend(|content| (self.each)(self.file, name, content))
    }

    /// The file's name and, for a member of it, the rest of the path.
    fn name_of(&self, context: &Context) -> String {
        [self.file.name(), context.member_path()].concat()
    }

    fn excuse(&mut self, error: io::Error, context: &Context) -> Result<(), E> {
        self.policy.excuse(error, context)?;
        self.report(context)
    }

    fn report(&mut self, context: &Context) -> Result<(), E> {
        Ok(policy::report(context, &self.inputs.options, self.warn)?)
    }
}

/// The names that the members of one file have given their records, as hashes.
#[derive(Default)]
struct MemberNames {
    earlier: HashSet<u64>,
    current: Vec<u64>,
}

impl MemberNames {
    fn start_next(&mut self) {
        self.earlier.extend(self.current.drain(..));
    }

    /// A name that an earlier member has used is followed by this member's, as among files.
    fn tell_apart(&mut self, name: String, member: &str) -> String {
        let hash = xxh3_64(name.as_bytes());
        self.current.push(hash);
        if self.earlier.contains(&hash) { format!("{name} ({member})") } else { name }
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
