//! Turns a pattern on the wire into one that the core can search for, without copying it.

use std::slice;
use std::sync::Arc;

use lzseek_core::Index;
use lzseek_core::pattern::Pattern;
use lzseek_proto::v1::{self, PatternView};
use prost::Message;

use crate::catalog::OpenIndex;
use crate::error::{Error, Result};
use crate::job::{Context, Cost};

/// Checks the whole of a pattern.
#[inline]
pub(super) fn validate(wire: Option<PatternView<'_>>) -> Result<Pattern<'_>> {
    Ok(match wire {
        Some(PatternView::Raw(bytes)) => Pattern::raw(bytes),
        Some(PatternView::Lz77 { literals, distances, lengths }) => {
            Pattern::lz77(literals, distances, lengths)
        }
        Some(PatternView::Lz78 { prefixes, letters }) => Pattern::lz78(prefixes, letters),
        Some(PatternView::Lz4Block(block)) => Pattern::lz4(block),
        _ => return Err(Error::MissingPattern),
    }?)
}

/// The same for a pattern that is about to be searched for, which the metrics count.
pub(super) fn accept<'a>(wire: &'a v1::Pattern, context: &mut Context) -> Result<Pattern<'a>> {
    let pattern = validate(wire.view())?;
    context.searched.add(slice::from_ref(&pattern), wire.encoded_len());
    Ok(pattern)
}

/// Checks some of a batch, whose first pattern is at `first_position` in the request.
pub(super) fn validate_all<'a>(
    wire: &'a v1::Decoded,
    first_position: usize,
) -> Result<Vec<Pattern<'a>>> {
    let mut patterns = Vec::with_capacity(wire.iter().len());
    for (position, pattern) in (first_position..).zip(wire.iter()) {
        let named = in_list("patterns", position);
        patterns.push(pattern.map_err(Error::from).and_then(validate).map_err(named)?);
    }
    Ok(patterns)
}

/// For `map_err`: names the pattern at fault.
pub(super) fn in_list(field: &'static str, position: usize) -> impl FnOnce(Error) -> Error {
    move |cause| Error::InList { field, position, cause: Box::new(cause) }
}

/// A search for one pattern in one index.
pub(super) struct Search {
    pub index: Arc<OpenIndex>,
    pub cost: Cost,
    pub wire: v1::Pattern,
}

impl Search {
    pub fn plan(index: &str, wire: Option<v1::Pattern>, context: &mut Context) -> Result<Self> {
        let (index, wire) = (context.index(index)?, wire.ok_or(Error::MissingPattern)?);
        let mut cost = Cost::of_searching(&index, 1, rough_bytes(&wire));
        if cost < Cost::Heavy {
            cost = cost.max(Cost::of_expanding(&index, &[validate(wire.view())?]));
        }
        Ok(Self { index, cost, wire })
    }

    pub fn run<T>(
        &self,
        context: &mut Context,
        search: impl FnOnce(&Index, &Pattern) -> T,
    ) -> Result<T> {
        Ok(search(&self.index.core, &accept(&self.wire, context)?))
    }
}

/// About how much work a pattern's encoding is to read, in constant time. Plain bytes count for less
/// than steps, since they are compared many at a time.
fn rough_bytes(wire: &v1::Pattern) -> usize {
    const BYTES_PER_STEP: usize = 4;
    match wire.view() {
        Some(PatternView::Raw(bytes)) => bytes.len() / BYTES_PER_STEP,
        Some(PatternView::Lz4Block(block)) => block.len(),
        Some(PatternView::Lz77 { literals, distances, lengths }) => {
            literals.len() / BYTES_PER_STEP + distances.len() + lengths.len()
        }
        Some(PatternView::Lz78 { prefixes, letters }) => prefixes.len() + letters.len(),
        _ => 0,
    }
}
