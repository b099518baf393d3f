//! What a segment's steps cost, for a planner that chooses between listing hits and reading text.

use crate::text::StoredText;

/// Rough times in nanoseconds, for work that is done in batches on a segment larger than the cache.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Prices {
    /// Locating one hit of a pattern that has many.
    pub locate_hit: f64,
    /// Starting to read one range.
    pub start_range: f64,
    /// Reading one more byte of a range.
    pub read_byte: f64,
}

impl Prices {
    /// Those of a kind that reads from a plain copy of the text.
    pub(super) const fn with_plain_text(locate_hit: f64) -> Self {
        Self { locate_hit, start_range: 20.0, read_byte: 0.1 }
    }

    /// The same kind's, once it reads from `text`.
    pub(super) fn reading(self, text: &StoredText) -> Self {
        match text {
            StoredText::Plain(_) => Self::with_plain_text(self.locate_hit),
            StoredText::Lz4(_) => Self { start_range: 700.0, read_byte: 0.4, ..self },
            StoredText::Dictionary(_) => Self { start_range: 200.0, read_byte: 0.17, ..self },
        }
    }
}
