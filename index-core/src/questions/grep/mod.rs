//! The lines that match a regular expression, as ripgrep finds them.
//!
//! The [planner](plan) looks for the rarest [literals] that every match holds, and then either lists
//! their hits or scans. Both give [visits] to documents in order of name. A [share] of those is
//! one thread's work: it reads the [stretches] of text that matter and gives them to a [searcher], whose
//! entries become [parts](part). [Text](text) that is in no index goes to the same searcher.

mod blocks;
mod buffer;
mod literals;
mod part;
mod plan;
mod search;
mod searcher;
mod share;
mod stretches;
mod text;
mod visits;

use std::sync::Arc;

pub use part::{GrepPart, MAX_LINE_BYTES};
pub use plan::GrepPlan;
pub use search::GrepSearch;

use super::{NameFilter, Strategy};
use crate::regex::Regex;

/// A search ends before the first block of this size that holds a zero byte. It is ripgrep's buffer.
const BINARY_BLOCK: u64 = 64 << 10;

/// What to find, wherever the text is. Clones share it.
#[derive(Clone, Debug)]
pub struct Grep {
    regex: Regex,
    options: Arc<GrepOptions>,
}

/// Which lines to select, and what to say of them. Start from the default and set fields.
///
/// An *entry* is a line or, if the regular expression spans lines, a run of them that matches touch.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GrepOptions {
    /// The documents to keep to.
    pub names: NameFilter,
    /// Selects the lines that do not match.
    pub invert: bool,
    /// Searches on past a zero byte.
    pub text: bool,
    /// What to say of each document.
    pub report: Report,
    /// The lines of context before each selected entry.
    pub before: u32,
    /// The lines of context after it.
    pub after: u32,
    /// Says where each match is, or counts the matches.
    pub find_matches: bool,
    /// Keeps only this much of a longer entry, and at most [`MAX_LINE_BYTES`].
    pub max_line_bytes: Option<u32>,
    /// Selects at most this many entries in each document.
    pub max_count: Option<u64>,
    /// How many entries or documents the caller will take. It only guides the plan.
    pub wanted: Option<u64>,
    /// For tests.
    pub strategy: Strategy,
}

/// What to say of each document.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Report {
    /// The selected entries, and their context.
    #[default]
    Lines,
    /// How many it has, if it has any.
    Counts,
    /// Its name, if it has any.
    WithMatch,
    /// Its name, if it has none.
    WithoutMatch,
}

impl Grep {
    /// Options that do not bear on the report are dropped.
    pub fn new(regex: Regex, mut options: GrepOptions) -> Self {
        if options.report != Report::Lines {
            (options.before, options.after) = (0, 0);
        }
        if matches!(options.report, Report::WithMatch | Report::WithoutMatch) {
            options.max_count = Some(options.max_count.unwrap_or(1).min(1));
            options.find_matches = false;
        }
        Self { regex, options: Arc::new(options) }
    }

    /// Whether its regular expression is matched against whole documents, and not single lines.
    pub fn spans_lines(&self) -> bool {
        self.regex.spans_lines()
    }

    /// Whether a first zero byte at this offset ends the search of a document that is not named. A
    /// multiline search heeds only the first block, as ripgrep's does.
    fn stops_at(&self, zero: u64) -> bool {
        zero < BINARY_BLOCK || !self.regex.spans_lines()
    }

    /// Whether the report may say anything of a document that has a zero byte. A count is given only
    /// if the search ends before it meets that.
    fn reports_binary(&self) -> bool {
        match self.options.report {
            Report::Lines | Report::WithMatch => true,
            Report::Counts => self.options.max_count.is_some(),
            Report::WithoutMatch => false,
        }
    }
}
