//! The ways in which a pattern can be malformed.

/// Why a pattern was refused. LZ77 steps count from 0 and LZ78 phrases from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and its fields mean")]
pub enum PatternError {
    #[error("the pattern is empty")]
    Empty,
    #[error("the LZ77 parse has {distances} distances but {lengths} lengths")]
    UnevenLz77 { distances: usize, lengths: usize },
    #[error("LZ77 step {step} has length 0")]
    EmptyStep { step: usize },
    #[error("LZ77 step {step} copies from {distance} bytes back, but only {available} precede it")]
    CopyBeforeStart { step: usize, distance: u32, available: u64 },
    #[error("the LZ77 steps take {taken} literal bytes, but {given} are given")]
    LiteralCount { taken: u64, given: usize },
    #[error("the LZ78 parse has {prefixes} prefixes but {letters} letters")]
    UnevenLz78 { prefixes: usize, letters: usize },
    #[error("LZ78 phrase {phrase} extends phrase {prefix}, which does not come before it")]
    PrefixNotEarlier { phrase: usize, prefix: u32 },
}
