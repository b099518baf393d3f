//! Where a Grep stream ends under a `limit`. A server and a router both follow this.

use crate::v1::{GrepPart, GrepReport, GrepRequest};

/// Takes the parts of an unlimited search in order, and keeps those within the request's `limit`.
#[derive(Debug)]
pub struct GrepLimit {
    counts_documents: bool,
    after: u32,
    /// The selected entries, or documents, that may still be kept.
    left: u64,
    /// The lines of context that may still follow the last selected entry.
    context_left: u32,
    /// The document of the last entry, and where in it that entry starts.
    document: String,
    offset: Option<u64>,
    is_exceeded: bool,
}

impl GrepLimit {
    /// Only the request's `limit`, `after` and `report` matter.
    pub fn new(request: &GrepRequest) -> Self {
        Self {
            counts_documents: request.report() != GrepReport::Lines,
            after: request.after,
            left: if request.limit == 0 { u64::MAX } else { request.limit },
            context_left: 0,
            document: String::new(),
            offset: None,
            is_exceeded: false,
        }
    }

    /// Whether anything was left out, after which everything is. Context is left out only if a
    /// selected entry follows it, so this is the stream's `truncated`.
    pub fn is_exceeded(&self) -> bool {
        self.is_exceeded
    }

    /// Cuts the next part, which is well formed, at the limit. Tells whether any of it is left.
    pub fn admit(&mut self, part: &mut GrepPart) -> bool {
        if self.is_exceeded || self.counts_documents {
            self.is_exceeded = self.is_exceeded || !self.count(false);
            return !self.is_exceeded;
        }
        if self.document != part.document {
            self.document.clone_from(&part.document);
            (self.context_left, self.offset) = (0, None);
        }
        let mut entries = part.offsets.iter().zip(&part.is_context);
        let first_left_out = entries.position(|(&offset, &is_context)| {
            let is_further_piece = self.offset.replace(offset) == Some(offset);
            !is_further_piece && !self.count(is_context)
        });
        let Some(kept) = first_left_out else { return true };
        self.is_exceeded = true;
        part.split_off(kept);
        kept > 0
    }

    /// Counts an entry or a document, and tells whether it is within the limit.
    fn count(&mut self, is_context: bool) -> bool {
        let is_within = self.left > 0 || is_context && self.context_left > 0;
        (self.left, self.context_left) = match is_context {
            true => (self.left, self.context_left.saturating_sub(1)),
            false => (self.left.saturating_sub(1), self.after),
        };
        is_within
    }
}

impl GrepPart {
    /// Keeps the first `at` entries of a well-formed part, and returns the others as a part. Those
    /// must be whole, as they are if it has more than one.
    #[doc(hidden)]
    pub fn split_off(&mut self, at: usize) -> Self {
        let total = |numbers: &[u32]| numbers.iter().map(|&number| number as usize).sum::<usize>();
        let entry_matches = self.entry_matches.split_off(at.min(self.entry_matches.len()));
        let matches = total(&self.entry_matches);
        Self {
            document: self.document.clone(),
            size: self.size,
            binary_offset: self.binary_offset,
            lines: self.lines.split_off(at),
            offsets: self.offsets.split_off(at),
            is_context: self.is_context.split_off(at),
            lengths: self.lengths.split_off(at),
            text: self.text.split_off(total(&self.lengths)),
            entry_matches,
            match_starts: self.match_starts.split_off(matches),
            match_lengths: self.match_lengths.split_off(matches),
            ..Self::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An entry for each letter, which is its text and its offset. A capital is selected.
    fn part(document: &str, letters: &'static str) -> GrepPart {
        let offsets = Vec::from_iter(letters.bytes().map(u64::from));
        GrepPart {
            document: document.into(),
            lines: offsets.clone(),
            offsets,
            is_context: letters.chars().map(char::is_lowercase).collect(),
            lengths: vec![1; letters.len()],
            text: letters.into(),
            ..GrepPart::default()
        }
    }

    #[test]
    fn the_last_entry_keeps_its_pieces_and_its_own_context() {
        let parts = [("x", "aBcd"), ("x", "E"), ("x", "E"), ("x", "FgH"), ("y", "iJ"), ("y", "k")];
        let expected = ["aBc", "aBcdEE", "aBcdEEFg", "aBcdEEFgH", "aBcdEEFgHiJk"];
        for (limit, expected) in (1..).zip(expected) {
            let mut rule = GrepLimit::new(&GrepRequest { limit, after: 1, ..Default::default() });
            let mut kept = Vec::new();
            for mut part in parts.map(|(document, letters)| part(document, letters)) {
                if rule.admit(&mut part) {
                    kept.extend(part.entries().unwrap().map(|entry| entry.text[0]));
                }
            }
            assert_eq!((&kept[..], rule.is_exceeded()), (expected.as_bytes(), limit < 5));
        }
    }

    #[test]
    fn the_other_reports_count_documents() {
        let report = GrepReport::WithMatch.into();
        let mut rule = GrepLimit::new(&GrepRequest { limit: 2, report, ..Default::default() });
        let mut admit = |name| (rule.admit(&mut part(name, "")), rule.is_exceeded());
        assert_eq!(["x", "y", "z"].map(&mut admit), [(true, false), (true, false), (false, true)]);
    }
}
