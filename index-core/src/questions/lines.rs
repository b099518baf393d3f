//! The lines that a hit is on and near. A line ends with a line feed.

use std::ops::Range;

use memchr::{memchr_iter, memrchr, memrchr_iter};

use crate::index::LineFeeds;
use crate::text::count_line_feeds;
use crate::{Document, Line, stop};

/// Enough for most lines. Each further read is twice the last.
const FIRST_READ: u64 = 64;

/// Where line feeds are not listed, reading on from the last offset is the quicker way up to this far.
const NEAR: u64 = 512;

/// Finds the lines at many offsets, faster if they come in order and close together.
#[derive(Debug, Default)]
pub struct LineCursor {
    last: Option<(Document, u64, Line)>,
}

impl LineCursor {
    /// The same as [`Document::line_at`].
    pub fn line_at(&mut self, document: &Document, offset: u64) -> Line {
        if LineFeeds::of(document).is_some() {
            return document.line_at(offset);
        }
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

/// Where the [`Lines`] around a hit lie.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Lines` describes each")]
pub struct Extent {
    pub offsets: Range<u64>,
    pub lines_before: u64,
    pub cut_start: bool,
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
        let (Extent { offsets, lines_before, cut_start, cut_end }, text) =
            self.search(document, hit);
        Lines { text, offset: offsets.start, lines_before, cut_start, cut_end }
    }

    /// Where they lie in a document of `size` bytes, for a hit that starts on `line`. If their start
    /// is cut, `lines_before` counts the lines that are left out too.
    #[inline(always)]
    pub(super) fn look_up(
        &self,
        feeds: &LineFeeds,
        size: u64,
        hit: Range<u64>,
        line: Line,
    ) -> Extent {
        let feeds_before = line.number - 1;
        let lines_before = feeds_before.min(self.before as u64);
        let first =
            if lines_before == 0 { line } else { feeds.line_after(feeds_before - lines_before) };
        let floor = hit.start.saturating_sub(self.max_bytes);

        let (last_byte, ceiling) = self.reach(&hit, size);
        let own_feed = feeds.get(feeds_before);
        let last_feed = match own_feed {
            Some(feed) if feed < last_byte => {
                feeds.get(feeds.before(last_byte).saturating_add(self.after as u64))
            }
            Some(_) if self.after > 0 => feeds.get(feeds_before.saturating_add(self.after as u64)),
            _ => own_feed,
        };
        let end = last_feed.filter(|&feed| feed < ceiling).map(|feed| feed + 1);
        Extent {
            // Only a damaged list needs `min` and `max`.
            offsets: first.start.max(floor).min(hit.start)..end.unwrap_or(ceiling).max(hit.start),
            lines_before,
            cut_start: first.start < floor,
            cut_end: end.is_none() && ceiling < size,
        }
    }

    /// Finds where they lie by reading them, and gives their text too.
    pub(super) fn search(&self, document: &Document, hit: Range<u64>) -> (Extent, Vec<u8>) {
        let (mut text, cut_start) = self.read_back(document, hit.start);
        let (start, lines_before) = (hit.start - text.len() as u64, count_line_feeds(&text));
        let (rest, cut_end) = self.read_on(document, hit);
        stop::extend(&mut text, &rest);
        let offsets = start..start + text.len() as u64;
        (Extent { offsets, lines_before, cut_start, cut_end }, text)
    }

    /// The offset of the hit's last byte, since a line feed there ends its last line, and the offset
    /// at which the lines are cut.
    #[inline(always)]
    fn reach(&self, hit: &Range<u64>, size: u64) -> (u64, u64) {
        let len = hit.end.saturating_sub(hit.start);
        let reach = len.min(self.max_bytes) + self.max_bytes;
        (hit.start + len.saturating_sub(1).min(reach), hit.start.saturating_add(reach).min(size))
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
        let (last_byte, ceiling) = self.reach(&hit, document.size());
        let last_byte = (last_byte - hit.start) as usize;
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
