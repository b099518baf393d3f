//! What the flags have chosen, and the request that follows from it.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::ColorChoice;
use lzseek_engine::tree::decoded;
use lzseek_proto::{DEFAULT_MAX_REQUEST_BYTES, v1};

use super::paths::shown;
use crate::report::note;

/// A choice that is `None` depends on other flags, or on whether the output is a terminal.
#[derive(Default)]
pub struct Options {
    pub mode: Mode,
    /// The choices that go to the search as they are.
    pub request: v1::GrepRequest,
    pub patterns: Vec<PatternSource>,
    /// The paths, after the pattern if no flag gives one.
    pub operands: Vec<PathBuf>,
    pub dot_matches_newline: bool,
    pub max_count: Option<u64>,
    pub before: Option<u32>,
    pub after: Option<u32>,
    pub context: u32,

    pub globs: Vec<String>,
    pub caseless_globs: Vec<String>,
    pub all_globs_caseless: bool,
    pub type_changes: Vec<TypeChange>,
    pub max_depth: Option<usize>,
    pub no_refresh: bool,

    pub quiet: bool,
    pub no_messages: bool,
    pub only_matching: bool,
    pub vimgrep: bool,
    pub with_filename: Option<bool>,
    pub heading: Option<bool>,
    pub line_number: Option<bool>,
    pub column: Option<bool>,
    pub byte_offset: bool,
    pub null: bool,
    pub trim: bool,
    /// 0 is no limit.
    pub max_columns: usize,
    pub max_columns_preview: bool,
    pub no_context_separator: bool,
    pub colour: ColorChoice,
    pub line_buffered: Option<bool>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Lines,
    Json,
    Count,
    CountMatches,
    FilesWithMatches,
    FilesWithoutMatch,
    Files,
    TypeList,
}

pub enum PatternSource {
    Text(String),
    File(PathBuf),
}

pub enum TypeChange {
    Select(String),
    Negate(String),
    Add(String),
    Clear(String),
}

impl Options {
    /// Moves the patterns to the request, which leaves only paths among the operands.
    pub fn read_patterns(&mut self) -> Result<()> {
        if self.patterns.is_empty() {
            ensure!(!self.operands.is_empty(), "give a regular expression to search for");
            let first = self.operands.remove(0);
            self.patterns.push(PatternSource::Text(pattern(first.as_os_str().as_encoded_bytes())?));
        }
        let patterns = &mut self.request.patterns;
        for source in &self.patterns {
            match source {
                PatternSource::Text(text) => patterns.push(text.clone()),
                PatternSource::File(path) => {
                    let lines = read_lines(path).with_context(|| shown(path))?;
                    if let Some(doubt) = doubt(&lines).filter(|_| !self.no_messages) {
                        note(format_args!("warning: {}: {doubt}", shown(path)));
                    }
                    patterns.extend(lines);
                }
            }
        }
        if self.dot_matches_newline && self.request.multiline && !self.request.fixed_strings {
            patterns.iter_mut().for_each(|pattern| pattern.insert_str(0, "(?s)"));
        }
        Ok(())
    }

    pub fn reads_patterns_from_stdin(&self) -> bool {
        let is_stdin = |source: &_| matches!(source, PatternSource::File(path) if is_dash(path));
        self.patterns.iter().any(is_stdin)
    }

    /// The lines before and after a match. `-B` and `-A` win over `-C`, whichever comes first.
    pub fn context_lines(&self) -> (u32, u32) {
        (self.before.unwrap_or(self.context), self.after.unwrap_or(self.context))
    }

    pub fn shows_column(&self) -> bool {
        self.column.unwrap_or(self.vimgrep)
    }

    /// Whether a count is of matches and not of lines.
    pub fn counts_matches(&self) -> bool {
        (self.mode == Mode::CountMatches || self.only_matching) && !self.request.invert
    }

    /// Asks for no more than the output needs. Paths and globs are left to each search.
    pub fn to_request(&self, is_coloured: bool) -> v1::GrepRequest {
        use v1::GrepReport as Report;
        let shows_matches =
            is_coloured || self.only_matching || self.vimgrep || self.shows_column();
        // With -v ripgrep reads a file to its end, so that a late zero byte drops it as from a count.
        let reads_on = self.request.invert && !self.request.text;
        let any_match = if reads_on { Report::Counts } else { Report::WithMatch };
        let (report, find_matches) = match self.mode {
            // With no pattern, every document lacks a match.
            Mode::Files | Mode::TypeList | Mode::FilesWithoutMatch => (Report::WithoutMatch, false),
            Mode::Json => (Report::Lines, true),
            _ if self.quiet => (any_match, false),
            Mode::FilesWithMatches => (any_match, false),
            Mode::Count | Mode::CountMatches => (Report::Counts, self.counts_matches()),
            Mode::Lines => (Report::Lines, shows_matches),
        };
        let mut request = match self.mode {
            Mode::Files => v1::GrepRequest { text: true, ..Default::default() },
            _ => self.request.clone(),
        };
        request.set_report(report);
        request.find_matches = find_matches;
        request.max_count = self.max_count.unwrap_or_default();
        if report == Report::Lines {
            (request.before, request.after) = self.context_lines();
        }
        request
    }
}

/// Whether the path stands for standard input.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn pattern(bytes: &[u8]) -> Result<String> {
    match str::from_utf8(bytes) {
        Ok(text) => Ok(text.to_owned()),
        Err(error) => {
            let (at, byte) = (error.valid_up_to(), bytes[error.valid_up_to()]);
            bail!("the pattern is not UTF-8 at byte {at}; write that byte as (?-u:\\x{byte:02X})")
        }
    }
}

fn read_lines(path: &Path) -> Result<Vec<String>> {
    let file: Box<dyn io::Read> =
        if is_dash(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut text = io::Read::take(BufReader::new(decoded(file)), DEFAULT_MAX_REQUEST_BYTES as u64);
    let (mut patterns, mut line) = (Vec::new(), Vec::new());
    for number in 1.. {
        line.clear();
        if text.read_until(b'\n', &mut line)? == 0 {
            break;
        }
        ensure!(text.limit() > 0, "it holds over 16 MiB of patterns");
        let bare = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(&line);
        patterns.push(pattern(bare).with_context(|| format!("line {number}"))?);
    }
    Ok(patterns)
}

/// Each line is a pattern as it stands, as in grep, but some are seldom meant as one.
fn doubt(lines: &[String]) -> Option<String> {
    (1..).zip(lines).find_map(|(number, line)| match line.trim() {
        "" => Some(format!("line {number} is blank, and is searched for like any other pattern")),
        text if text.contains('\r') => Some(format!(
            "line {number} holds a carriage return, but only a line feed ends a pattern"
        )),
        _ => None,
    })
}
