//! Measures how much each suffix shares with the one before it in sorted order.
//!
//! In the order of the text, a suffix shares at most one symbol less than the suffix before it, so
//! the compares take linear time. That is the Φ algorithm of Kärkkäinen, Manzini and Puglisi. Each
//! of its three passes is cut into parts for the threads.

use std::sync::atomic::Ordering::Relaxed;

use bytemuck::Pod;

use super::Position;
use crate::Result;
use crate::cpu::{AHEAD, VECTOR, common_prefix, prefetch};
use crate::layout::Scratch;
use crate::threads::Threads;

/// For each position, the symbols that its suffix shares with the row above, up to the next of
/// `ends`.
pub(super) fn by_position<Symbol: Pod + Sync>(
    symbols: &[Symbol],
    ends: &[Position],
    starts: &[Position],
    threads: &Threads,
) -> Result<Scratch<u32>> {
    let mut values = starts_above(starts, threads)?;
    let part_len = threads.part_len(starts.len());
    threads.for_each(values.chunks_mut(part_len).enumerate(), |(number, part)| {
        compare_with_above(symbols, ends, number * part_len, part);
    });
    Ok(values)
}

pub(super) fn in_row_order(
    by_position: &[u32],
    starts: &[Position],
    threads: &Threads,
) -> Result<Scratch<u32>> {
    let mut by_row = Scratch::zeroed(starts.len())?;
    let part_len = threads.part_len(starts.len());
    threads.for_each(by_row.chunks_mut(part_len).zip(starts.chunks(part_len)), |(part, starts)| {
        for (row, (value, start)) in part.iter_mut().zip(starts).enumerate() {
            prefetch(by_position, starts.get(row + 2 * AHEAD).map_or(0, |start| start.index()));
            *value = by_position[start.index()];
        }
    });
    Ok(by_row)
}

/// For each position, where the suffix in the row above starts. Above the first is the empty one.
fn starts_above(starts: &[Position], threads: &Threads) -> Result<Scratch<u32>> {
    let mut values = Scratch::cleared(starts.len(), threads)?;
    let shared = values.as_atomic();
    threads.for_each(threads.parts(starts.len(), 1), |rows| {
        let mut above = rows.start.checked_sub(1).map_or(starts.len() as u32, |row| starts[row].0);
        let starts = &starts[rows];
        for (row, start) in starts.iter().enumerate() {
            prefetch(shared, starts.get(row + 2 * AHEAD).map_or(0, |start| start.index()));
            shared[start.index()].store(std::mem::replace(&mut above, start.0), Relaxed);
        }
    });
    Ok(values)
}

/// Replaces the start of each suffix above with what it shares. `part` begins at position `first`.
fn compare_with_above<Symbol: Pod>(
    symbols: &[Symbol],
    ends: &[Position],
    first: usize,
    part: &mut [u32],
) {
    let mut ends = ends[ends.partition_point(|end| end.index() < first)..].iter();
    let mut next_end = || ends.next().map_or(symbols.len(), |end| end.index());
    let (mut end, mut shared, mut last_above) = (next_end(), 0usize, 0);
    for at in 0..part.len() {
        let (position, above) = (first + at, part[at] as usize);
        if position > end {
            end = next_end();
        }
        prefetch(symbols, part.get(at + 2 * AHEAD).map_or(0, |&above| above as usize + shared));
        if shared < VECTOR {
            // Starting afresh takes no longer, and need not wait for the compare before it.
            shared = compare(symbols, position, above, end);
        } else if above != last_above + 1 {
            // Otherwise these are the last two suffixes again, each one symbol shorter.
            shared += compare(symbols, position + shared, above + shared, end);
        }
        last_above = above;
        part[at] = shared as u32;
        shared = shared.saturating_sub(1);
    }
}

/// The symbols that agree from `own`, which may run up to `end`, and from `other`.
#[inline(always)]
fn compare<Symbol: Pod>(symbols: &[Symbol], own: usize, other: usize, end: usize) -> usize {
    let bytes_from = |start| bytemuck::cast_slice(&symbols[start..]);
    let width = size_of::<Symbol>();
    common_prefix(bytes_from(own), bytes_from(other), (end - own) * width) / width
}

#[cfg(test)]
mod tests {
    use lzseek_testkit::corpora::{self, random_text};

    use crate::text::{Collection, Position, lcp_array, suffix_array};
    use crate::threads::Threads;

    #[test]
    fn shared_lengths_are_those_of_a_compare_that_stops_at_separators() {
        let mut rng = lzseek_testkit::rng(1);
        let mut documents = corpora::versions(&mut rng, 100, 30);
        documents.extend((0..3000).map(|len| random_text(&mut rng, b"ab", len % 90)));
        // The second text holds the byte that separators are stored as, after repeats of documents.
        let mut every_byte = vec![Vec::from_iter(1..=255).repeat(3), b"ab\0ab\0".to_vec()];
        every_byte.extend(documents.clone());
        for documents in [documents, every_byte] {
            let collection = Collection::of(&documents);
            let starts = suffix_array(&collection, Threads::one()).unwrap();
            let shared = lcp_array(&collection, &starts, &Threads::new(3)).unwrap();
            let letters =
                |start: Position| (start.0..).map_while(|at| collection.letter(Position(at)));
            let compare = |pair: &[Position]| {
                letters(pair[0]).zip(letters(pair[1])).take_while(|(a, b)| a == b).count() as u32
            };
            assert!(
                shared.iter().copied().eq([0].into_iter().chain(starts.windows(2).map(compare)))
            );
        }
    }
}
