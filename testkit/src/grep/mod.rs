//! What a search for a regular expression must find, worked out a line at a time by the regex crate's engine.

pub mod expressions;

use std::ops::Range;

use regex_automata::Input;
use regex_automata::meta::Regex;
use regex_automata::util::syntax;

/// ripgrep's flags.
#[derive(Clone, Debug, Default)]
#[allow(missing_docs, reason = "each is the flag of that name")]
pub struct Flags {
    pub ignore_case: bool,
    pub word: bool,
    pub whole_line: bool,
    /// The text is matched whole. It stands for `-U` with a pattern that sees line feeds.
    pub multiline: bool,
    pub invert: bool,
    pub before: usize,
    pub after: usize,
    pub max_count: Option<usize>,
}

/// A line, or a run of lines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The number of its first line, from 1.
    pub line: u64,
    /// Where it lies in the text.
    pub bytes: Range<usize>,
    /// Whether it is shown only as context.
    pub is_context: bool,
    /// Counted from its start.
    pub matches: Vec<Range<usize>>,
}

/// Some patterns and flags.
pub struct PlainGrep {
    regex: Regex,
    flags: Flags,
}

impl PlainGrep {
    /// `None` if a pattern is malformed or large.
    pub fn new(patterns: &[String], flags: Flags) -> Option<Self> {
        let any = Vec::from_iter(patterns.iter().map(|it| format!("(?:{it})"))).join("|");
        let any = if patterns.is_empty() { "[a&&b]".to_owned() } else { any };
        let whole = match flags {
            Flags { whole_line: true, .. } => format!("^(?:{any})$"),
            Flags { word: true, .. } => format!(r"\b{{start-half}}(?:{any})\b{{end-half}}"),
            _ => any,
        };
        let syntax =
            syntax::Config::new().utf8(false).multi_line(true).case_insensitive(flags.ignore_case);
        let regex = Regex::builder()
            .syntax(syntax)
            .configure(Regex::config().utf8_empty(false))
            .build(&whole);
        Some(Self { regex: regex.ok()?, flags })
    }

    /// The selected entries and their context.
    pub fn entries(&self, text: &[u8]) -> Vec<Entry> {
        let Flags { invert, before, after, .. } = self.flags;
        let mut lines: Vec<Range<usize>> = Vec::new();
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            let start = lines.last().map_or(0, |last| last.end);
            lines.push(start..start + line.len());
        }
        let mut runs = self.matching_runs(text, &lines);
        if invert {
            let unmatched =
                (0..lines.len()).filter(|line| !runs.iter().any(|run| run.contains(line)));
            runs = unmatched.map(|line| line..line + 1).collect();
        }
        let kept = &runs[..runs.len().min(self.flags.max_count.unwrap_or(usize::MAX))];
        let mut is_shown = vec![false; lines.len()];
        for run in kept {
            is_shown[run.start.saturating_sub(before)..lines.len().min(run.end + after)].fill(true);
        }
        let entry = |line: usize| {
            let run = runs
                .get(runs.partition_point(|run| run.end <= line))
                .filter(|run| run.start <= line);
            let bytes = lines[line].start..lines[run.map_or(line, |run| run.end - 1)].end;
            let matches = if run.is_some() != invert { self.matches(text, &bytes) } else { vec![] };
            let entry = Entry { line: line as u64 + 1, bytes, is_context: run.is_none(), matches };
            run.is_none_or(|run| run.start == line).then_some(entry)
        };
        (0..lines.len()).filter(|&line| is_shown[line]).filter_map(entry).collect()
    }

    /// By the lines' numbers, from 0.
    fn matching_runs(&self, text: &[u8], lines: &[Range<usize>]) -> Vec<Range<usize>> {
        if !self.flags.multiline {
            let matches =
                |&line: &usize| self.regex.is_match(without_feed(&text[lines[line].clone()]));
            return (0..lines.len()).filter(matches).map(|line| line..line + 1).collect();
        }
        let (mut runs, mut from) = (Vec::<Range<usize>>::new(), 0);
        let line_of = |at: usize| lines.partition_point(|line| line.end <= at).min(lines.len() - 1);
        for _ in 0..self.flags.max_count.filter(|_| !self.flags.invert).unwrap_or(usize::MAX) {
            let Some(found) = (from < text.len())
                .then(|| self.regex.find(Input::new(text).range(from..)))
                .flatten()
            else {
                break;
            };
            if found.start() == text.len() && text.ends_with(b"\n") {
                break;
            }
            from = found.end().max(found.start() + 1);
            let touched = line_of(found.start())..line_of(from - 1) + 1;
            from = if self.flags.invert { lines[touched.end - 1].end } else { from };
            match runs.last_mut() {
                Some(run) if run.end >= touched.start => run.end = touched.end,
                _ => runs.push(touched),
            }
        }
        runs
    }

    fn matches(&self, text: &[u8], entry: &Range<usize>) -> Vec<Range<usize>> {
        let (text, start) = match self.flags.multiline {
            true => (text, entry.start),
            false => (without_feed(&text[entry.clone()]), 0),
        };
        let end = text.len().min(start + entry.len());
        let (mut matches, mut from) = (Vec::<Range<usize>>::new(), start);
        while let Some(found) =
            (from <= end).then(|| self.regex.find(Input::new(text).range(from..end))).flatten()
        {
            let own = found.start() - start..found.end() - start;
            if own.start >= entry.len() {
                break;
            } else if matches.last().is_none_or(|last| last.end < own.end) {
                matches.push(own);
            }
            from = found.end().max(found.start() + 1);
        }
        matches
    }
}

fn without_feed(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\n").unwrap_or(line)
}
