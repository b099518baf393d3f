//! The pattern codecs, through their public API.

mod decode;
mod encode;
mod lz4;
mod validate;

use lzseek_testkit::{Rng, corpora};

/// Texts of every shape, from one byte to several thousand.
fn texts(rng: &mut Rng, per_corpus: usize) -> Vec<Vec<u8>> {
    let all = corpora::all(rng);
    all.iter().flat_map(|corpus| corpora::patterns(rng, &corpus.documents, per_corpus)).collect()
}
