//! Codes the buckets in two passes over the transform: one to choose the code, and one to use it.

use std::ops::Range;

use super::counters::CountersBuilder;
use super::runs::{Encoder, Frequencies, Run};
use super::{BUCKET, is_reversed, symbol_width};
use crate::Result;
use crate::kinds::fm::alphabet::{Census, Symbol};
use crate::layout::SectionWriter;
use crate::succinct::{BitWriter, PackedInts};
use crate::threads::Threads;

pub(super) fn write<Symbols: Iterator<Item = Symbol>>(
    name: &str,
    census: &Census,
    transform: impl Fn(Range<usize>) -> Symbols + Sync,
    threads: &Threads,
    out: &mut SectionWriter,
) -> Result<()> {
    // Whole pairs of buckets, which reach past the last row.
    let parts = || threads.parts((census.rows / BUCKET + 1).div_ceil(2), 2 * BUCKET);
    let buckets_of = |pairs: Range<usize>| {
        let rows = 2 * BUCKET * pairs.start..census.rows.min(2 * BUCKET * pairs.end);
        buckets(2 * pairs.len(), transform(rows))
    };
    let count = |pairs| {
        let mut part = Frequencies::new();
        buckets_of(pairs).flat_map(|bucket| bucket.runs).for_each(|(_, run)| part.add(run));
        part
    };
    let mut frequencies = Frequencies::new();
    threads.in_order(parts(), count, |part| frequencies.merge(&part));
    let encoder = Encoder::new(&frequencies);

    let (mut bits, mut starts) = (BitWriter::default(), Vec::new());
    let mut counters = CountersBuilder::new(census);
    let code = |pairs| Coded::of(buckets_of(pairs), &encoder, census.alphabet.len());
    threads.in_order(parts(), code, |part| {
        let (first_byte, mut counts) = (bits.pad_to_byte() as u32, part.counts.into_iter());
        for (start, symbols) in part.buckets {
            if !is_reversed(starts.len()) {
                counters.begin_pair();
            }
            starts.push(first_byte + start);
            counts.by_ref().take(symbols).for_each(|(symbol, it)| counters.add(symbol, it.into()));
        }
        bits.append(part.bits);
    });
    let bytes = bits.finish();
    out.array(&format!("{name}.buckets"), &bytes)?;
    PackedInts::write(&format!("{name}.starts"), starts, bytes.len() as u32, out)?;
    out.array(&format!("{name}.code"), &encoder.table)?;
    counters.write(name, out)
}

/// Some pairs of buckets, coded.
#[derive(Default)]
struct Coded {
    bits: BitWriter,
    /// The byte at which each starts, and the number of its `counts`.
    buckets: Vec<(u32, usize)>,
    counts: Vec<(Symbol, u16)>,
}

impl Coded {
    fn of(buckets: impl Iterator<Item = Plain>, encoder: &Encoder, symbols: usize) -> Self {
        let (mut coded, width, mut counts) =
            (Self::default(), symbol_width(symbols), vec![0; symbols]);
        for Plain { list, runs } in buckets {
            coded.buckets.push((coded.bits.pad_to_byte() as u32, list.len()));
            coded.bits.push(list.len() as u64, width);
            list.iter().for_each(|symbol| coded.bits.push(symbol.0.into(), width));
            for (symbol, run) in runs {
                encoder.write(run, &mut coded.bits);
                counts[symbol.index()] += run.len() as u16;
            }
            let take_count = |symbol: Symbol| (symbol, std::mem::take(&mut counts[symbol.index()]));
            coded.counts.extend(list.into_iter().map(take_count));
        }
        coded
    }
}

/// A bucket after move-to-front and run-length coding.
struct Plain {
    list: Vec<Symbol>,
    runs: Vec<(Symbol, Run)>,
}

/// `count` buckets from the start of a pair, padded where the transform ends.
fn buckets(count: usize, transform: impl Iterator<Item = Symbol>) -> impl Iterator<Item = Plain> {
    let mut padded = transform.chain(std::iter::repeat(Symbol::END));
    (0..count).map(move |number| {
        let mut symbols = Vec::from_iter(padded.by_ref().take(BUCKET));
        if is_reversed(number) {
            symbols.reverse();
        }
        move_to_front(&symbols)
    })
}

fn move_to_front(symbols: &[Symbol]) -> Plain {
    let (mut list, mut recent, mut runs) = (Vec::new(), Vec::new(), Vec::new());
    for run in symbols.chunk_by(Symbol::eq) {
        let symbol = run[0];
        let place = recent.iter().position(|&other| other == symbol).unwrap_or_else(|| {
            list.push(symbol);
            recent.push(symbol);
            recent.len() - 1
        });
        recent.copy_within(..place, 1);
        recent[0] = symbol;
        runs.push((symbol, Run { place: place as u16, repeats: run.len() as u16 - 1 }));
    }
    Plain { list, runs }
}
