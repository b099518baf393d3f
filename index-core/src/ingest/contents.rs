//! An open file: decompressed, decoded, and with its format settled.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use super::records::{JsonLines, Records, Sequences};
use super::stream::Stream;
use super::{Format, IngestOptions, Warning, detect};

/// What is settled before the files are read.
#[derive(Default)]
pub(super) struct Prepared {
    /// The pipes that have been looked into, by their numbers. They cannot be opened again.
    pub pipes: HashMap<usize, Contents>,
    pub warns_of_case: bool,
}

pub(super) struct Contents {
    stream: Stream,
    /// Never `Auto`.
    pub format: Format,
    pub is_empty: bool,
    /// What to tell the user when the file's turn comes.
    pub warnings: Vec<Warning>,
}

/// What a file holds.
pub(super) enum Body {
    Whole(Stream),
    Records(Box<dyn Records>),
}

impl Contents {
    pub fn exact(mut stream: Stream) -> io::Result<Self> {
        let is_empty = stream.peek(1)?.is_empty();
        Ok(Self { stream, format: Format::Bytes, is_empty, warnings: Vec::new() })
    }

    pub fn new(bytes: Stream, path: &Path, options: &IngestOptions) -> io::Result<Self> {
        let mut contents = Self::without_json(bytes, path, options)?;
        if options.format == Format::Auto && contents.format == Format::Text {
            let Self { stream, warnings, .. } = &mut contents;
            if detect::is_json_lines(stream, path, options, warnings)? {
                contents.format = Format::JsonLines;
            }
        }
        Ok(contents)
    }

    /// Like [`new`](Self::new), but JSON Lines is text unless the options ask for it by name.
    pub fn without_json(bytes: Stream, path: &Path, options: &IngestOptions) -> io::Result<Self> {
        if options.format == Format::Bytes {
            return Self::exact(bytes);
        }
        let mut stream = bytes.decompress()?.decode(options.encoding)?;
        let warnings = Vec::from_iter(detect::unread_wrapping(&mut stream, path)?);
        let format = match options.format {
            Format::Auto => detect::sequences(&mut stream, path)?.unwrap_or(Format::Text),
            chosen => chosen,
        };
        Ok(Self { format, warnings, ..Self::exact(stream)? })
    }

    pub fn body(self, options: &IngestOptions) -> Body {
        Body::Records(match self.format {
            Format::Auto | Format::Bytes | Format::Text => return Body::Whole(self.stream),
            Format::Fasta => Box::new(Sequences::fasta(self.stream)),
            Format::Fastq => Box::new(Sequences::fastq(self.stream)),
            Format::JsonLines => Box::new(JsonLines::new(self.stream, options)),
        })
    }

    pub fn could_be_malformed(&self) -> bool {
        self.stream.decompressed || self.stream.decoded || self.format != Format::Text
    }

    /// Reads to the end, only to find any fault.
    pub fn check(self, options: &IngestOptions) -> io::Result<()> {
        match self.body(options) {
            Body::Whole(stream) => stream.discard()?,
            Body::Records(mut records) => while records.advance()?.is_some() {},
        }
        Ok(())
    }
}
