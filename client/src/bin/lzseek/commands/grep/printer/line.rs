//! The text of one printed line: trimmed, shortened if it is too long, and with its matches coloured.

use std::io;
use std::ops::Range;

use lzseek_proto::GrepEntry;
use unicode_segmentation::UnicodeSegmentation;

use super::buffer::{Buffer, Colour};
use crate::commands::grep::options::Options;

pub struct LineStyle {
    trim: bool,
    max_bytes: usize,
    has_preview: bool,
    only_matching: bool,
    spans_lines: bool,
}

/// Some of an entry's text, and the matches to mark in it.
pub struct Line<'a, M> {
    pub entry: &'a GrepEntry<'a>,
    pub range: Range<usize>,
    /// In order, and counted like `range`.
    pub matches: M,
}

/// Where an entry's matches are in its text.
pub fn matches<'a>(entry: &GrepEntry<'a>) -> impl Iterator<Item = Range<usize>> + Clone + use<'a> {
    entry.matches().map(|it| it.start as usize..it.end as usize)
}

impl LineStyle {
    pub fn new(options: &Options, spans_lines: bool) -> Self {
        Self {
            trim: options.trim,
            max_bytes: if options.max_columns == 0 { usize::MAX } else { options.max_columns },
            has_preview: options.max_columns_preview,
            only_matching: options.only_matching,
            spans_lines,
        }
    }

    /// Whether the entry is printed as a run of lines, even if it has only one.
    #[inline]
    pub fn is_run(&self, entry: &GrepEntry) -> bool {
        self.spans_lines && !entry.is_context
    }

    /// Without the white space at its start, if that is to be left out.
    #[inline]
    pub fn trimmed(&self, text: &[u8], range: Range<usize>) -> Range<usize> {
        if !self.trim {
            return range;
        }
        let spaces = text[range.clone()].iter().take_while(|byte| b" \t\x0b\x0c\r".contains(byte));
        range.start + spaces.count()..range.end
    }

    /// Prints the rest of a row.
    #[inline]
    pub fn print<M>(&self, out: &mut Buffer, mut line: Line<M>) -> io::Result<()>
    where
        M: Iterator<Item = Range<usize>> + Clone,
    {
        let (untrimmed, is_in_run) = (line.range.len(), self.is_run(line.entry));
        // The pieces of a run's matches are cut from lines that have been trimmed already.
        if !(is_in_run && self.only_matching && !line.entry.match_starts.is_empty()) {
            line.range = self.trimmed(line.entry.text, line.range);
        }
        // ripgrep measures a single line before trimming if it colours that line.
        let is_marked = out.is_coloured() && !line.entry.match_starts.is_empty();
        if (if is_marked && !is_in_run { untrimmed } else { line.range.len() }) <= self.max_bytes {
            print_marked(out, line.entry.text, line.range, line.matches);
        } else if self.has_preview {
            self.print_start(out, line);
        } else {
            self.print_omission(out, line.entry);
        }
        out.end_line()
    }

    fn print_start(
        &self,
        out: &mut Buffer,
        line: Line<impl Iterator<Item = Range<usize>> + Clone>,
    ) {
        let Line { entry, range, matches: marked } = line;
        let end = range.start + graphemes_len(&entry.text[range.clone()], self.max_bytes);
        print_marked(out, entry.text, range.start..end, marked.clone());
        if entry.match_starts.is_empty() {
            return out.raw(b" [... omitted end of long line]");
        }
        let more = if out.is_coloured() || self.is_run(entry) {
            count_starts(marked, end..range.end)
        } else {
            // Here ripgrep counts among all of the line's matches, as if it printed the line's start.
            count_starts(matches(entry), end - range.start..range.len())
        };
        out.raw(b" [... ");
        out.number(more as u64);
        out.raw(if more == 1 { b" more match]" } else { b" more matches]" });
    }

    fn print_omission(&self, out: &mut Buffer, entry: &GrepEntry) {
        if !entry.match_starts.is_empty() && !self.only_matching {
            out.raw(b"[Omitted long line with ");
            out.number(entry.match_starts.len() as u64);
            out.raw(b" matches]");
        } else if entry.is_context {
            out.raw(b"[Omitted long context line]");
        } else {
            out.raw(b"[Omitted long matching line]");
        }
    }
}

/// Prints the range without its line feed. Matches that touch are coloured as one.
#[inline]
fn print_marked(
    out: &mut Buffer,
    text: &[u8],
    Range { mut start, mut end }: Range<usize>,
    matches: impl Iterator<Item = Range<usize>>,
) {
    end -= match text[start..end] {
        // A terminal would be shown the carriage return of every line as an escape.
        [.., b'\r', b'\n'] if out.is_terminal() => 2,
        [.., b'\n'] => 1,
        _ => 0,
    };
    if out.is_coloured() {
        let first = start;
        let inside =
            matches.take_while(|it| it.start < end).map(|it| it.start.max(first)..it.end.min(end));
        let mut inside = inside.filter(|it| !it.is_empty()).peekable();
        while let Some(mut marked) = inside.next() {
            while let Some(next) = inside.next_if(|next| next.start == marked.end) {
                marked.end = next.end;
            }
            out.text(&text[start..marked.start]);
            start = marked.end;
            out.paint(Colour::MATCH, |out| out.text(&text[marked]));
        }
    }
    out.text(&text[start..end]);
}

fn count_starts(matches: impl Iterator<Item = Range<usize>>, within: Range<usize>) -> usize {
    matches.take_while(|it| it.start < within.end).filter(|it| it.start >= within.start).count()
}

/// The bytes in the first so many graphemes. A sequence that is not UTF-8 counts as one.
fn graphemes_len(text: &[u8], count: usize) -> usize {
    let lengths = text.utf8_chunks().flat_map(|chunk| {
        let invalid = Some(chunk.invalid().len()).filter(|&len| len > 0);
        chunk.valid().graphemes(true).map(str::len).chain(invalid)
    });
    lengths.take(count).sum()
}
