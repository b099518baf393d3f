//! Hits as `rg --vimgrep` prints them: a row for each, and each line of context once.

use std::io::{self, Write};
use std::ops::Range;

use lzseek::{HitView, LinesView};

use super::{Style, sign};
use crate::input::InputPattern;
use crate::output::Output;
use crate::output::excerpt::Excerpt;

/// What is left on each side of a hit when its line is cut.
const MARGIN: usize = 40;

pub(super) struct Rows<'a> {
    style: &'a Style,
    /// The lines after a hit wait, since the next hit may be on one of them.
    previous: Previous,
    /// The last line printed of this document.
    last_line: Option<u64>,
    has_printed: bool,
}

/// A copy of the last hit's lines, in buffers that serve every hit in turn.
#[derive(Default)]
struct Previous {
    document: String,
    text: Vec<u8>,
    /// Its pattern's position, and its lines without their text. `None` if nothing waits.
    waiting: Option<(usize, LinesView<'static>)>,
}

impl<'a> Rows<'a> {
    pub fn new(style: &'a Style) -> Self {
        Self { style, previous: Previous::default(), last_line: None, has_printed: false }
    }

    /// A pattern's hits must come in order.
    pub fn write_hit(
        &mut self,
        out: &mut Output,
        inputs: &[InputPattern],
        hit: &HitView,
    ) -> io::Result<()> {
        let (input, lines) = (&inputs[hit.pattern], hit.lines.ok_or_else(no_lines)?);
        if self.has_context() {
            self.write_lines_before(out, inputs, hit, lines)?;
        }
        self.start_row(out, input, hit.line)?;
        out.place(hit.document, hit.line, Some(hit.column))?;
        if self.style.both_strands {
            write!(out, ":{}", sign(hit.strand))?;
        }
        out.write_all(b":")?;
        let matched =
            within(hit.offset..hit.offset.saturating_add(input.len), lines.offset, lines.text);
        if self.style.context.is_some() {
            return write_bytes_around(out, hit, &lines.text[matched], input.len);
        }
        let line = split(lines, matched).find(|(number, _)| *number == hit.line);
        self.write_line(out, line.ok_or_else(no_lines)?.1)
    }

    pub fn end_document(&mut self, out: &mut Output, inputs: &[InputPattern]) -> io::Result<()> {
        self.write_waiting(out, inputs, u64::MAX)?;
        self.last_line = None;
        Ok(())
    }

    /// Prints the context that comes before a hit's row, and keeps what comes after.
    fn write_lines_before(
        &mut self,
        out: &mut Output,
        inputs: &[InputPattern],
        hit: &HitView,
        lines: LinesView,
    ) -> io::Result<()> {
        let Previous { document, waiting, .. } = &self.previous;
        if waiting.is_some_and(|(pattern, _)| pattern == hit.pattern) && document == hit.document {
            let first_whole = lines.first_line.saturating_add(lines.cut_start.into());
            self.write_waiting(out, inputs, first_whole.min(hit.line))?;
        } else {
            self.end_document(out, inputs)?;
        }
        self.write_context(out, &inputs[hit.pattern], hit.document, lines, hit.line)?;
        hit.document.clone_into(&mut self.previous.document);
        lines.text.clone_into(&mut self.previous.text);
        let LinesView { offset, first_line, cut_start, cut_end, .. } = lines;
        let lines = LinesView { text: &[], offset, first_line, cut_start, cut_end };
        self.previous.waiting = Some((hit.pattern, lines));
        Ok(())
    }

    fn write_waiting(
        &mut self,
        out: &mut Output,
        inputs: &[InputPattern],
        end: u64,
    ) -> io::Result<()> {
        let mut previous = std::mem::take(&mut self.previous);
        if let Some((pattern, lines)) = previous.waiting.take() {
            let lines = LinesView { text: &previous.text, ..lines };
            self.write_context(out, &inputs[pattern], &previous.document, lines, end)?;
        }
        self.previous = previous;
        Ok(())
    }

    /// Prints those of a hit's lines before `end` that are not yet printed.
    fn write_context(
        &mut self,
        out: &mut Output,
        input: &InputPattern,
        document: &str,
        lines: LinesView,
        end: u64,
    ) -> io::Result<()> {
        let wanted = self.last_line.unwrap_or(0) + 1..end;
        for (number, mut line) in split(lines, 0..0).filter(|(number, _)| wanted.contains(number)) {
            if line.cut_start {
                // Only its end is known, so keep that.
                line.matched = line.text.len()..line.text.len();
            }
            self.start_row(out, input, number)?;
            out.place(document, number, None)?;
            out.write_all(b"-")?;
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

fn no_lines() -> io::Error {
    io::Error::other("the server sent a hit without its line; it may be older than this client")
}

/// `matched` is the document's own text, which may differ from the pattern in case or strand.
fn write_bytes_around(out: &mut Output, hit: &HitView, matched: &[u8], len: u64) -> io::Result<()> {
    let cut_end = (matched.len() as u64) < len;
    let after: &[u8] = if cut_end { &[] } else { hit.after };
    let text = &[hit.before, matched, after].concat();
    let matched = hit.before.len()..hit.before.len() + matched.len();
    out.excerpt(&Excerpt { text, matched, cut_start: false, cut_end })
}

/// Each line with its number and the range of the match in it, and without its LF or CRLF.
fn split(lines: LinesView<'_>, matched: Range<usize>) -> impl Iterator<Item = (u64, Excerpt<'_>)> {
    let matched = matched.start as u64..matched.end as u64;
    let all = lines.text.strip_suffix(b"\n").filter(|_| !lines.cut_end).unwrap_or(lines.text);
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', all).chain([all.len()]);
    (lines.first_line..).zip(ends.map(move |end| {
        let line = &all[start..end];
        let text = line.strip_suffix(b"\r").unwrap_or(line);
        let excerpt = Excerpt {
            text,
            matched: within(matched.clone(), start as u64, text),
            cut_start: lines.cut_start && start == 0,
            cut_end: lines.cut_end && end == all.len(),
        };
        start = end + 1;
        excerpt
    }))
}

/// The part of a range that lies in `text`, which starts at `offset`.
fn within(range: Range<u64>, offset: u64, text: &[u8]) -> Range<usize> {
    let place = |position: u64| position.saturating_sub(offset).min(text.len() as u64) as usize;
    place(range.start)..place(range.end)
}
