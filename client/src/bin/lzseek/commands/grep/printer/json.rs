//! ripgrep's JSON messages: `begin`, `match`, `context` and `end` for each file, then `summary`.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use base64::prelude::BASE64_STANDARD;
use base64::write::EncoderWriter;
use lzseek_proto::GrepEntry;
use serde_json::{Value, json};

use super::Buffer;
use super::line::matches;
use crate::commands::grep::options::Options;
use crate::output::json::for_a_terminal;

pub struct Json {
    shows_line: bool,
    /// Only the summary is printed.
    is_quiet: bool,
    max_count: u64,
    started: Instant,
    /// The current file's, as JSON.
    path: Vec<u8>,
    file: FileState,
    total: Stats,
}

#[derive(Default)]
struct FileState {
    has_begun: bool,
    first_zero: Option<u64>,
    selected: u64,
    /// Where its latest entry ends.
    printed_to: u64,
    stats: Stats,
}

#[derive(Clone, Copy, Default)]
struct Stats {
    elapsed: Duration,
    searches: u64,
    bytes_searched: u64,
    bytes_printed: u64,
    matched_lines: u64,
    matches: u64,
}

impl Json {
    pub fn new(options: &Options) -> Self {
        Self {
            shows_line: options.line_number != Some(false),
            is_quiet: options.quiet,
            max_count: options.max_count.unwrap_or(u64::MAX),
            started: Instant::now(),
            path: Vec::new(),
            file: FileState::default(),
            total: Stats::default(),
        }
    }

    pub fn begin(&mut self, out: &mut Buffer, path: &[u8]) {
        out.keep(&mut self.path, |out| data(out, path));
        self.file = FileState::default();
    }

    pub fn zero_at(&mut self, offset: u64) {
        self.file.first_zero = Some(offset);
    }

    pub fn size_is(&mut self, size: u64) {
        self.file.stats.bytes_searched = size;
    }

    pub fn entry(&mut self, out: &mut Buffer, entry: &GrepEntry) -> io::Result<()> {
        self.file.printed_to = entry.offset + entry.text.len() as u64;
        if !entry.is_context {
            let line_feeds = memchr::memchr_iter(b'\n', entry.text).count();
            self.file.selected += 1;
            self.file.stats.matched_lines +=
                line_feeds as u64 + u64::from(!entry.text.ends_with(b"\n"));
            self.file.stats.matches += entry.match_starts.len() as u64;
        }
        let is_first = !std::mem::replace(&mut self.file.has_begun, true);
        if self.is_quiet {
            return Ok(());
        }
        let start = out.bytes.len();
        if is_first {
            self.open(out, b"begin");
            out.raw(b"}}\n");
        }
        self.open(out, if entry.is_context { b"context" } else { b"match" });
        out.raw(br#","lines":"#);
        data(out, entry.text);
        field(out, "line_number", self.shows_line.then_some(entry.line));
        field(out, "absolute_offset", Some(entry.offset));
        out.raw(br#","submatches":["#);
        for (earlier, found) in matches(entry).enumerate() {
            out.raw(if earlier > 0 { br#",{"match":"# } else { br#"{"match":"# });
            data(out, &entry.text[found.clone()]);
            field(out, "start", Some(found.start as u64));
            field(out, "end", Some(found.end as u64));
            out.raw(b"}");
        }
        out.raw(b"]}}\n");
        self.file.stats.bytes_printed += (out.bytes.len() - start) as u64;
        out.flush_if_full()
    }

    pub fn end(&mut self, out: &mut Buffer) -> io::Result<()> {
        let FileState { has_begun, first_zero, selected, printed_to, mut stats } = self.file;
        if !has_begun {
            return Ok(());
        }
        let end = if selected >= self.max_count { printed_to } else { stats.bytes_searched };
        stats.bytes_searched = end.min(first_zero.unwrap_or(u64::MAX));
        stats.elapsed = self.started.elapsed().saturating_sub(self.total.elapsed);
        stats.searches = 1;
        self.total.add(&stats);
        if self.is_quiet {
            return Ok(());
        }
        self.open(out, b"end");
        field(out, "binary_offset", first_zero);
        write!(out.bytes, r#","stats":{}}}}}"#, stats.to_json())?;
        out.end_line()
    }

    pub fn sum_up(&self, out: &mut Buffer) -> io::Result<()> {
        let data =
            json!({ "elapsed_total": time(self.started.elapsed()), "stats": self.total.to_json() });
        let mut summary = json!({ "type": "summary", "data": data });
        summary.sort_all_objects();
        write!(out.bytes, "{summary}")?;
        out.end_line()
    }

    fn open(&self, out: &mut Buffer, kind: &[u8]) {
        [br#"{"type":""#, kind, br#"","data":{"path":"#, &self.path]
            .iter()
            .for_each(|it| out.raw(it));
    }
}

impl Stats {
    fn add(&mut self, other: &Self) {
        self.elapsed += other.elapsed;
        self.searches += other.searches;
        self.bytes_searched = self.bytes_searched.saturating_add(other.bytes_searched);
        self.bytes_printed += other.bytes_printed;
        self.matched_lines += other.matched_lines;
        self.matches += other.matches;
    }

    /// An index reads few files that lack a match, so only those with one count as searched.
    fn to_json(self) -> Value {
        json!({
            "elapsed": time(self.elapsed),
            "searches": self.searches,
            "searches_with_match": self.searches,
            "bytes_searched": self.bytes_searched,
            "bytes_printed": self.bytes_printed,
            "matched_lines": self.matched_lines,
            "matches": self.matches,
        })
    }
}

fn time(time: Duration) -> Value {
    let human = format!("{:.6}s", time.as_secs_f64());
    json!({ "secs": time.as_secs(), "nanos": time.subsec_nanos(), "human": human })
}

#[inline]
fn field(out: &mut Buffer, key: &str, number: Option<u64>) {
    [b",\"", key.as_bytes(), b"\":"].iter().for_each(|it| out.raw(it));
    match number {
        Some(number) => out.number(number),
        None => out.raw(b"null"),
    }
}

/// As text if the bytes are UTF-8, and otherwise in Base64.
fn data(out: &mut Buffer, bytes: &[u8]) {
    let written = match str::from_utf8(bytes) {
        Ok(text) if out.is_terminal() => {
            write!(out.bytes, "{}", for_a_terminal(json!({ "text": text }).to_string()))
        }
        Ok(text) => {
            out.raw(br#"{"text":"#);
            serde_json::to_writer(&mut out.bytes, text).map(|()| out.raw(b"}")).map_err(Into::into)
        }
        Err(_) => {
            out.raw(br#"{"bytes":""#);
            let mut encoder = EncoderWriter::new(&mut out.bytes, &BASE64_STANDARD);
            encoder.write_all(bytes).and_then(|()| encoder.finish()?.write_all(br#""}"#))
        }
    };
    written.expect("a vector takes any bytes");
}
