//! Opens a file: decompresses it, takes an archive apart, and settles the format of what it holds.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::sync::Arc;

use super::archive::{self, Archive};
use super::context::Context;
use super::detect::{self, Purpose};
use super::error::Flaw;
use super::records::{Json, Records, Sequences};
use super::stream::{Stream, decoded};
use super::{Format, IngestOptions, Warning};

/// What is settled before the files are read.
#[derive(Default)]
pub(super) struct Prepared {
    /// The pipes that have been peeked into, by their numbers. They cannot be opened again.
    pub pipes: HashMap<usize, Raw>,
    pub warns_of_case: bool,
}

/// A file's bytes, as they are stored.
pub(super) struct Raw {
    pub bytes: Stream,
    pub context: Context,
    /// The file itself, if it is a regular one.
    pub file: Option<Arc<File>>,
}

impl Raw {
    /// `None` is standard input.
    pub fn new(file: Option<File>, is_pipe: bool, context: Context) -> Self {
        let file = file.map(Arc::new);
        let bytes = match &file {
            Some(file) => Stream::new(context.stored(file.clone())),
            None => Stream::new(context.stored(io::stdin())),
        };
        Self { bytes, context, file: file.filter(|_| !is_pipe) }
    }
}

/// A file that is no archive, or a member of one.
pub(super) struct Entry {
    pub context: Context,
    /// `None` if it has no text to read, as a link has none. The context may then have a warning.
    pub contents: io::Result<Option<Contents>>,
}

pub(super) struct Contents {
    pub stream: Stream,
    /// Never `Auto`.
    pub format: Format,
    /// The regular file that holds exactly these bytes.
    #[cfg_attr(not(feature = "parquet"), expect(dead_code))]
    file: Option<Arc<File>>,
}

/// What a file holds.
pub(super) enum Body {
    Whole(Stream),
    Records(Box<dyn Records>),
}

impl Contents {
    pub fn body(self, context: &Context, options: &IngestOptions) -> io::Result<Body> {
        Ok(Body::Records(match self.format {
            Format::Auto | Format::Bytes | Format::Plain | Format::Text => {
                return Ok(Body::Whole(self.stream));
            }
            Format::Fasta => Box::new(Sequences::fasta(self.stream)),
            Format::Fastq => Box::new(Sequences::fastq(self.stream)),
            Format::Json | Format::JsonLines => {
                Box::new(Json::new(self.stream, self.format, context, options))
            }
            #[cfg(feature = "parquet")]
            Format::Parquet => {
                Box::new(super::records::Parquet::open(self.stream, self.file, context, options)?)
            }
            #[cfg(not(feature = "parquet"))]
            Format::Parquet => {
                return Err(Flaw::error(None, "it is Parquet, and this build lacks that feature"));
            }
        }))
    }
}

/// The entries of one file: itself, or the members of its archives, depth first.
pub(super) struct Entries {
    first: Option<Raw>,
    archives: Vec<Archive>,
    purpose: Purpose,
}

impl Entries {
    pub fn new(raw: Raw, purpose: Purpose) -> Self {
        Self { first: Some(raw), archives: Vec::new(), purpose }
    }

    /// An archive has an entry of its own only to say that it has failed, or that it has ended.
    pub fn next(&mut self, options: &IngestOptions) -> Option<Entry> {
        loop {
            let Raw { bytes, mut context, file } = match self.first.take() {
                Some(raw) => raw,
                None => match self.next_member()? {
                    Ok(raw) => raw,
                    Err(entry) => return Some(entry),
                },
            };
            match self.open(bytes, file, &mut context, options) {
                Ok(Opened::Archive(bytes)) => self.archives.push(Archive::new(bytes, context)),
                Ok(Opened::File(contents)) => {
                    return Some(Entry { context, contents: Ok(contents) });
                }
                Err(error) => return Some(Entry { context, contents: Err(error) }),
            }
        }
    }

    /// The next member's bytes, or else an entry that has none.
    fn next_member(&mut self) -> Option<Result<Raw, Entry>> {
        let archive = self.archives.last_mut().filter(|it| !it.context.expands_too_much())?;
        let (context, contents) = match archive.next_member() {
            Ok(Some((context, Some(bytes)))) => {
                return Some(Ok(Raw { bytes, context, file: None }));
            }
            Ok(Some((context, None))) => (context, Ok(None)),
            ended => (self.archives.pop()?.context, ended.map(|_| None)),
        };
        Some(Err(Entry { context, contents }))
    }

    fn open(
        &mut self,
        bytes: Stream,
        file: Option<Arc<File>>,
        context: &mut Context,
        options: &IngestOptions,
    ) -> io::Result<Opened> {
        if options.format == Format::Bytes {
            return Ok(Opened::File(Some(Contents { stream: bytes, format: Format::Bytes, file })));
        }
        if options.format == Format::Plain {
            let stream = Stream::new(decoded(bytes));
            return Ok(Opened::File(Some(Contents { stream, format: Format::Plain, file: None })));
        }
        let is_member = context.is_member();
        let purpose =
            if is_member && self.purpose == Purpose::Named { Purpose::Met } else { self.purpose };
        let is_chosen = purpose == Purpose::Named || (purpose == Purpose::Patterns && !is_member);
        if !is_chosen && options.format != Format::Text && detect::is_side_file(&context.path) {
            context.warn(|path| Warning::SideFile { path });
            return Ok(Opened::File(None));
        }
        let mut bytes = bytes.decompress(context)?;
        let is_archive = archive::is_tar(&mut bytes, &context.path)?;
        if bytes.decompressed && (is_archive || is_member) {
            bytes = bytes.limit_expansion(context);
        }
        if is_archive {
            let limit = context.max_nested_archives();
            if self.archives.len() < limit {
                return Ok(Opened::Archive(bytes));
            }
            // An archive may hold many copies of itself, so nothing more of it is read.
            self.archives.clear();
            let problem = format!("archives are nested more than {limit} deep");
            return Err(Flaw::error(None, context.over_budget(problem)));
        }
        let file = file.filter(|_| !bytes.decompressed);
        let (format, stream) = detect::format(bytes, context, purpose, options)?;
        Ok(Opened::File(Some(Contents { stream, format, file })))
    }
}

enum Opened {
    Archive(Stream),
    File(Option<Contents>),
}
