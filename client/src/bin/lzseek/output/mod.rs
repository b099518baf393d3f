//! Standard output. No byte of a document, a name or a pattern is ever written unescaped.

pub mod excerpt;
pub mod json;

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use anstream::AutoStream;
use anstyle::{AnsiColor, Style};
use anyhow::Result;
use clap::ColorChoice;
use lzseek::printable;
use serde_json::Value;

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
        Self { out: BufWriter::with_capacity(64 << 10, out), is_coloured }
    }

    pub fn json(&mut self, object: &Value) -> io::Result<()> {
        writeln!(self, "{}", json::line(object))
    }

    /// Starts a row with its pattern's label and a tab, if that pattern is one of many.
    pub fn label(&mut self, input: &InputPattern) -> io::Result<()> {
        if input.line.is_some() {
            self.paint(LABEL, printable(&input.label))?;
            write!(self, "\t")?;
        }
        Ok(())
    }

    pub fn document(&mut self, name: &str) -> io::Result<()> {
        self.paint(DOCUMENT, printable(name))
    }

    /// Writes `name:line:column`, or for a line of context `name-line`.
    pub fn place(&mut self, name: &str, line: u64, column: Option<u64>) -> io::Result<()> {
        self.document(name)?;
        write!(self, "{}", if column.is_some() { ':' } else { '-' })?;
        self.paint(LINE, line)?;
        column.map_or(Ok(()), |column| write!(self, ":{column}"))
    }

    /// Ends a row with some text.
    pub fn excerpt(&mut self, excerpt: &Excerpt) -> io::Result<()> {
        let [before, matched, after] = excerpt.pieces();
        self.cut_mark(excerpt.cut_start)?;
        self.text(Style::new(), before)?;
        self.text(MATCH, matched)?;
        self.text(Style::new(), after)?;
        self.cut_mark(excerpt.cut_end)?;
        writeln!(self)
    }

    /// Writes to standard error, after all that has been printed so far.
    pub fn note(&mut self, message: impl Display) -> io::Result<()> {
        self.flush().map(|()| note(message))
    }

    /// The exit status still tells the answer, even if nobody reads the last of it.
    pub fn finish(mut self, found: bool) -> Result<Outcome> {
        match self.flush() {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(Outcome::found_if(found)),
        }
    }

    /// Tabs are kept, so that code keeps its shape.
    fn text(&mut self, style: Style, bytes: &[u8]) -> io::Result<()> {
        for (tabs, run) in bytes.split(|&byte| byte == b'\t').enumerate() {
            if tabs > 0 {
                write!(self, "\t")?;
            }
            if !run.is_empty() {
                self.paint(style, printable(run))?;
            }
        }
        Ok(())
    }

    fn cut_mark(&mut self, is_cut: bool) -> io::Result<()> {
        if is_cut { self.paint(CUT, "[...]") } else { Ok(()) }
    }

    fn paint(&mut self, style: Style, text: impl Display) -> io::Result<()> {
        if self.is_coloured {
            write!(self, "{style}{text}{style:#}")
        } else {
            write!(self, "{text}")
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Such as "1 span" or "2 spans".
pub fn plural(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
