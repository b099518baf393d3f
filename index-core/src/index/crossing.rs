//! Finds the occurrences that no one piece of a long document holds.
//!
//! Pieces overlap, so only a pattern longer than the overlap can cross from one into the next. If a
//! piece holds that much of such a pattern, the text around its end is read back and scanned. This
//! is the one search that expands a pattern on every kind, to at most twice what the text matches.

use super::{Document, Hit};
use crate::pattern::Pattern;
use crate::store::Member;
use crate::text::{Case, scan};

/// The occurrences of the longest prefix that starts in a piece, before the next one does, and runs
/// past its end. They all overlap each other, so they are evenly spaced.
pub(super) struct Crossing {
    document: Document,
    pub length: u64,
    pub count: u64,
    first: u64,
    last: u64,
}

impl Crossing {
    /// One for each cut in `document` that has to be scanned. Its length is 0 if nothing crosses.
    pub fn find_all(
        document: &Document,
        pattern: &Pattern,
        fold_case: bool,
    ) -> impl Iterator<Item = Self> {
        let cuts = document.pieces().windows(2);
        cuts.filter_map(move |pair| Self::find(document, &pair[0], &pair[1], pattern, fold_case))
    }

    fn find(
        document: &Document,
        piece: &Member,
        next: &Member,
        pattern: &Pattern,
        fold_case: bool,
    ) -> Option<Self> {
        if pattern.expanded_len() <= next.piece().overlap + 1 {
            return None;
        }
        let (held, within) = (piece.offsets(), piece.segment.search.longest_prefix(pattern).length);
        let starts = held.end.saturating_sub(within).max(held.start)..next.offsets().start;
        if starts.is_empty() {
            return None;
        }
        let (mut text, mut len) = (Vec::new(), held.end - starts.start);
        loop {
            len = pattern.expanded_len().min(2 * len);
            let known = text.len();
            document.read(starts.start + known as u64..starts.end + len, &mut text);
            if fold_case {
                Case::fold(&mut text[known..]);
            }
            let mut best =
                Self { document: document.clone(), length: 0, count: 0, first: 0, last: 0 };
            let prefix = pattern.decode_prefix(len as usize);
            scan(&prefix, &text, (starts.end - starts.start) as usize, |start, matched| {
                let (start, matched) = (starts.start + start as u64, matched as u64);
                if start + matched > held.end {
                    best.consider(start, matched);
                }
            });
            if best.length < len || len == pattern.expanded_len() {
                return Some(best);
            }
        }
    }

    fn consider(&mut self, start: u64, length: u64) {
        if length > self.length {
            (self.length, self.count, self.first) = (length, 0, start);
        }
        if length == self.length {
            (self.count, self.last) = (self.count + 1, start);
        }
    }

    pub fn hits(self) -> impl Iterator<Item = Hit> {
        let step = (self.last - self.first).checked_div(self.count - 1).unwrap_or(1);
        let offsets = (self.first..=self.last).step_by(step as usize);
        offsets.map(move |offset| Hit { document: self.document.clone(), offset })
    }
}
