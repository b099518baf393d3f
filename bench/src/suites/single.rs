//! Counts ordinary patterns one at a time. Every rival validates the pattern first.

use anyhow::Result;
use lzseek_core::Index;

use crate::peers::SuffixArray;
use crate::table;
use crate::timing::{one_by_one, race};
use crate::workload::{self, Corpus, Encoded, LZ77, LZ78, RAW};

/// Pattern lengths, each with enough patterns that a round does not fit in the cache.
const JOBS: [(usize, usize); 3] = [(20, 100_000), (1000, 20_000), (64 << 10, 400)];

pub const COLUMNS: [&str; 5] = [
    "Decode, then search, µs",
    "Tries off, µs",
    "lzseek, µs",
    "× decode, then search",
    "× tries off",
];

pub fn run(corpora: &[Corpus]) -> Result<()> {
    table::begin(
        "One pattern at a time",
        &[&["Text", "Pattern", "Encoding"], &COLUMNS[..]].concat(),
    );
    for corpus in corpora {
        let peer = SuffixArray::build(&corpus.text)?;
        let indexes = workload::with_and_without_tries(&[&corpus.text])?;
        for (len, count) in JOBS {
            for (encoding, encode) in [("lz77", LZ77), ("lz78", LZ78), ("raw", RAW)] {
                let patterns: Vec<_> = workload::substrings(&corpus.text, len, count)
                    .into_iter()
                    .map(encode)
                    .collect();
                let labels = [corpus.name.as_str(), &table::size_label(len), encoding];
                table::row(&labels, &compare(&peer, &indexes, &patterns)?);
            }
        }
    }
    Ok(())
}

/// The figures under [`COLUMNS`].
pub fn compare(
    peer: &SuffixArray,
    [index, tries_off]: &[Index; 2],
    patterns: &[Encoded],
) -> Result<[f64; 5]> {
    let [theirs, without, ours] = race([
        one_by_one(patterns, |pattern| match pattern {
            Encoded::Raw(bytes) => peer.count(bytes),
            compressed => peer.decode_and_count(&compressed.validate()),
        }),
        one_by_one(patterns, |pattern| tries_off.count(&pattern.validate())),
        one_by_one(patterns, |pattern| index.count(&pattern.validate())),
    ])?;
    Ok([theirs, without, ours, theirs / ours, without / ours])
}
