//! Standard output, with ripgrep's colours. A pipe gets a file's bytes as they are, and a terminal
//! gets them escaped.

use std::io::{self, IsTerminal, Write};

use anstream::AutoStream;
use clap::ColorChoice;
use lzseek::printable;

use crate::commands::grep::options::Options;

/// What a pipe holds on Linux.
const FULL: usize = 64 << 10;

const RESET: &[u8] = b"\x1b[0m";

#[derive(Clone, Copy)]
pub struct Colour(&'static [u8]);

impl Colour {
    pub const PATH: Self = Self(b"\x1b[0m\x1b[35m");
    pub const LINE: Self = Self(b"\x1b[0m\x1b[32m");
    pub const COLUMN: Self = Self(RESET);
    pub const MATCH: Self = Self(b"\x1b[0m\x1b[1m\x1b[31m");
}

/// Adding to it cannot fail. Its bytes are written between lines.
pub struct Buffer {
    pub bytes: Vec<u8>,
    is_terminal: bool,
    is_coloured: bool,
    is_eager: bool,
}

impl Buffer {
    pub fn new(options: &Options) -> Self {
        let is_terminal = io::stdout().is_terminal();
        let is_coloured = match options.colour {
            ColorChoice::Auto => {
                is_terminal && AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
            }
            chosen => chosen == ColorChoice::Always,
        };
        let is_eager = options.line_buffered.unwrap_or(is_terminal);
        Self { bytes: Vec::with_capacity(2 * FULL), is_terminal, is_coloured, is_eager }
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    pub fn is_coloured(&self) -> bool {
        self.is_coloured
    }

    /// Adds bytes of our own.
    #[inline]
    pub fn raw(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    #[inline]
    pub fn number(&mut self, number: u64) {
        self.raw(itoa::Buffer::new().format(number).as_bytes());
    }

    /// Adds some of a line.
    #[inline]
    pub fn text(&mut self, text: &[u8]) {
        if self.is_terminal { self.escaped_but_for_tabs(text) } else { self.raw(text) }
    }

    pub fn path(&mut self, path: &[u8]) {
        self.paint(
            Colour::PATH,
            |out| if out.is_terminal { out.escaped(path) } else { out.raw(path) },
        );
    }

    #[inline]
    pub fn paint(&mut self, colour: Colour, add: impl FnOnce(&mut Self)) {
        if !self.is_coloured {
            return add(self);
        }
        self.raw(colour.0);
        add(self);
        self.raw(RESET);
    }

    /// The bytes that `add` would add, in place of those in `kept`.
    pub fn keep(&mut self, kept: &mut Vec<u8>, add: impl FnOnce(&mut Self)) {
        kept.clear();
        std::mem::swap(&mut self.bytes, kept);
        add(self);
        std::mem::swap(&mut self.bytes, kept);
    }

    #[inline]
    pub fn end_line(&mut self) -> io::Result<()> {
        self.bytes.push(b'\n');
        self.flush_if_full()
    }

    #[inline]
    pub fn flush_if_full(&mut self) -> io::Result<()> {
        if self.bytes.len() < FULL { Ok(()) } else { self.flush() }
    }

    /// Marks a place after which more may take a while.
    pub fn pause(&mut self) -> io::Result<()> {
        if self.is_eager { self.flush() } else { self.flush_if_full() }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        let outcome = stdout.write_all(&self.bytes).and_then(|()| stdout.flush());
        self.bytes.clear();
        outcome
    }

    fn escaped_but_for_tabs(&mut self, text: &[u8]) {
        for (tabs, run) in text.split(|&byte| byte == b'\t').enumerate() {
            self.raw(if tabs > 0 { b"\t" } else { b"" });
            self.escaped(run);
        }
    }

    fn escaped(&mut self, bytes: &[u8]) {
        write!(self.bytes, "{}", printable(bytes)).expect("a vector takes any bytes");
    }
}
