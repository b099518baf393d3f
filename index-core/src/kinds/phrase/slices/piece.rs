//! Fingerprints of a pattern's prefixes, taken from its parse and the text alone.

use super::Prefix;
use crate::kinds::phrase::cursor::Unread;
use crate::text::{Position, PrefixFingerprints, Repetition};

/// The stretch of the pattern that the slice tree is placing.
pub(super) struct Piece<'a> {
    /// Its offset in the pattern.
    start: u32,
    content: Content<'a>,
}

enum Content<'a> {
    Literals(&'a [u8]),
    /// A copy repeats the bytes between its source and itself, which are in the text because they
    /// have matched. That covers a copy that refers to itself (§5.5) and one that does not.
    Copy(Repetition<'a>),
}

impl<'a> Piece<'a> {
    /// The first `start` bytes of the pattern occur at `anchor`, and `unread` follows them.
    pub fn new(
        text: &'a PrefixFingerprints,
        anchor: Position,
        start: u32,
        unread: Unread<'a>,
    ) -> Self {
        let content = match unread {
            Unread::Literals(bytes) => Content::Literals(bytes),
            Unread::Copy { distance, .. } => {
                Content::Copy(Repetition::new(text, anchor + start - distance, distance))
            }
        };
        Self { start, content }
    }

    /// Lengthens a prefix that ends at or in this piece to `len` bytes, which also end in it.
    #[inline]
    pub fn extend(&self, prefix: Prefix, len: u32) -> Prefix {
        let (from, to) = (prefix.len - self.start, len - self.start);
        let fingerprint = match &self.content {
            Content::Literals(bytes) => {
                prefix.fingerprint.then_bytes(&bytes[from as usize..to as usize])
            }
            Content::Copy(repetition) => repetition.append(prefix.fingerprint, from..to),
        };
        Prefix { len, fingerprint }
    }
}
