//! Codes the buckets in two passes over the transform: one to choose the code, and one to use it.

use super::counters::CountersBuilder;
use super::runs::{Encoder, Frequencies, Run};
use super::{BUCKET, is_reversed, symbol_width};
use crate::Result;
use crate::kinds::fm::alphabet::{Census, Symbol};
use crate::layout::SectionWriter;
use crate::succinct::{BitWriter, PackedInts};

pub(super) fn write(
    name: &str,
    census: &Census,
    transform: impl Iterator<Item = Symbol> + Clone,
    out: &mut SectionWriter,
) -> Result<()> {
    let mut frequencies = Frequencies::new();
    for bucket in buckets(census, transform.clone()) {
        bucket.runs.into_iter().for_each(|(_, run)| frequencies.add(run));
    }
    let encoder = Encoder::new(&frequencies);

    let (mut bits, mut starts) = (BitWriter::default(), Vec::new());
    let mut counters = CountersBuilder::new(census);
    let width = symbol_width(census.alphabet.len());
    for (number, Plain { list, runs }) in buckets(census, transform).enumerate() {
        starts.push(bits.pad_to_byte() as u32);
        if !is_reversed(number) {
            counters.begin_pair();
        }
        bits.push(list.len() as u64, width);
        list.into_iter().for_each(|symbol| bits.push(symbol.0.into(), width));
        for (symbol, run) in runs {
            encoder.write(run, &mut bits);
            counters.add(symbol, run.len());
        }
    }
    let bytes = bits.finish();
    out.array(&format!("{name}.buckets"), &bytes)?;
    PackedInts::write(&format!("{name}.starts"), starts, bytes.len() as u32, out)?;
    out.array(&format!("{name}.code"), &encoder.table)?;
    counters.write(name, out)
}

/// A bucket after move-to-front and run-length coding.
struct Plain {
    list: Vec<Symbol>,
    runs: Vec<(Symbol, Run)>,
}

/// Whole pairs of buckets, padded to reach past the last row.
fn buckets(
    census: &Census,
    transform: impl Iterator<Item = Symbol>,
) -> impl Iterator<Item = Plain> {
    let mut padded = transform.chain(std::iter::repeat(Symbol::END));
    (0..(census.rows / BUCKET + 1).next_multiple_of(2)).map(move |number| {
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
