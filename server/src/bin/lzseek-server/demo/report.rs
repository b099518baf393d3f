//! What the demo prints.

use std::io::{self, Write};
use std::net::SocketAddr;
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use indicatif::{HumanBytes, HumanCount};
use lzseek::{Hit, Pattern, printable};
use lzseek_core::IndexInfo;
use lzseek_engine::commands::words;

use super::subject::Subject;

pub const CONTEXT_BYTES: u32 = 22;
const SHOWN_PATTERN_BYTES: usize = 40;

const HEADING: Style = AnsiColor::Green.on_default().bold();
const PLACE: Style = AnsiColor::Magenta.on_default();
const MATCH: Style = AnsiColor::Red.on_default().bold();
const FAINT: Style = Style::new().dimmed();

/// One question, asked in one encoding.
pub struct Trial {
    pub pattern: Pattern,
    pub round_trip: Duration,
    pub answer: u64,
}

pub struct Report {
    out: anstream::Stdout,
}

impl Report {
    pub fn new() -> Self {
        Self { out: anstream::stdout() }
    }

    pub fn indexed(
        &mut self,
        subject: &Subject,
        info: &IndexInfo,
        took: Duration,
    ) -> io::Result<()> {
        self.heading("Indexed", format_args!("{subject} in {}", words::duration(took)))?;
        writeln!(self.out, "  {}\n", words::index(info))
    }

    pub fn serving(&mut self, address: SocketAddr) -> io::Result<()> {
        self.heading("Serving", format_args!("gRPC on {address}\n"))
    }

    pub fn search(&mut self, bytes: &[u8], hits: &[Hit], counts: &[Trial]) -> io::Result<()> {
        let (shown, total) = (shortened(bytes), counts[0].answer);
        self.heading("Found", format_args!("{} of \"{shown}\"", words::count(total, "hit")))?;

        let place = |hit: &Hit| format!("{}:{}:{}", printable(&hit.document), hit.line, hit.column);
        let width = hits.iter().map(|hit| place(hit).chars().count()).max().unwrap_or(0);
        for hit in hits {
            let (before, after) = same_line(hit);
            let (place, indent) = (place(hit), CONTEXT_BYTES as usize);
            write!(self.out, "  {PLACE}{place:width$}{PLACE:#}  {before:>indent$}")?;
            writeln!(self.out, "{MATCH}{shown}{MATCH:#}{after}")?;
        }
        if let more @ 1.. = total.saturating_sub(hits.len() as u64) {
            writeln!(self.out, "  {FAINT}and {} more{FAINT:#}", HumanCount(more))?;
        }
        self.table("hits", counts)
    }

    pub fn long_pattern(&mut self, len: usize, prefixes: &[Trial]) -> io::Result<()> {
        let size = HumanBytes(len as u64);
        self.heading("Repeated", format_args!("to {size}, how much of the pattern occurs?"))?;
        writeln!(self.out, "  Compression pays on a long repeat. The server never expands it.")?;
        self.table("longest prefix", prefixes)
    }

    /// Gives a link that opens the console at the demo's search.
    pub fn console(&mut self, address: SocketAddr, pattern: &[u8]) -> io::Result<()> {
        let in_url = |&byte: &u8| match byte {
            b' ' => "+".to_owned(),
            _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        let query = if str::from_utf8(pattern).is_ok() { pattern } else { b"" };
        let query: String = query.iter().map(in_url).collect();
        self.heading("Open", format_args!("http://{address}/#q={query}"))?;
        if !address.ip().is_loopback() {
            writeln!(self.out, "  Whoever can reach this address can read every document.")?;
        }
        writeln!(self.out, "  Ctrl-C stops the console.")
    }

    pub fn next_steps(&mut self) -> io::Result<()> {
        self.heading(
            "Next,",
            format_args!("install the two commands (see docs/cli.md) and try your own files:"),
        )?;
        writeln!(self.out, "  lzseek-server build data/mine PATH...")?;
        writeln!(self.out, "  lzseek-server serve data --web 127.0.0.1:8080")?;
        writeln!(self.out, "  lzseek locate PATTERN")
    }

    fn heading(&mut self, verb: &str, rest: std::fmt::Arguments) -> io::Result<()> {
        writeln!(self.out, "{HEADING}{verb}{HEADING:#} {rest}")
    }

    fn table(&mut self, answer: &str, trials: &[Trial]) -> io::Result<()> {
        let row = |[a, b, c, d]: [&str; 4]| format!("{a:8}  {b:>17}  {c:>11}  {d:>14}");
        let heading = row(["sent as", "bytes on the wire", "round trip", answer]);
        writeln!(self.out, "\n  {FAINT}{heading}{FAINT:#}")?;
        for Trial { pattern, round_trip, answer } in trials {
            let bytes = HumanCount(pattern.wire_bytes() as u64).to_string();
            let (time, answer) = (words::duration(*round_trip), HumanCount(*answer).to_string());
            writeln!(self.out, "  {}", row([pattern.encoding().name(), &bytes, &time, &answer]))?;
        }
        writeln!(self.out)
    }
}

fn shortened(bytes: &[u8]) -> String {
    match bytes.get(..SHOWN_PATTERN_BYTES).filter(|start| start.len() < bytes.len()) {
        Some(start) => format!("{}...", printable(start)),
        None => printable(bytes).to_string(),
    }
}

/// The part of a hit's context that is on its own line, without words that were cut.
fn same_line(hit: &Hit) -> (String, String) {
    let is_line_end = |byte: &u8| b"\r\n".contains(byte);
    let before = hit.before.rsplit(is_line_end).next().unwrap_or_default();
    let after = hit.after.split(is_line_end).next().unwrap_or_default();
    let [cut_before, cut_after] = [before, after].map(|side| side.len() == CONTEXT_BYTES as usize);
    let (before, after) = (printable(before).to_string(), printable(after).to_string());
    let before = before.split_once(' ').filter(|_| cut_before).map_or(&*before, |(_, rest)| rest);
    let after = after.rsplit_once(' ').filter(|_| cut_after).map_or(&*after, |(rest, _)| rest);
    (before.to_owned(), after.to_owned())
}
