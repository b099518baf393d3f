//! Hits as `rg --vimgrep` prints them: a row for each, and each line of context once.

use std::io::{self, Write};
use std::ops::Range;

use lzseek::{Hit, Lines};

use super::{Style, sign};
use crate::input::InputPattern;
use crate::output::Output;
use crate::output::excerpt::Excerpt;

/// What is left on each side of a hit when its line is cut.
const MARGIN: usize = 40;

pub(super) struct Rows<'a> {
    style: &'a Style,
    /// The lines after it wait, since the next hit may be on one of them.
    previous: Option<Hit>,
    /// The last line printed of this document.
    last_line: Option<u64>,
    has_printed: bool,
}

impl<'a> Rows<'a> {
    pub fn new(style: &'a Style) -> Self {
        Self { style, previous: None, last_line: None, has_printed: false }
    }

    /// A pattern's hits must come in order.
    pub fn write_hit(
        &mut self,
        out: &mut Output,
        input: &InputPattern,
        hit: Hit,
    ) -> io::Result<()> {
        let lines = hit.lines.as_ref().ok_or_else(|| io::Error::other(NO_LINES))?;
        match self.previous.take_if(|previous| previous.document == hit.document) {
            Some(previous) => {
                let first_whole = lines.first_line + u64::from(lines.cut_start);
                self.write_context(out, input, &previous, first_whole.min(hit.line))?;
            }
            None => self.end_document(out, input)?,
        }
        self.write_context(out, input, &hit, hit.line)?;

        self.start_row(out, input, hit.line)?;
        out.place(&hit.document, hit.line, Some(hit.column))?;
        if self.style.both_strands {
            write!(out, ":{}", sign(hit.strand))?;
        }
        write!(out, ":")?;
        let matched = within(hit.offset..hit.offset + input.len, lines.offset, &lines.text);
        if self.style.context.is_some() {
            write_bytes_around(out, &hit, &lines.text[matched], input.len)?;
        } else {
            let line = split(lines, matched).find(|(number, _)| *number == hit.line);
            let (_, line) = line.ok_or_else(|| io::Error::other(NO_LINES))?;
            self.write_line(out, line)?;
        }
        self.previous = Some(hit);
        Ok(())
    }

    pub fn end_document(&mut self, out: &mut Output, input: &InputPattern) -> io::Result<()> {
        if let Some(previous) = self.previous.take() {
            self.write_context(out, input, &previous, u64::MAX)?;
        }
        self.last_line = None;
        Ok(())
    }

    /// Prints those of a hit's lines before `end` that are not yet printed.
    fn write_context(
        &mut self,
        out: &mut Output,
        input: &InputPattern,
        hit: &Hit,
        end: u64,
    ) -> io::Result<()> {
        let Some(lines) = hit.lines.as_ref().filter(|_| self.has_context()) else { return Ok(()) };
        let wanted = self.last_line.unwrap_or(0) + 1..end;
        for (number, mut line) in split(lines, 0..0).filter(|(number, _)| wanted.contains(number)) {
            if line.cut_start {
                // Only its end is known, so keep that.
                line.matched = line.text.len()..line.text.len();
            }
            self.start_row(out, input, number)?;
            out.place(&hit.document, number, None)?;
            write!(out, "-")?;
            self.write_line(out, line)?;
        }
        Ok(())
    }

    fn start_row(&mut self, out: &mut Output, input: &InputPattern, line: u64) -> io::Result<()> {
        let follows_on = self.last_line.is_some_and(|last| line <= last + 1);
        if self.has_context() && self.has_printed && !follows_on {
            writeln!(out, "--")?;
        }
        (self.last_line, self.has_printed) = (Some(line), true);
        out.label(input)
    }

    fn write_line(&self, out: &mut Output, line: Excerpt) -> io::Result<()> {
        let columns = self.style.max_columns() as usize;
        let is_whole = !line.cut_start && !line.cut_end && line.text.len() <= columns;
        out.excerpt(&if is_whole { line } else { line.shortened(columns, MARGIN.min(columns)) })
    }

    fn has_context(&self) -> bool {
        self.style.lines() != (0, 0)
    }
}

const NO_LINES: &str = "the server sent a hit without its line; it may be older than this client";

/// `matched` is the document's own text, which may differ from the pattern in case or strand.
fn write_bytes_around(out: &mut Output, hit: &Hit, matched: &[u8], len: u64) -> io::Result<()> {
    let cut_end = (matched.len() as u64) < len;
    let after: &[u8] = if cut_end { &[] } else { &hit.after };
    let text = &[&hit.before, matched, after].concat();
    let matched = hit.before.len()..hit.before.len() + matched.len();
    out.excerpt(&Excerpt { text, matched, cut_start: false, cut_end })
}

/// Each line with its number and the range of the match in it, and without its LF or CRLF.
fn split(lines: &Lines, matched: Range<usize>) -> impl Iterator<Item = (u64, Excerpt<'_>)> {
    let matched = matched.start as u64..matched.end as u64;
    let all = lines.text.strip_suffix(b"\n").filter(|_| !lines.cut_end).unwrap_or(&lines.text);
    let mut start = 0;
    (lines.first_line..).zip(all.split(|&byte| byte == b'\n').map(move |line| {
        let text = line.strip_suffix(b"\r").unwrap_or(line);
        let excerpt = Excerpt {
            text,
            matched: within(matched.clone(), start as u64, text),
            cut_start: lines.cut_start && start == 0,
            cut_end: lines.cut_end && start + line.len() == all.len(),
        };
        start += line.len() + 1;
        excerpt
    }))
}

/// The part of a range that lies in `text`, which starts at `offset`.
fn within(range: Range<u64>, offset: u64, text: &[u8]) -> Range<usize> {
    let place = |position: u64| position.saturating_sub(offset).min(text.len() as u64) as usize;
    place(range.start)..place(range.end)
}
