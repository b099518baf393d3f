//! Turns a pattern on the wire into one that the core can search for, without copying it.

use lzseek_core::pattern::Pattern;
use lzseek_proto::v1;
use lzseek_proto::v1::pattern::Encoding;

use super::error::CallError;

/// Checks the whole of a pattern.
pub(super) fn validate(wire: &v1::Pattern) -> Result<Pattern<'_>, CallError> {
    Ok(match wire.encoding.as_ref().ok_or(CallError::MissingPattern)? {
        Encoding::Raw(bytes) => Pattern::raw(bytes),
        Encoding::Text(text) => Pattern::raw(text.as_bytes()),
        Encoding::Lz77(parse) => Pattern::lz77(&parse.literals, &parse.distances, &parse.lengths),
        Encoding::Lz78(parse) => Pattern::lz78(&parse.prefixes, &parse.letters),
        Encoding::Lz4Block(block) => Pattern::lz4(block),
    }?)
}

/// Checks part of a batch, whose first pattern is at `first_position` in the request.
pub(super) fn validate_all(
    wire: &[v1::Pattern],
    first_position: usize,
) -> Result<Vec<Pattern<'_>>, CallError> {
    let mut patterns = Vec::with_capacity(wire.len());
    for (position, pattern) in (first_position..).zip(wire) {
        let named = |cause| CallError::InBatch { position, cause: Box::new(cause) };
        patterns.push(validate(pattern).map_err(named)?);
    }
    Ok(patterns)
}

/// About how many bytes a pattern took on the wire, in constant time.
pub(super) fn rough_bytes(wire: &v1::Pattern) -> usize {
    match &wire.encoding {
        None => 0,
        Some(Encoding::Raw(bytes) | Encoding::Lz4Block(bytes)) => bytes.len(),
        Some(Encoding::Text(text)) => text.len(),
        Some(Encoding::Lz77(parse)) => {
            parse.literals.len() + parse.distances.len() + parse.lengths.len()
        }
        Some(Encoding::Lz78(parse)) => parse.prefixes.len() + parse.letters.len(),
    }
}
