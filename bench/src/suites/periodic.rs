//! Counts canonical LZ77 patterns from a periodic document that is added to each text.

use anyhow::Result;
use lzseek_testkit::corpora::periodic;
use rand::Rng;

use super::single::{COLUMNS, compare};
use crate::peers::SuffixArray;
use crate::table;
use crate::workload::{self, Corpus, LZ77};

const UNIT: &[u8; 7] = b"GATTACA";
const DOCUMENT_BYTES: usize = 8 << 20;
const PATTERNS: usize = 200;

pub fn run(corpora: &[Corpus]) -> Result<()> {
    table::begin("Periodic patterns", &[&["Text", "Pattern"], &COLUMNS[..]].concat());
    let document = periodic(UNIT, DOCUMENT_BYTES);
    let mut rng = lzseek_testkit::rng(7);
    for corpus in corpora {
        let joined = [&corpus.text[..], b"\0", &document].concat();
        let peer = SuffixArray::build(&joined)?;
        let indexes = workload::with_and_without_tries(&[&corpus.text, &document])?;
        for len in [1 << 10, 8 << 10, 64 << 10, 1 << 20, 4 << 20] {
            // Each has its own phase and length. The same pattern over again would stay in the cache.
            let mut draw = || {
                &document[rng.random_range(0..UNIT.len())..][..len + rng.random_range(0..len / 16)]
            };
            let patterns: Vec<_> = (0..PATTERNS).map(|_| LZ77(draw())).collect();
            table::row(
                &[&corpus.name, &table::size_label(len)],
                &compare(&peer, &indexes, &patterns)?,
            );
        }
    }
    Ok(())
}
