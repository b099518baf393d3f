//! Lines, as grep prints them: each after its path and its place, or under a heading.

use std::io;
use std::iter::once;
use std::ops::Range;

use lzseek_proto::GrepEntry;

use super::Situation;
use super::binary::{Binary, Origin};
use super::buffer::{Buffer, Colour};
use super::line::{Line, LineStyle, matches};
use crate::commands::grep::options::Options;

pub struct Standard {
    style: LineStyle,
    shows_paths: bool,
    has_headings: bool,
    shows_line: bool,
    shows_column: bool,
    shows_offset: bool,
    null: bool,
    only_matching: bool,
    vimgrep: bool,
    separates_groups: bool,
    has_printed: bool,
    /// The current file's, escaped and coloured.
    path: Vec<u8>,
    /// Where the entry of it that was printed last ends.
    printed_to: Option<u64>,
    binary: Binary,
}

/// What is printed before a line's text.
struct Place {
    line: u64,
    /// From 0.
    column: Option<usize>,
    offset: u64,
}

impl Standard {
    pub fn new(options: &Options, situation: &Situation, out: &Buffer) -> Self {
        let shows_column = options.shows_column();
        let is_for_a_person = out.is_terminal() && !situation.is_only_stdin;
        Self {
            style: LineStyle::new(options, situation.spans_lines),
            shows_paths: situation.shows_paths(options),
            has_headings: !options.vimgrep && options.heading.unwrap_or(out.is_terminal()),
            shows_line: options
                .line_number
                .unwrap_or(is_for_a_person || shows_column || options.vimgrep),
            shows_column,
            shows_offset: options.byte_offset,
            null: options.null,
            only_matching: options.only_matching,
            vimgrep: options.vimgrep,
            separates_groups: options.context_lines() != (0, 0) && !options.no_context_separator,
            has_printed: false,
            path: Vec::new(),
            printed_to: None,
            binary: Binary::default(),
        }
    }

    pub fn begin(&mut self, out: &mut Buffer, path: &[u8], origin: Origin) {
        out.keep(&mut self.path, |out| out.path(path));
        (self.printed_to, self.binary) = (None, Binary::new(origin));
    }

    pub fn zero_at(&mut self, offset: u64) {
        self.binary.first_zero = Some(offset);
    }

    pub fn is_done(&self) -> bool {
        self.binary.is_settled()
    }

    #[inline]
    pub fn entry(&mut self, out: &mut Buffer, entry: &GrepEntry) -> io::Result<()> {
        if self.binary.hides(entry) {
            return Ok(());
        }
        match self.printed_to.replace(entry.offset + entry.text.len() as u64) {
            None => self.introduce_file(out),
            Some(end) if self.separates_groups && end < entry.offset => out.raw(b"--\n"),
            Some(_) => {}
        }
        let is_by_match = !entry.match_starts.is_empty() && (self.only_matching || self.vimgrep);
        match (self.style.is_run(entry), is_by_match) {
            (false, false) => self.whole_line(out, entry, entry.line, 0..entry.text.len()),
            (false, true) => self.each_match(out, entry),
            (true, false) => {
                lines(entry).try_for_each(|(line, range)| self.whole_line(out, entry, line, range))
            }
            (true, true) if self.only_matching => self.each_piece_of_a_match(out, entry),
            (true, true) => self.each_first_line(out, entry),
        }
    }

    pub fn end(&mut self, out: &mut Buffer) -> io::Result<()> {
        let Some(message) = self.binary.message() else { return Ok(()) };
        self.has_printed = true;
        if self.shows_paths {
            out.raw(&self.path);
            out.raw(b": ");
        }
        out.raw(message.as_bytes());
        out.end_line()
    }

    fn introduce_file(&mut self, out: &mut Buffer) {
        if std::mem::replace(&mut self.has_printed, true) {
            if self.has_headings {
                out.raw(b"\n");
            } else if self.separates_groups {
                out.raw(b"--\n");
            }
        }
        if self.has_headings && self.shows_paths {
            out.raw(&self.path);
            out.raw(if self.null { b"\0" } else { b"\n" });
        }
    }

    #[inline]
    fn whole_line(
        &self,
        out: &mut Buffer,
        entry: &GrepEntry,
        line: u64,
        range: Range<usize>,
    ) -> io::Result<()> {
        let column = matches(entry).next().map(|first| first.start);
        self.place(out, entry, Place { line, column, offset: entry.offset + range.start as u64 });
        let matches = matches(&from_offset(entry, range.start));
        self.style.print(out, Line { entry, range, matches })
    }

    fn each_match(&self, out: &mut Buffer, entry: &GrepEntry) -> io::Result<()> {
        matches(entry).try_for_each(|it| {
            self.place(out, entry, Place::of_match(entry, entry.line, &it));
            let range = if self.only_matching { it.clone() } else { 0..entry.text.len() };
            self.style.print(out, Line { entry, range, matches: once(it) })
        })
    }

    fn each_piece_of_a_match(&self, out: &mut Buffer, entry: &GrepEntry) -> io::Result<()> {
        for (line, range) in lines(entry) {
            let Range { start, end } = self.style.trimmed(entry.text, without_feed(entry, range));
            for it in matches(&from_offset(entry, start)).take_while(|it| it.start < end) {
                let range = it.start.max(start)..it.end.min(end);
                if !range.is_empty() {
                    self.place(out, entry, Place::of_match(entry, line, &it));
                    self.style.print(out, Line { entry, range, matches: once(it) })?;
                }
            }
        }
        Ok(())
    }

    fn each_first_line(&self, out: &mut Buffer, entry: &GrepEntry) -> io::Result<()> {
        for (line, range) in lines(entry) {
            let later =
                matches(&from_offset(entry, range.start)).take_while(|it| it.start < range.end);
            for it in later.filter(|it| it.start >= range.start && it.end > range.start) {
                let (column, offset) =
                    (Some(it.start - range.start), entry.offset + range.start as u64);
                self.place(out, entry, Place { line, column, offset });
                self.style.print(
                    out,
                    Line { entry, range: without_feed(entry, range.clone()), matches: once(it) },
                )?;
            }
        }
        Ok(())
    }

    #[inline]
    fn place(&self, out: &mut Buffer, entry: &GrepEntry, place: Place) {
        let separator = if entry.is_context { b'-' } else { b':' };
        if self.shows_paths && !self.has_headings {
            out.raw(&self.path);
            out.bytes.push(if self.null { 0 } else { separator });
        }
        let mut field = |colour, number| {
            out.paint(colour, |out| out.number(number));
            out.bytes.push(separator);
        };
        if self.shows_line {
            field(Colour::LINE, place.line);
        }
        if let Some(column) = place.column.filter(|_| self.shows_column) {
            field(Colour::COLUMN, column as u64 + 1);
        }
        if self.shows_offset {
            field(Colour::COLUMN, place.offset);
        }
    }
}

impl Place {
    fn of_match(entry: &GrepEntry, line: u64, found: &Range<usize>) -> Self {
        Self { line, column: Some(found.start), offset: entry.offset + found.start as u64 }
    }
}

/// The number and the range of each of an entry's lines.
fn lines(entry: &GrepEntry) -> impl Iterator<Item = (u64, Range<usize>)> {
    let ranges = entry.text.split_inclusive(|&byte| byte == b'\n').scan(0, |end, line| {
        *end += line.len();
        Some(*end - line.len()..*end)
    });
    (entry.line..).zip(ranges)
}

fn without_feed(entry: &GrepEntry, line: Range<usize>) -> Range<usize> {
    line.start..line.end - usize::from(entry.text[line].ends_with(b"\n"))
}

/// Without the matches that end before this offset. An entry may have a great many lines.
#[inline]
fn from_offset<'a>(entry: &GrepEntry<'a>, offset: usize) -> GrepEntry<'a> {
    let first =
        entry.match_starts.partition_point(|&start| start < offset as u64).saturating_sub(1);
    GrepEntry {
        match_starts: &entry.match_starts[first..],
        match_lengths: &entry.match_lengths[first..],
        ..*entry
    }
}
