//! Turns bytes into the parses that are answered fastest.

mod bit_sets;
mod lz77;
mod lz78;
mod one_word;
mod scan;
mod suffix_tree;

pub use lz77::Lz77;
pub use lz78::Lz78;

use super::PatternError;

/// Suffixes are sorted as signed 32-bit positions. The other encoders keep to the same limit.
const MAX_LEN: usize = i32::MAX as usize;

/// Compresses `bytes` into one LZ4 block, which [`Pattern::lz4`](super::Pattern::lz4) reads.
///
/// Fails if `bytes` is empty, or 2 GiB or longer.
pub fn encode_lz4(bytes: &[u8]) -> Result<Vec<u8>, PatternError> {
    check_len(bytes)?;
    Ok(lz4_flex::block::compress(bytes))
}

fn check_len(bytes: &[u8]) -> Result<(), PatternError> {
    match bytes.len() {
        0 => Err(PatternError::Empty),
        1..=MAX_LEN => Ok(()),
        len => Err(PatternError::TooLongToEncode { len, max: MAX_LEN }),
    }
}
