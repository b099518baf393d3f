//! The runs of lines that the matches of a multiline regular expression touch.

use std::ops::Range;

use super::GrepOptions;
use crate::regex::Matcher;
use crate::text::{line_end, line_start};

/// The place of a search through one whole text.
#[derive(Debug, Default)]
pub(super) struct Blocks {
    /// Where the search for the next match starts.
    from: usize,
    /// The lines of the last match that was found.
    last: Range<usize>,
    is_last_taken: bool,
    /// The matches that may still be taken.
    left: u64,
    /// Whether each search starts on a new line, as in ripgrep's inverted search.
    takes_whole_lines: bool,
}

impl Blocks {
    /// As in ripgrep, `max_count` counts matches here, unless the search is inverted.
    pub fn new(&GrepOptions { max_count, invert, .. }: &GrepOptions) -> Self {
        let left = max_count.filter(|_| !invert).unwrap_or(u64::MAX);
        Self { is_last_taken: true, left, takes_whole_lines: invert, ..Self::default() }
    }

    pub fn has_enough(&self) -> bool {
        self.left == 0
    }

    /// Fills `found` with the runs that start before `end`. Matches on neighbouring lines make one run.
    pub fn take(
        &mut self,
        matcher: &mut Matcher,
        text: &[u8],
        end: usize,
        found: &mut Vec<Range<usize>>,
    ) {
        while self.left > 0 && (!self.is_last_taken || self.find(matcher, text)) {
            match found.last_mut() {
                Some(run) if self.last.start <= run.end && !self.takes_whole_lines => {
                    run.end = self.last.end
                }
                _ if self.last.start < end => found.push(self.last.clone()),
                _ => return,
            }
            (self.is_last_taken, self.left) = (true, self.left - 1);
        }
    }

    fn find(&mut self, matcher: &mut Matcher, text: &[u8]) -> bool {
        let rest = std::mem::replace(&mut self.from, text.len())..text.len();
        let found = (!rest.is_empty()).then(|| matcher.find(text, rest)).flatten();
        let Some(Range { start, end }) = found else { return false };
        // A long line may have millions of matches, so its ends are looked for only once.
        let last_byte = end.saturating_sub(1).max(start);
        let first = if start < self.last.end { self.last.start } else { line_start(text, start) };
        let last =
            if last_byte < self.last.end { self.last.end } else { line_end(text, last_byte) };
        self.from = if self.takes_whole_lines { last } else { last_byte + 1 };
        (self.last, self.is_last_taken) = (first..last, first == last);
        first < last
    }
}
