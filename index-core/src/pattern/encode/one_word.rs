//! The method of [`bit_sets`](super::bit_sets), for texts whose positions fit in one word.
//!
//! At this size mispredicted branches are most of the cost. So one pass marks where the steps start
//! without branching on the text, and the arrays are then filled from the marks.

use std::hint::select_unpredictable;

use super::Lz77;

pub(super) const MAX_LEN: usize = 64;

/// Parses a text of 1 to [`MAX_LEN`] bytes.
pub(super) fn parse(text: &[u8]) -> Lz77 {
    let mut occurrences = [0u64; 256];
    // Where the earlier occurrences of the unfinished phrase end, and the leftmost after each byte.
    let (mut ends, mut leftmost_end) = (0u64, [0u8; MAX_LEN]);
    let (mut phrase_starts, mut literals) = (0u64, 0u64);
    for (at, &byte) in text.iter().enumerate() {
        let earlier = occurrences[usize::from(byte)];
        let longer = ends << 1 & earlier;
        ends = select_unpredictable(longer == 0, earlier, longer);
        leftmost_end[at] = ends.trailing_zeros() as u8;
        phrase_starts |= u64::from(longer == 0) << at;
        literals |= u64::from(earlier == 0) << at;
        occurrences[usize::from(byte)] = earlier | 1 << at;
    }

    let step_starts = phrase_starts & !(literals & literals << 1);
    let step_lasts = step_starts >> 1 | 1 << (text.len() - 1);
    let distance = |last: u32| {
        // A literal has no earlier end. It counts as 64, which makes its distance 0.
        last.saturating_sub(leftmost_end[last as usize].into())
    };
    Lz77 {
        literals: positions(literals).map(|at| text[at as usize]).collect(),
        distances: positions(step_lasts).map(distance).collect(),
        lengths: positions(step_lasts).map(|last| last + 1 - start_of(last, step_starts)).collect(),
    }
}

/// The start of the step that holds `position`.
fn start_of(position: u32, step_starts: u64) -> u32 {
    (step_starts & u64::MAX >> (63 - position)).ilog2()
}

/// The set bits of `set`, lowest first.
fn positions(mut set: u64) -> impl Iterator<Item = u32> {
    (0..set.count_ones()).map(move |_| {
        let lowest = set.trailing_zeros();
        set &= set - 1;
        lowest
    })
}
