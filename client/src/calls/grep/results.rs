//! What a search for a regular expression finds.

use std::ops::Range;

use lzseek_proto::{GrepEntry, v1};

/// One thing that was found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GrepItem {
    /// A line, for [`GrepReport::Lines`](super::GrepReport::Lines).
    Line(GrepLine),
    /// A document, for the other reports.
    Document(GrepDocument),
    /// It follows the lines of a document whose search ended early, because of a zero byte.
    #[non_exhaustive]
    Binary {
        /// The document's name.
        document: String,
        /// Where its first zero byte is.
        offset: u64,
    },
}

/// A line or, in a multiline search, a run of lines.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GrepLine {
    /// The name of the document that holds it.
    pub document: String,
    /// Its number, from 1.
    pub line: u64,
    /// Where it starts in the document, in bytes from 0.
    pub offset: u64,
    /// Its bytes, with its line feed if it has one.
    pub text: Vec<u8>,
    /// Whether it is only near a selected line.
    pub is_context: bool,
    /// Where in `text` the matches are, if that was asked for.
    pub matches: Vec<Range<usize>>,
    /// The bytes before `text` that [`max_line_bytes`](super::GrepQuery::max_line_bytes) left out.
    pub bytes_before: u64,
    /// The bytes after it that were left out.
    pub bytes_after: u64,
}

/// A document that has selected lines, or lacks them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GrepDocument {
    /// Its name.
    pub name: String,
    /// Its length in bytes.
    pub size: u64,
    /// Its selected lines, for [`GrepReport::Counts`](super::GrepReport::Counts).
    pub line_count: u64,
    /// The matches in those lines, if that was asked for too.
    pub match_count: u64,
}

/// How a search was done.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GrepPlan {
    /// Whether it read every document. Otherwise it read only where the literals occur.
    pub scanned: bool,
    /// The 100 most frequent strings of a set of which every match holds one, with their counts.
    pub literals: Vec<(Vec<u8>, u64)>,
    /// The number of strings in the whole set.
    pub literal_count: u64,
    /// The occurrences of them all.
    pub occurrences: u64,
    /// The documents of which any text was read.
    pub documents_read: u64,
    /// The bytes of that text.
    pub bytes_read: u64,
}

impl GrepLine {
    pub(super) fn from_wire(document: &str, entry: &GrepEntry) -> Self {
        let GrepEntry { line, offset, is_context, text, bytes_before, bytes_after, .. } = *entry;
        let in_text = |at: u64| at.saturating_sub(bytes_before).min(text.len() as u64) as usize;
        let matches = entry.matches().map(|it| in_text(it.start)..in_text(it.end)).collect();
        let (document, text) = (document.to_owned(), text.to_vec());
        Self { document, line, offset, text, is_context, matches, bytes_before, bytes_after }
    }
}

impl GrepPlan {
    pub(super) fn from_wire(plan: v1::GrepPlan) -> Self {
        let v1::GrepPlan {
            scanned, literal_count, occurrences, documents_read, bytes_read, ..
        } = plan;
        let literals = plan.literals.into_iter().map(|it| (it.text, it.count)).collect();
        Self { scanned, literals, literal_count, occurrences, documents_read, bytes_read }
    }
}
