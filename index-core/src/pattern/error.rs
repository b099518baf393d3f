//! The ways in which a pattern can be malformed.

/// Why a pattern was refused. LZ77 steps and byte offsets count from 0, LZ78 phrases from 1.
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
    #[error("the LZ4 block is cut short: the {part} at byte {offset} would pass its end")]
    Lz4CutShort { offset: usize, part: &'static str },
    #[error("the LZ4 copy at byte {offset} has distance 0")]
    Lz4ZeroDistance { offset: usize },
    #[error(
        "the LZ4 copy at byte {offset} starts {distance} bytes back, but only {available} precede it"
    )]
    Lz4CopyBeforeStart { offset: usize, distance: u16, available: u64 },
    #[error("the pattern has {len} bytes, but at most {max} can be encoded")]
    TooLongToEncode { len: usize, max: usize },
    #[error("there is not enough memory to encode a pattern of {len} bytes")]
    OutOfMemory { len: usize },
}
