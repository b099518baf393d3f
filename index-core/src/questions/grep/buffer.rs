//! The lines of a document that a searcher holds, and their numbers.

use std::ops::Range;

use memchr::{memrchr, memrchr_iter};

use crate::stop;
use crate::text::count_line_feeds;

/// What is kept of the room that one long line has taken.
const KEPT_CAPACITY: usize = 256 << 10;

/// Its text starts at the start of a line. The places in it come in the order of its fields.
#[derive(Debug, Default)]
pub(super) struct Buffer {
    pub text: Vec<u8>,
    /// Where the text starts in its document.
    pub offset: u64,
    /// A place, and the line feeds of the document before it.
    counted: (usize, u64),
    /// Where the last entry ends.
    pub reported: usize,
    /// Where the lines end from which entries have been selected.
    pub searched: usize,
    /// Where the whole lines end.
    pub complete: usize,
    /// The searched bytes that the last trim kept.
    kept: usize,
}

impl Buffer {
    /// Empties it for the text from `offset`, where the line of this number starts.
    #[inline]
    pub fn restart(&mut self, offset: u64, line: u64) {
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        text.shrink_to(KEPT_CAPACITY);
        *self = Self { text, offset, counted: (0, line.saturating_sub(1)), ..Self::default() };
    }

    /// Drops the searched lines but for so many of context, and has `read` append more.
    #[inline]
    pub fn read<T>(&mut self, context: u32, read: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        // If many lines stay, it waits longer before it looks through them again.
        if self.searched > 2 * self.kept {
            self.trim(self.start_of_context(self.searched, context));
        }
        let old = self.text.len();
        let result = read(&mut self.text);
        self.complete = memrchr(b'\n', &self.text[old..]).map_or(self.complete, |at| old + at + 1);
        result
    }

    /// No more text follows. Unless the text `is_whole`, a last line with no line feed is dropped.
    pub fn end(&mut self, is_whole: bool) {
        self.text.truncate(if is_whole { self.text.len() } else { self.complete });
        self.complete = self.text.len();
    }

    /// Where up to so many lines start that lie before `start`, and are in no entry.
    #[inline]
    pub fn start_of_context(&self, start: usize, lines: u32) -> usize {
        if lines == 0 {
            return start;
        }
        let feeds = memrchr_iter(b'\n', &self.text[self.reported..start]);
        self.reported + feeds.inspect(|_| stop::check()).nth(lines as usize).map_or(0, |it| it + 1)
    }

    /// Takes these bytes for the next entry, and gives the number of their first line.
    #[inline]
    pub fn report(&mut self, bytes: &Range<usize>) -> u64 {
        self.reported = bytes.end;
        self.feeds_before(bytes.start).saturating_add(1)
    }

    #[inline]
    fn feeds_before(&mut self, place: usize) -> u64 {
        let (counted, feeds) = self.counted;
        self.counted = (place, feeds.saturating_add(count_line_feeds(&self.text[counted..place])));
        self.counted.1
    }

    fn trim(&mut self, dropped: usize) {
        self.counted = (0, self.feeds_before(dropped));
        self.text.drain(..dropped);
        (self.offset, self.reported) = (self.offset + dropped as u64, 0);
        (self.complete, self.searched) = (self.complete - dropped, self.searched - dropped);
        self.kept = self.searched;
    }
}
