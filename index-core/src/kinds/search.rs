//! The questions that every kind answers about one segment.

use std::ops::Range;

use super::Prices;
use crate::Result;
use crate::pattern::Pattern;
use crate::text::Position;

/// The starts of a pattern's occurrences, in any order, found as they are asked for.
pub(crate) type Positions = Box<dyn Iterator<Item = Position> + Send>;

/// An index over one segment's text. No occurrence includes a separator.
///
/// A mapped file is searched before its checksums are known to hold. On a damaged one the answers
/// may be wrong, but no method may panic or hang. Every loop that can run long checks for a
/// [stop](crate::stop).
pub(crate) trait Search: Send + Sync {
    fn exists(&self, pattern: &Pattern) -> bool;

    /// Adds the work that it does to `stats`.
    fn count(&self, pattern: &Pattern, stats: &mut SearchStats) -> u64;

    /// Adds each pattern's count to its place in `counts`.
    fn count_batch(&self, patterns: &[Pattern], counts: &mut [u64]);

    fn longest_prefix(&self, pattern: &Pattern) -> PrefixMatch;

    fn locate(&self, pattern: &Pattern) -> Positions;

    /// Lists the occurrences of those patterns that have at most `most`, all at once.
    fn locate_batch(&self, patterns: &[Pattern], most: usize) -> Located;

    /// Appends the `len` bytes from `start`, which lie within one document.
    fn extract(&self, start: Position, len: u32, out: &mut Vec<u8>) {
        self.extract_batch(std::slice::from_ref(&(start..start + len)), out);
    }

    /// Appends the bytes of each range in turn. Each lies within one document, and may be empty.
    /// Even a damaged file gives as many bytes as are asked for.
    fn extract_batch(&self, ranges: &[Range<Position>], out: &mut Vec<u8>);

    /// The whole text, if it is stored as it is. A separator may be any byte.
    fn text(&self) -> Option<&[u8]>;

    fn prices(&self) -> Prices;

    /// Checks whatever opening left unchecked to be quick, besides checksums.
    fn verify(&self) -> Result<()> {
        Ok(())
    }

    /// The number of positions in the string attractor that it is built on, if it is.
    fn attractor_size(&self) -> Option<u64> {
        None
    }
}

/// What [`Search::locate_batch`] finds. Patterns are numbered by their places in the batch.
#[derive(Debug, Default)]
pub(crate) struct Located {
    /// A pattern's number and the start of one of its occurrences, in any order.
    pub starts: Vec<(u32, Position)>,
    /// The patterns that have too many occurrences, and so none in `starts`, in any order.
    pub frequent: Vec<u32>,
}

impl Located {
    /// Adds the occurrences of one pattern, unless it has over `most`.
    pub(super) fn add(&mut self, number: u32, starts: Positions, most: usize) {
        let before = self.starts.len();
        self.starts.extend(starts.take(most.saturating_add(1)).map(|start| (number, start)));
        if self.starts.len() - before > most {
            self.starts.truncate(before);
            self.frequent.push(number);
        }
    }
}

/// The longest prefix of a pattern that occurs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrefixMatch {
    /// In bytes; 0 if not even the first byte occurs.
    pub length: u64,
    /// The occurrences of that prefix; 0 if `length` is 0.
    pub count: u64,
}

/// The work that one search did, summed over the index's segments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SearchStats {
    /// Whether the pattern was expanded before the search. On a `phrase` index that takes a
    /// pattern of over 64 KiB, and a document that is too long for one segment.
    pub decompressed: bool,
    /// Edges followed in the phrase trie.
    pub trie_steps: u64,
    /// Probes of the slice tree: fingerprint look-ups, and steps in a bottom tree.
    pub slice_probes: u64,
    /// Longest-common-extension queries on the text.
    pub lce_queries: u64,
    /// Steps of binary search in the suffix array.
    pub suffix_array_steps: u64,
    /// Blocks of a `glimpse` index that its vocabulary could not rule out.
    pub blocks_searched: u64,
}
