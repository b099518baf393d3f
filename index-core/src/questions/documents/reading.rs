//! Counts short patterns in one document by reading it, a piece at a time.

use super::DocumentMatch;
use crate::Index;
use crate::pattern::Pattern;
use crate::text::{Case, scan};

const PIECE_BYTES: usize = 4 << 10;

/// Small beside a piece, since each piece is read with this much of the next.
const MAX_SHORT_BYTES: usize = 256;

/// A pattern that is short enough to expand.
#[derive(Debug)]
pub(super) struct ShortPattern {
    number: usize,
    bytes: Vec<u8>,
    fold_case: bool,
}

impl ShortPattern {
    pub fn new(index: &Index, number: usize, pattern: &Pattern) -> Option<Self> {
        (pattern.expanded_len() <= MAX_SHORT_BYTES as u64).then(|| {
            let (mut bytes, fold_case) =
                (pattern.decode_prefix(MAX_SHORT_BYTES), index.info().fold_case);
            if fold_case {
                Case::fold(&mut bytes);
            }
            Self { number, bytes, fold_case }
        })
    }
}

#[derive(Debug)]
pub(super) struct Reading {
    pub found: DocumentMatch,
    /// The occurrences that start before this have been counted.
    offset: u64,
}

impl Reading {
    pub fn new(found: DocumentMatch) -> Self {
        Self { found, offset: 0 }
    }

    /// Reads one more piece, and tells whether the counts are now complete.
    pub fn read_on(&mut self, short_patterns: &[ShortPattern]) -> bool {
        let Some(longest) = short_patterns.iter().max_by_key(|short| short.bytes.len()) else {
            return true;
        };
        let (DocumentMatch { document, counts }, mut text) = (&mut self.found, Vec::new());
        let end = self.offset + PIECE_BYTES as u64;
        document.read(self.offset..end + longest.bytes.len() as u64, &mut text);
        if longest.fold_case {
            Case::fold(&mut text);
        }
        for ShortPattern { number, bytes, .. } in short_patterns {
            scan(bytes, &text, PIECE_BYTES, |_, len| {
                counts[*number] += u64::from(len == bytes.len())
            });
        }
        self.offset = end;
        end >= document.size()
    }
}
