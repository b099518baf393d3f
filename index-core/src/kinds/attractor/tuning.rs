//! The choices in building an `attractor` index. All but the first two are for tests and
//! measurements, and the file records what a search needs of them.

use std::sync::Arc;

use super::AttractorSource;

/// The attractor positions that a caller gives for one document.
#[derive(Debug)]
pub(crate) struct OwnPositions {
    pub document: String,
    pub offsets: Vec<u64>,
}

#[derive(Clone, Debug)]
pub(crate) struct AttractorTuning {
    pub source: AttractorSource,
    /// A caller's own attractor, document by document. It takes the place of `source`.
    pub own: Option<Arc<[OwnPositions]>>,
    /// The longest blocks have about this many times the paper's n / γ bytes. Positions come in
    /// clusters, so most of a text is far from any, and a long copy then takes few leaves.
    pub top_block_scale: usize,
    /// The length of the shortest blocks, which are stored as they are: 1, 2, 4 or 8.
    pub word_len: usize,
    /// Whether a marked block that nothing points into may itself point elsewhere.
    pub prunes: bool,
    /// Blocks this long or longer store a fingerprint. It is a power of two, from `word_len` up.
    pub fingerprinted_len: usize,
    /// Fingerprints are compared modulo 2 to this power, so that few bits make them collide.
    pub fingerprint_bits: u32,
}

impl AttractorTuning {
    pub const DEFAULT: Self = Self {
        source: AttractorSource::Lz77,
        own: None,
        top_block_scale: 64,
        word_len: 4,
        prunes: true,
        fingerprinted_len: 512,
        fingerprint_bits: 61,
    };
}

impl Default for AttractorTuning {
    fn default() -> Self {
        Self::DEFAULT
    }
}
