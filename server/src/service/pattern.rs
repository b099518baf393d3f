//! Turns a pattern on the wire into one that the core can search for, without copying it.

use lzseek_core::pattern::Pattern;
use lzseek_core::questions::AsPattern;
use lzseek_proto::v1::{self, PatternView};
use prost::Message;

use super::error::CallError;
use crate::metrics::Metrics;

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
        let named = in_list("patterns", position);
        patterns.push(pattern.map_err(CallError::from).and_then(validate).map_err(named)?);
    }
    Ok(patterns)
}

/// A pattern that is valid, for a search that has to own it.
pub(super) struct Checked(v1::Pattern);

impl Checked {
    /// Checks each pattern in the request's field of this name.
    pub fn all(
        field: &'static str,
        wire: Vec<v1::Pattern>,
        metrics: &Metrics,
    ) -> Result<Vec<Self>, CallError> {
        for (position, wire) in wire.iter().enumerate() {
            metrics.patterns_received(wire.encoded_len());
            metrics.patterns_searched(&[validate(wire.view()).map_err(in_list(field, position))?]);
        }
        Ok(wire.into_iter().map(Self).collect())
    }
}

impl AsPattern for Checked {
    fn as_pattern(&self) -> Pattern<'_> {
        validate(self.0.view()).expect("it has been checked")
    }
}

/// For `map_err`: names the pattern at fault.
fn in_list(field: &'static str, position: usize) -> impl FnOnce(CallError) -> CallError {
    move |cause| CallError::InList { field, position, cause: Box::new(cause) }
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
