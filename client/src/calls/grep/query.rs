//! What to search for, where, and what to report.

use lzseek_proto::v1;

/// A search for the lines that match a regular expression. By default case matters, every document
/// is searched, and every matching line is returned.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GrepQuery(pub(super) v1::GrepRequest);

/// Whether a letter matches its other case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Case {
    /// It does not, even in an index that folds case.
    #[default]
    Sensitive,
    /// It does, by Unicode's simple case folding.
    Insensitive,
    /// It does unless a pattern has a capital letter.
    Smart,
}

/// What a search returns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum GrepReport {
    /// The selected lines, and their context.
    #[default]
    Lines,
    /// The documents that have selected lines, with how many.
    Counts,
    /// The documents that have selected lines. The search of each ends at its first.
    WithMatch,
    /// The documents that have none.
    WithoutMatch,
}

impl GrepQuery {
    /// Selects the lines that match any of these regular expressions, in ripgrep's syntax.
    pub fn new(patterns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let patterns = patterns.into_iter().map(Into::into).collect();
        Self(v1::GrepRequest { patterns, ..Default::default() })
    }

    /// Takes each pattern as plain text.
    #[must_use]
    pub fn fixed_strings(mut self, fixed: bool) -> Self {
        self.0.fixed_strings = fixed;
        self
    }

    /// Says whether case matters.
    #[must_use]
    pub fn case(mut self, case: Case) -> Self {
        self.0.set_case(match case {
            Case::Sensitive => v1::GrepCase::Sensitive,
            Case::Insensitive => v1::GrepCase::Insensitive,
            Case::Smart => v1::GrepCase::Smart,
        });
        self
    }

    /// Keeps to the matches that have no letter, digit or underscore on either side.
    #[must_use]
    pub fn word(mut self, word: bool) -> Self {
        self.0.word = word;
        self
    }

    /// Keeps to the matches that are whole lines. It overrides [`word`](Self::word).
    #[must_use]
    pub fn whole_line(mut self, whole: bool) -> Self {
        self.0.whole_line = whole;
        self
    }

    /// Lets a match span lines. The lines that matches touch or join are then returned as one.
    #[must_use]
    pub fn multiline(mut self, multiline: bool) -> Self {
        self.0.multiline = multiline;
        self
    }

    /// Selects the lines that do not match.
    #[must_use]
    pub fn invert(mut self, invert: bool) -> Self {
        self.0.invert = invert;
        self
    }

    /// Keeps to the document of this name and the documents in the folder of this name, or to those
    /// of another path. A document that is named exactly need not pass the globs, and is searched
    /// as [`text`](Self::text).
    #[must_use]
    pub fn path(mut self, path: impl Into<String>) -> Self {
        self.0.paths.push(path.into());
        self
    }

    /// Adds a glob for names, as [`LocateOptions::glob`](crate::LocateOptions::glob) does.
    #[must_use]
    pub fn glob(mut self, glob: impl Into<String>) -> Self {
        self.0.globs.push(glob.into());
        self
    }

    /// Searches binary documents as text. Otherwise the search of a document ends before the first
    /// block of 64 KiB that holds a zero byte.
    #[must_use]
    pub fn text(mut self, as_text: bool) -> Self {
        self.0.text = as_text;
        self
    }

    /// Says what to return.
    #[must_use]
    pub fn report(mut self, report: GrepReport) -> Self {
        self.0.set_report(match report {
            GrepReport::Lines => v1::GrepReport::Lines,
            GrepReport::Counts => v1::GrepReport::Counts,
            GrepReport::WithMatch => v1::GrepReport::WithMatch,
            GrepReport::WithoutMatch => v1::GrepReport::WithoutMatch,
        });
        self
    }

    /// Returns so many lines before and after each selected line too.
    #[must_use]
    pub fn context(mut self, before: u32, after: u32) -> Self {
        (self.0.before, self.0.after) = (before, after);
        self
    }

    /// Returns where each line's matches are or, with [`GrepReport::Counts`], how many there are.
    #[must_use]
    pub fn find_matches(mut self, wanted: bool) -> Self {
        self.0.find_matches = wanted;
        self
    }

    /// Of a longer line, returns only this many bytes, from shortly before its first match. The
    /// default, 0, returns every byte.
    #[must_use]
    pub fn max_line_bytes(mut self, bytes: u32) -> Self {
        self.0.max_line_bytes = bytes;
        self
    }

    /// Selects at most this many lines in each document; 0 selects them all.
    #[must_use]
    pub fn max_count(mut self, lines: u64) -> Self {
        self.0.max_count = lines;
        self
    }

    /// Returns only the first so many selected lines or, for the other reports, documents; 0 returns
    /// them all.
    #[must_use]
    pub fn limit(mut self, limit: u64) -> Self {
        self.0.limit = limit;
        self
    }

    /// Returns the [plans](super::GrepItems::plans) too.
    #[must_use]
    pub fn explain(mut self, wanted: bool) -> Self {
        self.0.explain = wanted;
        self
    }
}
