//! Sorts the leaves and the suffixes that follow them, and builds the tries and the grid (§4.3).

use std::cmp::Ordering;

use super::Boundaries;
use super::long_heads::LongHeads;
use crate::Result;
use crate::kinds::attractor::blocks::{Block, Blocks};
use crate::kinds::attractor::strings::Direction::{Backwards, Forwards};
use crate::kinds::attractor::strings::HashedText;
use crate::kinds::attractor::tree::Shape;
use crate::kinds::attractor::trie::ZFastTrie;
use crate::layout::SectionWriter;
use crate::succinct::WaveletMatrix;
use crate::text::SortedSuffixes;

/// A suffix in a sorted list, and the bytes that it shares with the one before it there.
#[derive(Clone, Copy)]
pub(in crate::kinds::attractor) struct Suffix {
    start: u32,
    shared: u32,
}

/// The suffixes that can start a leaf, in order.
pub(in crate::kinds::attractor) fn aligned_suffixes(
    suffixes: &SortedSuffixes,
    word_len: usize,
) -> Vec<Suffix> {
    let rows = suffixes.starts.iter().zip(suffixes.shared.iter());
    let all = rows.map(|(start, &shared)| Suffix { start: start.0, shared });
    let mut aligned = Vec::with_capacity(suffixes.starts.len().div_ceil(word_len));
    aligned.extend(thin(all, |_, start| start as usize & (word_len - 1) == 0));
    aligned
}

/// The suffixes whose rank and start pass `keep`.
fn thin(
    suffixes: impl Iterator<Item = Suffix>,
    keep: impl Fn(usize, u32) -> bool,
) -> impl Iterator<Item = Suffix> {
    let mut since_kept = 0;
    suffixes.enumerate().filter_map(move |(rank, Suffix { start, shared })| {
        since_kept = shared.min(since_kept);
        keep(rank, start)
            .then(|| Suffix { start, shared: std::mem::replace(&mut since_kept, u32::MAX) })
    })
}

/// The leaves in the order of their endings.
pub(in crate::kinds::attractor) struct SortedLeaves {
    pub blocks: Vec<Block>,
    word_len: usize,
    text_len: usize,
}

/// A string's last seven bytes and its length, up to 8. It sorts as the string does, backwards.
fn short_ending(bytes: &[u8]) -> u64 {
    let mut key = [0; 8];
    key[..7].iter_mut().zip(bytes.iter().rev()).for_each(|(key, &byte)| *key = byte);
    key[7] = bytes.len().min(8) as u8;
    u64::from_be_bytes(key)
}

fn compare_endings(a: &[u8], b: &[u8]) -> Ordering {
    let shared = Backwards.shared(a, b);
    a[..a.len() - shared].last().cmp(&b[..b.len() - shared].last())
}

impl SortedLeaves {
    pub fn of(shape: &Shape, text: &[u8]) -> Self {
        let leaves = shape.words().chain(shape.all_copies().map(|copy| copy.target));
        let mut keyed = Vec::from_iter(leaves.map(|leaf| (short_ending(&text[leaf.span()]), leaf)));
        keyed.sort_unstable();
        for alike in keyed.chunk_by_mut(|a, b| a.0 == b.0).filter(|alike| alike[0].1.len() >= 8) {
            alike.sort_by(|a, b| compare_endings(&text[a.1.span()], &text[b.1.span()]));
        }
        let blocks = keyed.iter().map(|&(_, leaf)| leaf).collect();
        Self { blocks, word_len: shape.word_len, text_len: shape.text_len }
    }
}

impl Boundaries {
    pub fn write(
        text: &HashedText,
        leaves: SortedLeaves,
        aligned: Vec<Suffix>,
        sample_rate: u32,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let blocks = &leaves.blocks;
        let longest = blocks.iter().map(|leaf| leaf.len()).max().unwrap_or(0);
        out.value("leaves.len", blocks.len() as u32)?;
        out.value("leaves.longest", longest as u32)?;
        Blocks::write("leaves", blocks.iter().copied(), out)?;
        LongHeads::write(text, blocks, out)?;
        text.modulus.write(out)?;
        write_heads(text, blocks, sample_rate, out)?;
        write_tails(text, leaves, aligned, sample_rate, out)
    }
}

fn write_heads(
    text: &HashedText,
    leaves: &[Block],
    sample_rate: u32,
    out: &mut SectionWriter,
) -> Result<()> {
    let span_of = |sample: usize| leaves[sample * sample_rate as usize].span();
    let with_previous = |sample: usize| {
        let [this, previous] = [sample, sample.saturating_sub(1)].map(span_of);
        Backwards.shared(&text.bytes()[this], &text.bytes()[previous]) as u32
    };
    let shared =
        Vec::from_iter((0..leaves.len().div_ceil(sample_rate as usize)).map(with_previous));
    ZFastTrie::write("tries.heads", (text, Backwards), span_of, &shared, sample_rate, out)
}

fn write_tails(
    text: &HashedText,
    SortedLeaves { blocks, word_len, text_len }: SortedLeaves,
    aligned: Vec<Suffix>,
    sample_rate: u32,
    out: &mut SectionWriter,
) -> Result<()> {
    // For each place between two words, the rank of the leaf that ends there.
    let mut enders = vec![None; text_len.div_ceil(word_len) + 1];
    for (leaf, rank) in blocks.into_iter().zip(0u32..) {
        enders[leaf.end() / word_len] = Some(rank);
    }
    let ender = |start: u32| enders[(start as usize).div_ceil(word_len)];
    let all = std::iter::once(Suffix { start: text_len as u32, shared: 0 }).chain(aligned);
    let mut grid = Vec::new();
    let suffixes = thin(all, |_, start| ender(start).is_some());
    let suffixes = suffixes.inspect(|suffix| grid.extend(ender(suffix.start)));
    let samples = thin(suffixes, |rank, _| rank % sample_rate as usize == 0);
    let (starts, shared): (Vec<u32>, Vec<u32>) =
        samples.map(|sample| (sample.start, sample.shared)).unzip();
    drop(enders);
    WaveletMatrix::write("grid", grid, out)?;
    let span_of = |sample: usize| starts[sample] as usize..text_len;
    ZFastTrie::write("tries.tails", (text, Forwards), span_of, &shared, sample_rate, out)
}
