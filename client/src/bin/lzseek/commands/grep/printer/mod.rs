//! Prints what was found, byte for byte as ripgrep does. Nothing is allocated for a line.

mod binary;
mod buffer;
mod json;
mod line;
mod standard;
mod summary;

use std::fmt::Display;
use std::io;
use std::path::Path;

use anyhow::Result;
use lzseek_proto::{GrepJoiner, v1};

pub use self::binary::Origin;
pub use self::buffer::Buffer;
use self::json::Json;
use self::standard::Standard;
use self::summary::Summary;
use super::options::{Mode, Options};
use crate::report::note;

/// What the defaults of some flags depend on.
pub struct Situation {
    pub is_one_file: bool,
    pub is_only_stdin: bool,
    /// Whether `-U` has a pattern that needs it.
    pub spans_lines: bool,
}

pub struct Printer {
    out: Buffer,
    format: Format,
    joiner: GrepJoiner,
    is_all_text: bool,
    is_in_file: bool,
    has_found: bool,
}

enum Format {
    Standard(Standard),
    Json(Json),
    Summary(Summary),
}

impl Situation {
    fn shows_paths(&self, options: &Options) -> bool {
        options.with_filename.unwrap_or(options.vimgrep || !self.is_one_file)
    }
}

impl Printer {
    pub fn new(options: &Options, situation: &Situation, out: Buffer) -> Self {
        let format = match options.mode {
            Mode::Json => Format::Json(Json::new(options)),
            Mode::Lines if !options.quiet => {
                Format::Standard(Standard::new(options, situation, &out))
            }
            _ => Format::Summary(Summary::new(options, situation)),
        };
        let (joiner, is_all_text) = (GrepJoiner::default(), options.request.text);
        Self { out, format, joiner, is_all_text, is_in_file: false, has_found: false }
    }

    /// Ends the file before it too.
    pub fn begin_file(&mut self, path: &Path, origin: Origin) -> Result<()> {
        self.end_file()?;
        self.is_in_file = true;
        let path = path.as_os_str().as_encoded_bytes();
        match &mut self.format {
            Format::Standard(format) => format.begin(&mut self.out, path, origin),
            Format::Json(format) => format.begin(&mut self.out, path),
            Format::Summary(format) => format.begin(&mut self.out, path),
        }
        Ok(())
    }

    pub fn part(&mut self, part: &v1::GrepPart) -> Result<()> {
        self.zero_at(part.binary_offset.filter(|_| !self.is_all_text));
        let out = &mut self.out;
        match &mut self.format {
            Format::Standard(format) => {
                self.joiner.for_each_whole(part, |entry| anyhow::Ok(format.entry(out, entry)?))?;
            }
            Format::Json(format) => {
                format.size_is(part.size);
                self.joiner.for_each_whole(part, |entry| anyhow::Ok(format.entry(out, entry)?))?;
            }
            Format::Summary(format) => {
                format.part(out, part);
                self.has_found = true;
            }
        }
        self.has_found = self.has_found || part.is_context.contains(&false);
        Ok(out.pause()?)
    }

    /// Says where the file's first zero byte is, if that is known.
    pub fn zero_at(&mut self, offset: Option<u64>) {
        match (&mut self.format, offset) {
            (Format::Standard(format), Some(offset)) => format.zero_at(offset),
            (Format::Json(format), Some(offset)) => format.zero_at(offset),
            _ => {}
        }
    }

    /// Whether nothing more of this file would be printed.
    pub fn is_done_with_file(&self) -> bool {
        matches!(&self.format, Format::Standard(format) if format.is_done())
    }

    pub fn end_file(&mut self) -> Result<()> {
        if std::mem::take(&mut self.is_in_file) {
            self.joiner.finish()?;
            match &mut self.format {
                Format::Standard(format) => format.end(&mut self.out)?,
                Format::Json(format) => format.end(&mut self.out)?,
                Format::Summary(_) => {}
            }
        }
        Ok(())
    }

    pub fn has_found(&self) -> bool {
        self.has_found
    }

    /// Writes to standard error, after all that has been printed so far.
    pub fn note(&mut self, message: impl Display) -> io::Result<()> {
        self.flush().map(|()| note(message))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// Whether anything was found. That is the answer even if nobody reads the last of it.
    pub fn finish(mut self) -> io::Result<bool> {
        let summed_up = match &self.format {
            Format::Json(format) => format.sum_up(&mut self.out),
            _ => Ok(()),
        };
        match summed_up.and_then(|()| self.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
            _ => Ok(self.has_found),
        }
    }
}
