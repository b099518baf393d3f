//! Selects the entries of one document from its text, which it is given a little at a time.
//!
//! It holds a whole line, with the lines that may be context before it. If the regular expression spans
//! lines, it holds the whole document.

use std::mem;
use std::ops::Range;

use super::blocks::Blocks;
use super::buffer::Buffer;
use super::part::{Entries, Entry};
use super::{Grep, GrepPart, Report};
use crate::regex::{Matcher, Matches};
use crate::stop;
use crate::text::line_end;

/// The text from which one step selects.
const STEP_BYTES: usize = 64 << 10;

#[derive(Debug)]
pub(super) struct Searcher {
    grep: Grep,
    buffer: Buffer,
    /// The matching lines of one step.
    found: Vec<Range<usize>>,
    entries: Entries,
    answer: Answer,
}

/// How far one document has been answered.
#[derive(Debug, Default)]
struct Answer {
    /// For a regular expression that spans lines, once all the text is there.
    blocks: Option<Blocks>,
    selected: u64,
    /// The lines of context that are still due after the last selected entry.
    context_left: u32,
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
        let (buffer, found, entries, answer) = Default::default();
        Self { grep: grep.clone(), buffer, found, entries, answer }
    }

    /// The text that follows starts at `offset`, where the line of this number starts.
    pub fn skip_to(&mut self, offset: u64, line: u64) {
        self.buffer.restart(offset, line);
        self.answer.context_left = 0;
    }

    /// Has `read` append the next bytes. It may be called only while the searcher needs text.
    #[inline]
    pub fn read<T>(&mut self, read: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        self.buffer.read(self.grep.options.before, read)
    }

    /// No more text follows. Unless the text `is_whole`, a last line with no line feed is dropped.
    pub fn end_text(&mut self, is_whole: bool) {
        self.buffer.end(is_whole);
        self.answer.blocks = self.grep.regex.spans_lines().then(|| Blocks::new(&self.grep.options));
    }

    /// Counts a line that is known to match, without its text.
    pub fn count_unread(&mut self) {
        self.answer.selected += 1;
        self.answer.part.selected_count += u64::from(self.grep.options.report == Report::Counts);
    }

    pub fn is_satisfied(&self) -> bool {
        let has_all_matches = self.answer.blocks.as_ref().is_some_and(Blocks::has_enough);
        (self.has_enough() || has_all_matches) && self.answer.context_left == 0
    }

    #[inline]
    pub fn step(&mut self, matcher: &mut Matcher) -> Progress {
        if self.entries.waiting.is_empty() {
            let awaits_end = self.grep.regex.spans_lines() && self.answer.blocks.is_none();
            if self.is_satisfied() {
                return Progress::Satisfied;
            } else if awaits_end || self.buffer.searched == self.buffer.complete {
                return Progress::NeedsText;
            }
            self.select(matcher);
        }
        let is_full = !self.entries.waiting.is_empty()
            && self.entries.fill(&mut self.answer.part, &self.buffer, &self.grep.options, matcher);
        if is_full { Progress::PartIsFull } else { Progress::Working }
    }

    /// The entries so far, if there are any.
    pub fn take_part(&mut self) -> Option<GrepPart> {
        (!self.answer.part.lines.is_empty()).then(|| mem::take(&mut self.answer.part))
    }

    /// Gives the last part, if there is more to say, and makes ready for another document.
    /// `met_zero` says that the text was cut short at a zero byte.
    pub fn end_document(&mut self, met_zero: bool) -> Option<GrepPart> {
        let Answer { part, selected, .. } = mem::take(&mut self.answer);
        self.buffer.restart(0, 1);
        let is_reported = match self.grep.options.report {
            Report::Lines => !part.lines.is_empty() || (selected > 0 && met_zero),
            Report::Counts => selected > 0 && !met_zero,
            Report::WithMatch => selected > 0,
            Report::WithoutMatch => selected == 0 && !met_zero,
        };
        is_reported.then_some(part)
    }

    pub fn memory(&self) -> usize {
        let entries = self.entries.waiting.capacity() * size_of::<Entry>();
        self.buffer.text.capacity() + entries + self.answer.part.bytes()
    }

    fn has_enough(&self) -> bool {
        self.grep.options.max_count.is_some_and(|most| self.answer.selected >= most)
    }

    fn select(&mut self, matcher: &mut Matcher) {
        let (start, invert) = (self.buffer.searched, self.grep.options.invert);
        let text = &self.buffer.text[..self.buffer.complete];
        let mut end = line_end(text, text.len().min(start + STEP_BYTES));
        let mut found = mem::take(&mut self.found);
        let base = if let Some(blocks) = &mut self.answer.blocks {
            blocks.take(matcher, text, end, &mut found);
            end = found.last().map_or(end, |run| end.max(run.end));
            0
        } else {
            matcher.find_lines(&text[start..end], &mut found);
            start
        };
        let mut unmatched = start;
        for matched in found.drain(..).map(|it| base + it.start..base + it.end) {
            if invert {
                self.select_each(matcher, mem::replace(&mut unmatched, matched.end)..matched.start);
            } else {
                self.select_entry(matcher, matched);
            }
        }
        if invert {
            self.select_each(matcher, unmatched..end);
        }
        self.add_context_after(end);
        (self.buffer.searched, self.found) = (end, found);
    }

    fn select_each(&mut self, matcher: &mut Matcher, mut lines: Range<usize>) {
        while !lines.is_empty() {
            let end = line_end(&self.buffer.text, lines.start);
            self.select_entry(matcher, mem::replace(&mut lines.start, end)..end);
        }
    }

    #[inline]
    fn select_entry(&mut self, matcher: &mut Matcher, entry: Range<usize>) {
        stop::check();
        self.add_context_after(entry.start);
        if self.has_enough() {
            // As in ripgrep, it is shown if it lies in the last context, which it does not lengthen.
            if self.answer.context_left > 0 {
                self.answer.context_left -= 1;
                self.add_entry(entry, false);
            }
            return;
        }
        self.answer.selected += 1;
        match self.grep.options.report {
            Report::Lines => {
                self.buffer.reported =
                    self.buffer.start_of_context(entry.start, self.grep.options.before);
                while self.buffer.reported < entry.start {
                    self.add_context_line();
                }
                self.add_entry(entry, false);
                self.answer.context_left = self.grep.options.after;
            }
            Report::Counts => self.count(matcher, entry),
            Report::WithMatch | Report::WithoutMatch => {}
        }
    }

    fn count(&mut self, matcher: &mut Matcher, entry: Range<usize>) {
        let (options, spans_lines) = (&self.grep.options, self.grep.regex.spans_lines());
        let is_counted = (options.find_matches || spans_lines) && !options.invert;
        let mut matches = Matches::within(if is_counted { entry } else { 0..0 });
        let listed = std::iter::from_fn(|| matches.next(matcher, &self.buffer.text)).count();
        // An empty match at the end of a last line that has no line feed is not listed, but counts.
        let (matches, part) = (listed.max(1) as u64, &mut self.answer.part);
        part.selected_count += if spans_lines { matches } else { 1 };
        part.match_count += if options.find_matches && is_counted { matches } else { 0 };
    }

    #[inline]
    fn add_context_after(&mut self, end: usize) {
        while self.answer.context_left > 0 && self.buffer.reported < end {
            self.answer.context_left -= 1;
            self.add_context_line();
        }
    }

    fn add_context_line(&mut self) {
        stop::check();
        let Buffer { ref text, reported, .. } = self.buffer;
        self.add_entry(reported..line_end(text, reported), true);
    }

    #[inline]
    fn add_entry(&mut self, bytes: Range<usize>, is_context: bool) {
        let line = self.buffer.report(&bytes);
        self.entries.waiting.push_back(Entry { bytes, line, is_context });
    }
}
