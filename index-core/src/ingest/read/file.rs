//! Reads one file: names its documents, and applies the policy to its faults.

use std::collections::HashSet;
use std::io::{self, Read};
use std::mem;

use xxhash_rust::xxh3::xxh3_64;

use super::document::Document;
use crate::ingest::contents::{Body, Contents, Entries, Entry, Raw};
use crate::ingest::context::Context;
use crate::ingest::detect::Purpose;
use crate::ingest::error::Flaw;
use crate::ingest::policy::{self, Policy, Shortfall};
use crate::ingest::records::Records;
use crate::ingest::stream::{Spool, Stream, Utf8Watch};
use crate::ingest::{Format, IngestError, IngestOptions, InputFile, Inputs, Warning};

pub(in crate::ingest) fn open(file: &InputFile, options: &IngestOptions) -> io::Result<Raw> {
    Ok(Raw::new(file.open()?, file.is_pipe(), Context::new(&file.path, options)))
}

pub(super) fn purpose(file: &InputFile) -> Purpose {
    if file.is_named() { Purpose::Named } else { Purpose::Met }
}

/// A document cannot be taken back once it is handed over. So where faults are skipped, it is first
/// read to its end, and meanwhile held in memory or in a temporary file.
pub(super) struct FileReader<'a, Each, Warn> {
    inputs: &'a mut Inputs,
    file: &'a InputFile,
    policy: Policy,
    members: MemberNames,
    each: &'a mut Each,
    warn: &'a mut Warn,
}

impl<'a, E, Each, Warn> FileReader<'a, Each, Warn>
where
    E: From<IngestError>,
    Each: FnMut(&InputFile, &str, &mut dyn Read) -> Result<(), E>,
    Warn: FnMut(Warning),
{
    pub fn new(
        inputs: &'a mut Inputs,
        file: &'a InputFile,
        each: &'a mut Each,
        warn: &'a mut Warn,
    ) -> Self {
        let policy = Policy::new(file.is_named(), &inputs.options);
        Self { inputs, file, policy, members: MemberNames::default(), each, warn }
    }

    pub fn read(mut self) -> Result<Option<Shortfall>, E> {
        self.read_entries().map(|()| self.policy.outcome())
    }

    fn read_entries(&mut self) -> Result<(), E> {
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
        Document::new(content, &context.path).lend(|content| (self.each)(self.file, name, content))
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
