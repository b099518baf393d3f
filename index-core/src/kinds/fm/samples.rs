//! The few entries of the suffix array that an FM-index keeps, picked out in one pass.

use crate::layout::Scratch;
use crate::text::{Position, Row};
use crate::threads::Threads;

/// The rows whose suffixes start at a multiple of some stride.
pub(super) struct Samples {
    /// The rows of the whole suffix array.
    pub all_rows: usize,
    /// A bit for each of them.
    is_sampled: Vec<u64>,
    /// In the order of their rows.
    pub starts: Vec<Position>,
}

impl Samples {
    pub fn of(mut suffixes: Scratch<Position>, stride: u32, threads: &Threads) -> Self {
        let all_rows = suffixes.len();
        let mut is_sampled = vec![0; all_rows.div_ceil(64)];
        let words = threads.part_len(all_rows).div_ceil(64);
        let parts = suffixes.chunks_mut(64 * words).zip(is_sampled.chunks_mut(words));
        let kept = threads.map(parts, |(starts, bits)| keep_multiples(starts, stride, bits));
        Self { all_rows, starts: kept.concat(), is_sampled }
    }

    pub fn into_starts(self) -> Vec<Position> {
        self.starts
    }

    /// In increasing order.
    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let rows_of = |(&word, first)| ones(word).map(move |bit| Row(first + bit));
        self.is_sampled.iter().zip((0u32..).step_by(64)).flat_map(rows_of)
    }
}

/// Moves the multiples of `stride` to the front, where they take no more memory, and returns them.
fn keep_multiples<'a>(starts: &'a mut [Position], stride: u32, bits: &mut [u64]) -> &'a [Position] {
    // A multiplication in place of a division, as in Lemire, Kaser and Kurz's "Faster Remainder by
    // Direct Computation".
    let most = u64::MAX / u64::from(stride);
    let is_multiple =
        |start: &Position| u64::from(start.0).wrapping_mul(most.wrapping_add(1)) <= most;
    let mut kept = 0;
    for (word, first) in bits.iter_mut().zip((0..).step_by(64)) {
        let group = starts[first..].iter().take(64);
        *word = group.rev().fold(0, |word, start| word << 1 | u64::from(is_multiple(start)));
        for bit in ones(*word) {
            starts[kept] = starts[first + bit as usize];
            kept += 1;
        }
    }
    &starts[..kept]
}

fn ones(mut word: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros())?;
        word &= word - 1;
        Some(bit)
    })
}
