//! Standard output, for every command but `grep`. No byte of a document, a name or a pattern is ever written unescaped.

pub mod excerpt;
pub mod json;

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use anstream::AutoStream;
use anstyle::{AnsiColor, Style};
use anyhow::Result;
use clap::ColorChoice;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use lzseek::printable;
use serde::Serialize;

use self::excerpt::Excerpt;
use crate::input::InputPattern;
use crate::report::{Outcome, note};

const DOCUMENT: Style = AnsiColor::Magenta.on_default();
const LABEL: Style = AnsiColor::Cyan.on_default();
const LINE: Style = AnsiColor::Green.on_default();
const MATCH: Style = AnsiColor::Red.on_default().bold();
const CUT: Style = Style::new().dimmed();

pub struct Output {
    out: BufWriter<Box<dyn Write>>,
    is_coloured: bool,
    /// Serves every JSON object in turn.
    object: Vec<u8>,
}

impl Output {
    pub fn new(colour: ColorChoice) -> Self {
        let is_coloured = match colour {
            ColorChoice::Auto => AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never,
            chosen => chosen == ColorChoice::Always,
        };
        let out: Box<dyn Write> = if is_coloured {
            Box::new(AutoStream::always(io::stdout()))
        } else {
            Box::new(io::stdout())
        };
        Self { out: BufWriter::with_capacity(64 << 10, out), is_coloured, object: Vec::new() }
    }

    pub fn json(&mut self, object: &impl Serialize) -> io::Result<()> {
        self.object.clear();
        serde_json::to_writer(&mut self.object, object)?;
        if !is_plain(&self.object, false) {
            self.object = json::for_a_terminal(String::from_utf8_lossy(&self.object).into()).into();
        }
        self.object.push(b'\n');
        self.out.write_all(&self.object)
    }

    /// Starts a row with its pattern's label and a tab, if that pattern is one of many.
    pub fn label(&mut self, input: &InputPattern) -> io::Result<()> {
        if input.line.is_some() {
            self.paint(LABEL, |out| out.escaped(&input.label))?;
            self.write_all(b"\t")?;
        }
        Ok(())
    }

    pub fn document(&mut self, name: &str) -> io::Result<()> {
        self.paint(DOCUMENT, |out| out.escaped(name.as_bytes()))
    }

    /// Writes `name:line:column`, or for a line of context `name-line`.
    pub fn place(&mut self, name: &str, line: u64, column: Option<u64>) -> io::Result<()> {
        self.document(name)?;
        self.write_all(if column.is_some() { b":" } else { b"-" })?;
        self.paint(LINE, |out| out.number(line))?;
        column.map_or(Ok(()), |column| self.write_all(b":").and_then(|()| self.number(column)))
    }

    /// Ends a row with some text.
    pub fn excerpt(&mut self, excerpt: &Excerpt) -> io::Result<()> {
        self.cut_mark(excerpt.cut_start)?;
        if !self.is_coloured && is_plain(excerpt.text, true) {
            self.write_all(excerpt.text)?;
        } else {
            let [before, matched, after] = excerpt.pieces();
            self.text(Style::new(), before)?;
            self.text(MATCH, matched)?;
            self.text(Style::new(), after)?;
        }
        self.cut_mark(excerpt.cut_end)?;
        self.write_all(b"\n")
    }

    /// Writes any bytes as [`printable`] shows them.
    pub fn escaped(&mut self, bytes: &[u8]) -> io::Result<()> {
        if is_plain(bytes, false) {
            self.write_all(bytes)
        } else {
            write!(self, "{}", printable(bytes))
        }
    }

    pub fn number(&mut self, number: u64) -> io::Result<()> {
        self.write_all(itoa::Buffer::new().format(number).as_bytes())
    }

    /// Lets the reader have what has been printed, since the rest may take a while. If the reader
    /// has gone, the next write says so, or else the exit status still tells the answer.
    pub fn show_so_far(&mut self) -> io::Result<()> {
        match self.flush() {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            outcome => outcome,
        }
    }

    /// Writes to standard error, after all that has been printed so far.
    pub fn note(&mut self, message: impl Display) -> io::Result<()> {
        self.flush().map(|()| note(message))
    }

    /// The exit status still tells the answer, even if nobody reads the last of it.
    pub fn finish(mut self, found: bool) -> Result<Outcome> {
        self.show_so_far()?;
        Ok(Outcome::found_if(found))
    }

    /// Tabs are kept, so that code keeps its shape.
    fn text(&mut self, style: Style, bytes: &[u8]) -> io::Result<()> {
        for (tabs, run) in bytes.split(|&byte| byte == b'\t').enumerate() {
            if tabs > 0 {
                write!(self, "\t")?;
            }
            if !run.is_empty() {
                self.paint(style, |out| out.escaped(run))?;
            }
        }
        Ok(())
    }

    fn cut_mark(&mut self, is_cut: bool) -> io::Result<()> {
        if is_cut { self.paint(CUT, |out| out.write_all(b"[...]")) } else { Ok(()) }
    }

    fn paint(
        &mut self,
        style: Style,
        write: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<()> {
        if !self.is_coloured {
            return write(self);
        }
        write!(self, "{style}")?;
        write(self)?;
        write!(self, "{style:#}")
    }
}

/// Whether it is all ASCII that needs no escape.
#[inline]
fn is_plain(bytes: &[u8], may_have_tabs: bool) -> bool {
    // With no early exit, it is tested by vector instructions.
    let is_plain = |byte: u8| (b' '..=b'~').contains(&byte) | (may_have_tabs & (byte == b'\t'));
    bytes.iter().fold(true, |all, &byte| all & is_plain(byte))
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.out.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Reads the value of `--color`, for which ripgrep has `ansi` too.
pub fn colour_choice() -> impl TypedValueParser<Value = ColorChoice> {
    let names = ["auto".into(), PossibleValue::new("always").alias("ansi"), "never".into()];
    PossibleValuesParser::new(names).map(|name| name.parse().unwrap_or(ColorChoice::Always))
}

/// Such as "1 span" or "2 spans".
pub fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
