//! The questions that every kind answers about one segment.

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

    /// Appends the `len` bytes from `start`, which lie within one document.
    fn extract(&self, start: Position, len: u32, out: &mut Vec<u8>);

    /// Checks whatever opening left unchecked to be quick, besides checksums.
    fn verify(&self) -> Result<()> {
        Ok(())
    }

    /// The number of positions in the string attractor that it is built on, if it is.
    fn attractor_size(&self) -> Option<u64> {
        None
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
