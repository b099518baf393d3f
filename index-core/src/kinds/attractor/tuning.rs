//! The choices in building an `attractor` index. All but the first two are for tests and
//! measurements, and the file records what a search needs of them.

use std::sync::Arc;

use super::AttractorSource;
use crate::text::Position;

#[derive(Clone, Debug)]
pub(crate) struct AttractorTuning {
    pub source: AttractorSource,
    /// A caller's own attractor, which takes the place of `source`.
    pub positions: Option<Arc<[Position]>>,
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
        positions: None,
        word_len: 4,
        prunes: true,
        fingerprinted_len: 256,
        fingerprint_bits: 61,
    };
}

impl Default for AttractorTuning {
    fn default() -> Self {
        Self::DEFAULT
    }
}
