//! Why patterns could not be compiled.

use std::fmt;

use crate::printable;

/// The characters that are shown on each side of the place.
const SHOWN: usize = 40;

/// A pattern is malformed or too large. The message is one line, and marks the place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct RegexError {
    problem: String,
    /// From 1, if there are several patterns.
    number: Option<usize>,
    /// From 1.
    character: usize,
    excerpt: String,
}

impl RegexError {
    /// The place is `offset` bytes into `patterns[position]`.
    pub(super) fn new(
        patterns: &[&str],
        position: usize,
        offset: usize,
        problem: impl ToString,
    ) -> Self {
        let pattern = patterns.get(position).copied().unwrap_or_default();
        let (before, after) = pattern.split_at_checked(offset).unwrap_or(("", pattern));
        let start = before.char_indices().nth_back(SHOWN - 1).map_or(0, |(at, _)| at);
        let end = after.char_indices().nth(SHOWN).map_or(after.len(), |(at, _)| at);
        let dots = |is_cut| if is_cut { "..." } else { "" };
        let excerpt = format!(
            "{}{}▶{}{}",
            dots(start > 0),
            printable(&before[start..]),
            printable(&after[..end]),
            dots(end < after.len())
        );
        Self {
            problem: problem.to_string(),
            number: (patterns.len() > 1).then_some(position + 1),
            character: before.chars().count() + 1,
            excerpt,
        }
    }
}

impl fmt::Display for RegexError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { problem, number, character, excerpt } = self;
        let which = number.map_or("the regular expression".into(), |it| format!("pattern {it}"));
        write!(out, "at character {character} of {which}, `{excerpt}`: {problem}")
    }
}
