//! Selects the entries of one document from its text, which it is given a little at a time.
//!
//! It holds a whole line, with the lines that may be context before it. If the regular expression spans
//! lines, it holds the whole document.

use std::mem;
use std::ops::Range;

use memchr::{memrchr, memrchr_iter};

use super::blocks::Blocks;
use super::part::{Entries, Entry, Window};
use super::{Grep, GrepPart, Report};
use crate::regex::{Matcher, Matches};
use crate::stop;
use crate::text::{count_line_feeds, line_end};

/// The text from which one step selects.
const STEP_BYTES: usize = 64 << 10;

#[derive(Debug)]
pub(super) struct Searcher {
    grep: Grep,
    /// Starts at the start of a line, `offset` bytes into the document.
    buffer: Vec<u8>,
    offset: u64,
    /// Where the whole lines end.
    complete: usize,
    /// Where the lines end from which it has selected.
    searched: usize,
    /// Where the last entry ends.
    reported: usize,
    /// A place, and the number of the line that starts there.
    counted: (usize, u64),
    /// The buffer drops its old lines once it has searched this far.
    next_trim: usize,
    found: Vec<Range<usize>>,
    blocks: Blocks,
    entries: Entries,
    context_left: u32,
    selected: u64,
    /// The part that is being filled, which has no name yet.
    part: GrepPart,
}

/// What a step came to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Progress {
    Working,
    PartIsFull,
    NeedsText,
    /// No more text would change the answer.
    Satisfied,
}

impl Searcher {
    pub fn new(grep: &Grep) -> Self {
        let (buffer, found, entries, part, offset, counted) = Default::default();
        let (complete, searched, reported, next_trim, context_left, selected) = Default::default();
        let (grep, blocks) = (grep.clone(), Blocks::default());
        let mut searcher = Self {
            grep,
            buffer,
            offset,
            complete,
            searched,
            reported,
            counted,
            next_trim,
            found,
            blocks,
            entries,
            context_left,
            selected,
            part,
        };
        searcher.begin_document();
        searcher
    }

    /// The text that follows starts at `offset`, which is the start of a line of this number.
    pub fn skip_to(&mut self, offset: u64, line: u64) {
        self.buffer.clear();
        (self.offset, self.counted, self.context_left) = (offset, (0, line), 0);
        (self.complete, self.searched, self.reported, self.next_trim) = (0, 0, 0, 1);
    }

    /// Has `read` append the next bytes. It may be called only while the searcher needs text.
    #[inline]
    pub fn read<T>(&mut self, read: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        if self.searched >= self.next_trim {
            self.trim();
        }
        let old = self.buffer.len();
        let result = read(&mut self.buffer);
        self.complete =
            memrchr(b'\n', &self.buffer[old..]).map_or(self.complete, |at| old + at + 1);
        result
    }

    /// No more text follows. Unless the text `is_whole`, a last line with no line feed is dropped.
    pub fn end_text(&mut self, is_whole: bool) {
        self.buffer.truncate(if is_whole { self.buffer.len() } else { self.complete });
        self.complete = self.buffer.len();
        if self.grep.regex.spans_lines() {
            let options = &self.grep.options;
            self.blocks =
                Blocks::new(options.max_count.filter(|_| !options.invert).unwrap_or(u64::MAX));
        }
    }

    /// Counts a line that is known to match, without its text.
    pub fn count_unread(&mut self) {
        self.selected += 1;
        self.part.selected_count += u64::from(self.grep.options.report == Report::Counts);
    }

    pub fn is_satisfied(&self) -> bool {
        self.has_enough() && self.context_left == 0
    }

    /// `is_ended` says whether the text has [ended](Self::end_text).
    #[inline]
    pub fn step(&mut self, matcher: &mut Matcher, is_ended: bool) -> Progress {
        if self.entries.waiting.is_empty() {
            if self.is_satisfied() {
                return Progress::Satisfied;
            } else if self.searched == self.complete || (self.grep.regex.spans_lines() && !is_ended)
            {
                return Progress::NeedsText;
            }
            self.select(matcher);
        }
        let window = Window { text: &self.buffer, offset: self.offset };
        let is_full = !self.entries.waiting.is_empty()
            && self.entries.fill(&mut self.part, window, &self.grep.options, matcher);
        if is_full { Progress::PartIsFull } else { Progress::Working }
    }

    /// The entries so far, if there are any.
    pub fn take_part(&mut self) -> Option<GrepPart> {
        (!self.part.lines.is_empty()).then(|| mem::take(&mut self.part))
    }

    /// Gives the last part, if there is more to say, and makes ready for another document.
    /// `met_zero` says that the text was cut short at a zero byte.
    pub fn end_document(&mut self, met_zero: bool) -> Option<GrepPart> {
        let (part, has_any) = (mem::take(&mut self.part), self.selected > 0);
        self.begin_document();
        let is_reported = match self.grep.options.report {
            Report::Lines => !part.lines.is_empty() || (has_any && met_zero),
            Report::Counts => has_any && !met_zero,
            Report::WithMatch => has_any,
            Report::WithoutMatch => !has_any && !met_zero,
        };
        is_reported.then_some(part)
    }

    pub fn memory(&self) -> usize {
        self.buffer.capacity()
            + self.entries.waiting.capacity() * size_of::<Entry>()
            + self.part.bytes()
    }

    fn begin_document(&mut self) {
        self.skip_to(0, 1);
        self.buffer.shrink_to(4 * STEP_BYTES);
        self.selected = 0;
    }

    fn has_enough(&self) -> bool {
        self.grep.options.max_count.is_some_and(|most| self.selected >= most)
    }

    fn select(&mut self, matcher: &mut Matcher) {
        let (start, invert) = (self.searched, self.grep.options.invert);
        let text = &self.buffer[..self.complete];
        let mut end = line_end(text, text.len().min(start + STEP_BYTES));
        let mut found = mem::take(&mut self.found);
        let base = if self.grep.regex.spans_lines() {
            self.blocks.take(matcher, text, end, invert, &mut found);
            end = found.last().map_or(end, |run| end.max(run.end));
            0
        } else {
            matcher.find_lines(&text[start..end], &mut found);
            start
        };
        let mut unmatched = start;
        for matched in found.drain(..).map(|it| base + it.start..base + it.end) {
            match invert {
                true => self
                    .select_each(matcher, mem::replace(&mut unmatched, matched.end)..matched.start),
                false => self.select_entry(matcher, matched),
            }
        }
        if invert {
            self.select_each(matcher, unmatched..end);
        } else if self.grep.regex.spans_lines() && self.blocks.left == 0 {
            self.selected = u64::MAX;
        }
        self.add_context_after(end);
        (self.searched, self.found) = (end, found);
    }

    fn select_each(&mut self, matcher: &mut Matcher, mut lines: Range<usize>) {
        while !lines.is_empty() {
            let end = line_end(&self.buffer, lines.start);
            self.select_entry(matcher, mem::replace(&mut lines.start, end)..end);
        }
    }

    #[inline]
    fn select_entry(&mut self, matcher: &mut Matcher, entry: Range<usize>) {
        stop::check();
        self.add_context_after(entry.start);
        if self.has_enough() {
            // As in ripgrep, it is shown if it lies in the last context, which it does not lengthen.
            if self.context_left > 0 {
                self.context_left -= 1;
                self.add_entry(entry, false);
            }
            return;
        }
        self.selected += 1;
        match self.grep.options.report {
            Report::Lines => {
                self.reported = self.context_before(entry.start);
                while self.reported < entry.start {
                    self.add_context_line();
                }
                self.add_entry(entry, false);
                self.context_left = self.grep.options.after;
            }
            Report::Counts => self.count(matcher, entry),
            Report::WithMatch | Report::WithoutMatch => {}
        }
    }

    fn count(&mut self, matcher: &mut Matcher, entry: Range<usize>) {
        let (options, spans_lines) = (&self.grep.options, self.grep.regex.spans_lines());
        let is_counted = (options.find_matches || spans_lines) && !options.invert;
        let mut matches = Matches::within(if is_counted { entry } else { 0..0 });
        // An empty match at the end of a last line that has no line feed is not listed, but counts.
        let matches =
            std::iter::from_fn(|| matches.next(matcher, &self.buffer)).count().max(1) as u64;
        self.part.selected_count += if spans_lines { matches } else { 1 };
        self.part.match_count += if options.find_matches && is_counted { matches } else { 0 };
    }

    /// Where the context starts of a line that starts at `start`.
    #[inline]
    fn context_before(&self, start: usize) -> usize {
        let unreported = &self.buffer[self.reported..start];
        match self.grep.options.before {
            0 => start,
            before => {
                let feed =
                    memrchr_iter(b'\n', unreported).inspect(|_| stop::check()).nth(before as usize);
                self.reported + feed.map_or(0, |feed| feed + 1)
            }
        }
    }

    #[inline]
    fn add_context_after(&mut self, end: usize) {
        while self.context_left > 0 && self.reported < end {
            self.context_left -= 1;
            self.add_context_line();
        }
    }

    fn add_context_line(&mut self) {
        stop::check();
        self.add_entry(self.reported..line_end(&self.buffer, self.reported), true);
    }

    #[inline]
    fn add_entry(&mut self, bytes: Range<usize>, is_context: bool) {
        let line = self.line_at(bytes.start);
        self.reported = bytes.end;
        self.entries.waiting.push_back(Entry { bytes, line, is_context });
    }

    #[inline]
    fn line_at(&mut self, start: usize) -> u64 {
        let (counted, line) = self.counted;
        self.counted = (start, line.saturating_add(count_line_feeds(&self.buffer[counted..start])));
        self.counted.1
    }

    /// Drops the lines that can no longer be context. If many stay, it waits longer for the next time.
    fn trim(&mut self) {
        let dropped = self.context_before(self.searched);
        let line =
            if self.grep.options.report == Report::Lines { self.line_at(dropped) } else { 0 };
        self.buffer.drain(..dropped);
        (self.offset, self.counted, self.reported) = (self.offset + dropped as u64, (0, line), 0);
        (self.complete, self.searched) = (self.complete - dropped, self.searched - dropped);
        self.next_trim = 2 * self.searched + 1;
    }
}
