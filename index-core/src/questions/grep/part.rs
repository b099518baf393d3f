//! What a search says of a document, in parts of bounded size.

use std::collections::VecDeque;
use std::ops::Range;

use super::GrepOptions;
use super::buffer::Buffer;
use crate::regex::{Matcher, Matches};
use crate::stop;

/// A longer entry is cut into pieces.
pub const MAX_LINE_BYTES: u32 = 64 << 10;

/// A part ends once it is this large.
const PART_BYTES: usize = 128 << 10;

/// About what a part, an entry and a match take beside their text.
const BYTES_A_PART: usize = 64;
const BYTES_AN_ENTRY: usize = 24;
const BYTES_A_MATCH: usize = 16;

/// What was found in one document, or some of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "the message of the same name in grep.proto describes each")]
pub struct GrepPart {
    pub document: String,
    pub size: u64,
    pub binary_offset: Option<u64>,
    pub selected_count: u64,
    pub match_count: u64,
    pub lines: Vec<u64>,
    pub offsets: Vec<u64>,
    pub is_context: Vec<bool>,
    pub lengths: Vec<u32>,
    pub text: Vec<u8>,
    pub entry_matches: Vec<u32>,
    pub match_starts: Vec<u64>,
    pub match_lengths: Vec<u64>,
    pub bytes_before: u64,
    pub bytes_after: u64,
}

/// A line, or a run of them, in a searcher's buffer.
#[derive(Debug)]
pub(super) struct Entry {
    pub bytes: Range<usize>,
    pub line: u64,
    pub is_context: bool,
}

/// The entries that have been chosen, and are yet to be copied into parts.
#[derive(Debug, Default)]
pub(super) struct Entries {
    pub waiting: VecDeque<Entry>,
    /// How far the first has been copied, if it is being cut.
    cut: Option<Cut>,
}

#[derive(Debug)]
struct Cut {
    done: usize,
    matches: Matches,
    next_match: Option<Range<usize>>,
}

impl GrepPart {
    /// About the bytes that it takes, in memory or in a message.
    pub fn bytes(&self) -> usize {
        let numbers = BYTES_AN_ENTRY * self.lines.len() + BYTES_A_MATCH * self.match_starts.len();
        BYTES_A_PART + self.document.len() + self.text.len() + numbers
    }

    #[inline]
    fn add(&mut self, entry: &Entry, buffer: &Buffer, bytes: Range<usize>) {
        stop::check_bytes(bytes.len());
        self.lines.push(entry.line);
        self.offsets.push(buffer.offset + entry.bytes.start as u64);
        self.is_context.push(entry.is_context);
        self.lengths.push(bytes.len() as u32);
        self.text.extend_from_slice(&buffer.text[bytes]);
    }

    fn add_matches(&mut self, entry: &Entry, matches: impl Iterator<Item = Range<usize>>) {
        let before = self.match_starts.len();
        for found in matches {
            self.match_starts.push((found.start - entry.bytes.start) as u64);
            self.match_lengths.push(found.len() as u64);
        }
        self.entry_matches.push((self.match_starts.len() - before) as u32);
    }

    /// Most documents have few entries, so growing a step at a time would cost more than they do.
    fn reserve(&mut self, entries: &VecDeque<Entry>) {
        let len = entries.len().clamp(8, PART_BYTES / BYTES_AN_ENTRY);
        let bytes: usize = entries.iter().take(len).map(|entry| entry.bytes.len()).sum();
        self.lines.reserve(len);
        self.offsets.reserve(len);
        self.is_context.reserve(len);
        self.lengths.reserve(len);
        self.text.reserve(bytes.clamp(512, PART_BYTES));
    }
}

impl Entries {
    /// Copies entries to `part`, and says whether it must end there.
    pub fn fill(
        &mut self,
        part: &mut GrepPart,
        buffer: &Buffer,
        options: &GrepOptions,
        matcher: &mut Matcher,
    ) -> bool {
        let longest = options.max_line_bytes.unwrap_or(u32::MAX).clamp(1, MAX_LINE_BYTES) as usize;
        if part.lines.is_empty() {
            part.reserve(&self.waiting);
        }
        while let Some(entry) = self.waiting.front() {
            if entry.bytes.len() > longest {
                if part.lines.is_empty() {
                    self.cut_first(part, buffer, longest, options, matcher);
                }
                return true;
            }
            part.add(entry, buffer, entry.bytes.clone());
            if options.find_matches {
                let mut matches = matches_of(entry, options);
                part.add_matches(entry, std::iter::from_fn(|| matches.next(matcher, &buffer.text)));
            }
            self.waiting.pop_front();
            if part.bytes() >= PART_BYTES {
                return true;
            }
        }
        false
    }

    /// Fills the empty `part` with the next piece of the first entry.
    fn cut_first(
        &mut self,
        part: &mut GrepPart,
        buffer: &Buffer,
        len: usize,
        options: &GrepOptions,
        matcher: &mut Matcher,
    ) {
        let (entry, is_excerpt) = (&self.waiting[0], options.max_line_bytes.is_some());
        let Range { start, end } = entry.bytes;
        let mut cut = self.cut.take().unwrap_or_else(|| {
            let (mut matches, is_wanted) =
                (matches_of(entry, options), options.find_matches || is_excerpt);
            let next_match = is_wanted.then(|| matches.next(matcher, &buffer.text)).flatten();
            let shown = next_match.as_ref().filter(|_| is_excerpt).map_or(start, |it| it.start);
            Cut { done: shown.saturating_sub(len / 4).clamp(start, end - len), matches, next_match }
        });
        let piece = cut.done..end.min(cut.done + len);
        part.add(entry, buffer, piece.clone());
        (part.bytes_before, part.bytes_after) =
            ((piece.start - start) as u64, (end - piece.end) as u64);
        if options.find_matches {
            let next = || {
                let found = cut.next_match.take_if(|it| it.start < piece.end)?;
                cut.next_match = cut.matches.next(matcher, &buffer.text);
                Some(found)
            };
            part.add_matches(entry, std::iter::from_fn(next));
        }
        if is_excerpt || piece.end == end {
            self.waiting.pop_front();
        } else {
            self.cut = Some(Cut { done: piece.end, ..cut });
        }
    }
}

/// Only what matches is searched: the selected entries or, if the search is inverted, the context.
fn matches_of(entry: &Entry, options: &GrepOptions) -> Matches {
    Matches::within(if entry.is_context == options.invert { entry.bytes.clone() } else { 0..0 })
}

/// The parts that are ready, with their size.
#[derive(Debug, Default)]
pub(super) struct Ready {
    parts: VecDeque<GrepPart>,
    pub bytes: usize,
}

impl Ready {
    pub fn push(&mut self, part: GrepPart) {
        self.bytes += part.bytes();
        self.parts.push_back(part);
    }

    pub fn pop(&mut self) -> Option<GrepPart> {
        self.parts.pop_front().inspect(|part| self.bytes -= part.bytes())
    }
}
