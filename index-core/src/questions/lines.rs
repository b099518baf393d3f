//! The lines that a hit is on and near. A line ends with a line feed.

use std::ops::Range;

use memchr::{memchr_iter, memrchr, memrchr_iter};

use crate::text::count_line_feeds;
use crate::{Document, Line, stop};

/// Enough for most lines. Each further read is twice the last.
const FIRST_READ: u64 = 64;

/// Reading on from the last offset is quicker than [`Document::line_at`] up to this far.
const NEAR: u64 = 512;

/// Finds the lines at many offsets, faster if they come in order and close together.
#[derive(Debug, Default)]
pub struct LineCursor {
    last: Option<(Document, u64, Line)>,
}

impl LineCursor {
    /// The same as [`Document::line_at`].
    pub fn line_at(&mut self, document: &Document, offset: u64) -> Line {
        let line = match self.last.take() {
            Some((last, from, line))
                if last == *document && offset.checked_sub(from).is_some_and(|gap| gap <= NEAR) =>
            {
                let mut between = Vec::new();
                document.read(from..offset, &mut between);
                let start = memrchr(b'\n', &between).map_or(line.start, |at| from + at as u64 + 1);
                Line { number: line.number.saturating_add(count_line_feeds(&between)), start }
            }
            _ => document.line_at(offset),
        };
        self.last = Some((document.clone(), offset, line));
        line
    }
}

/// Which lines to read with a hit, besides those that it touches.
#[derive(Clone, Copy, Debug)]
pub struct LineContext {
    before: usize,
    after: usize,
    max_bytes: u64,
}

/// The lines around a hit: one stretch of its document, with the hit and the line ends in it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lines {
    /// The document's bytes.
    pub text: Vec<u8>,
    /// Where `text` starts in the document.
    pub offset: u64,
    /// The line feeds in `text` before the hit.
    pub lines_before: u64,
    /// Whether the start of the lines that were asked for is left out.
    pub cut_start: bool,
    /// Whether their end is.
    pub cut_end: bool,
}

impl LineContext {
    /// So many lines on each side, cut `max_bytes` before the hit and `max_bytes` after it. Of a
    /// hit that is itself longer, only `max_bytes` count as the hit.
    pub fn new(before: u32, after: u32, max_bytes: u32) -> Self {
        Self { before: before as usize, after: after as usize, max_bytes: max_bytes.into() }
    }

    /// Reads the lines around the bytes at `hit`.
    pub fn read(&self, document: &Document, hit: Range<u64>) -> Lines {
        let (mut text, cut_start) = self.read_back(document, hit.start);
        let (offset, lines_before) = (hit.start - text.len() as u64, count_line_feeds(&text));
        let (rest, cut_end) = self.read_on(document, hit);
        stop::extend(&mut text, &rest);
        Lines { text, offset, lines_before, cut_start, cut_end }
    }

    /// The text before `end`, and whether it is cut.
    fn read_back(&self, document: &Document, end: u64) -> (Vec<u8>, bool) {
        // One byte more shows whether a line starts just at the cut.
        let floor = end.saturating_sub(self.max_bytes + 1);
        let (mut text, mut start) = (Vec::new(), end);
        while start > floor {
            let from = start.saturating_sub(FIRST_READ + end - start).max(floor);
            let later = std::mem::take(&mut text);
            document.read(from..start, &mut text);
            stop::extend(&mut text, &later);
            start = from;
            if let Some(feed) = memrchr_iter(b'\n', &text).nth(self.before) {
                return (text.split_off(feed + 1), false);
            }
        }
        let excess = text.len().saturating_sub(self.max_bytes as usize);
        (text.split_off(excess), excess > 0)
    }

    /// The text from the hit's start, and whether it is cut.
    fn read_on(&self, document: &Document, hit: Range<u64>) -> (Vec<u8>, bool) {
        let len = hit.end.saturating_sub(hit.start);
        let reach = len.min(self.max_bytes) + self.max_bytes;
        let ceiling = hit.start.saturating_add(reach).min(document.size());
        // A line feed that is the hit's last byte ends its last line.
        let last_byte = len.saturating_sub(1).min(reach) as usize;
        let (mut text, mut end) = (Vec::new(), hit.start);
        while end < ceiling {
            let to = end.max(hit.end).saturating_add(FIRST_READ + end - hit.start).min(ceiling);
            document.read(end..to, &mut text);
            end = to;
            let rest = text.get(last_byte..).unwrap_or_default();
            if let Some(feed) = memchr_iter(b'\n', rest).nth(self.after) {
                text.truncate(last_byte + feed + 1);
                return (text, false);
            }
        }
        (text, ceiling < document.size())
    }
}
