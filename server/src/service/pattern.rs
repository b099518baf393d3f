//! Turns a pattern on the wire into one that the core can search for, without copying it.

use lzseek_core::pattern::Pattern;
use lzseek_proto::v1::{self, PatternView};

use super::error::CallError;

/// Checks the whole of a pattern.
#[inline]
pub(super) fn validate(wire: Option<PatternView<'_>>) -> Result<Pattern<'_>, CallError> {
    Ok(match wire {
        Some(PatternView::Raw(bytes)) => Pattern::raw(bytes),
        Some(PatternView::Lz77 { literals, distances, lengths }) => {
            Pattern::lz77(literals, distances, lengths)
        }
        Some(PatternView::Lz78 { prefixes, letters }) => Pattern::lz78(prefixes, letters),
        Some(PatternView::Lz4Block(block)) => Pattern::lz4(block),
        _ => return Err(CallError::MissingPattern),
    }?)
}

/// Checks part of a batch, whose first pattern is at `first_position` in the request.
pub(super) fn validate_all<'a>(
    wire: &'a v1::Decoded,
    first_position: usize,
) -> Result<Vec<Pattern<'a>>, CallError> {
    let mut patterns = Vec::with_capacity(wire.iter().len());
    for (position, pattern) in (first_position..).zip(wire.iter()) {
        let named = |cause| CallError::InBatch { position, cause: Box::new(cause) };
        patterns.push(pattern.map_err(CallError::from).and_then(validate).map_err(named)?);
    }
    Ok(patterns)
}

/// About how many bytes a pattern took on the wire, in constant time.
pub(super) fn rough_bytes(wire: &v1::Pattern) -> usize {
    match wire.view() {
        Some(PatternView::Raw(bytes) | PatternView::Lz4Block(bytes)) => bytes.len(),
        Some(PatternView::Lz77 { literals, distances, lengths }) => {
            literals.len() + distances.len() + lengths.len()
        }
        Some(PatternView::Lz78 { prefixes, letters }) => prefixes.len() + letters.len(),
        _ => 0,
    }
}
