//! A text's LZ78 phrases in plain arrays, from which every section of an index is written.

mod cut;

use super::alphabet::{Alphabet, Symbol};
use crate::Result;
use crate::cpu::prefetch;
use crate::layout::Scratch;
use crate::succinct::width_of;
use crate::text::Collection;

pub(in crate::kinds) struct Parse {
    pub(super) alphabet: Alphabet,
    text: Scratch<Symbol>,
    /// For each phrase, where it starts, and then where the last ends.
    pub starts: Vec<u32>,
    /// For each phrase, its node in LZTrie. A node is known by its preorder.
    pub nodes: Vec<u32>,
    /// For each node, its phrase.
    pub phrases: Vec<u32>,
    /// For each node, its parent. The root is its own.
    pub parents: Vec<u32>,
    /// For each node, the last symbol of its phrase.
    pub labels: Vec<Symbol>,
    /// The nodes in the order of their reversed phrases (the paper's R).
    pub by_rank: Vec<u32>,
    /// For each node, its place in that order.
    pub ranks: Vec<u32>,
}

/// The labels of each node's children, in order.
pub(super) struct Children {
    pub labels: Vec<Symbol>,
    /// Where each node's labels start, and then where the last end.
    bounds: Vec<u32>,
}

impl Children {
    pub fn of(&self, node: usize) -> &[Symbol] {
        &self.labels[self.bounds[node] as usize..self.bounds[node + 1] as usize]
    }
}

impl Parse {
    pub fn of(collection: &Collection) -> Result<Self> {
        let alphabet = Alphabet::of(collection);
        let text = alphabet.encode_text(collection)?;
        let (parents, starts) = cut::cut(&text)?;
        let spell = |phrase: u32| spelling(&text, &starts, phrase);
        let sorted = sort_reversed(parents.len() as u32, spell, width_of(alphabet.len().into()));
        let nodes = preorders(&parents, &sorted);
        let phrases = inverse(&nodes);
        let labels = Vec::from_iter(
            (0..nodes.len() as u32).map(|phrase| *spell(phrase).last().unwrap_or(&0)),
        );
        let by_rank = gather(&nodes, &sorted);
        Ok(Self {
            parents: gather(&gather(&nodes, &parents), &phrases),
            labels: gather(&labels, &phrases),
            ranks: inverse(&by_rank),
            alphabet,
            text,
            starts,
            nodes,
            phrases,
            by_rank,
        })
    }

    /// The number of phrases, the empty one included.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Each phrase's symbols, from the last reverse rank to the first.
    pub(super) fn spellings_downward(&self) -> impl Iterator<Item = &[Symbol]> {
        const AHEAD: usize = 16;
        let phrases = gather(&self.phrases, &self.by_rank);
        (0..self.len()).rev().map(move |rank| {
            let early = |turns: usize| phrases[rank.saturating_sub(turns)] as usize;
            prefetch(&self.starts, early(2 * AHEAD));
            prefetch(&self.text, (self.starts[early(AHEAD) + 1] as usize).saturating_sub(1));
            spelling(&self.text, &self.starts, phrases[rank])
        })
    }

    pub(super) fn children(&self) -> Children {
        let mut bounds = vec![0; self.len() + 1];
        self.parents[1..].iter().for_each(|&parent| bounds[parent as usize] += 1);
        (1..bounds.len()).for_each(|node| bounds[node] += bounds[node - 1]);
        let mut labels = vec![0; self.len() - 1];
        for (&parent, &label) in self.parents.iter().zip(&self.labels).skip(1).rev() {
            bounds[parent as usize] -= 1;
            labels[bounds[parent as usize] as usize] = label;
        }
        Children { labels, bounds }
    }

    /// Each node's depth, if that is a multiple of `stride` and the node has a descendant `stride`
    /// levels down. One node in `stride` at most is so marked, the root aside, and every node has a
    /// marked ancestor fewer than 2 × `stride` levels up (the paper's §4.3).
    pub fn marked_depths(&self, stride: u32) -> impl Iterator<Item = Option<u32>> {
        let (mut depths, mut heights) = (vec![0u32; self.len()], vec![0; self.len()]);
        (1..self.len()).for_each(|node| depths[node] = depths[self.parents[node] as usize] + 1);
        for (node, &parent) in self.parents.iter().enumerate().skip(1).rev() {
            heights[parent as usize] = u32::max(heights[parent as usize], heights[node] + 1);
        }
        depths.into_iter().zip(heights).map(move |(depth, height)| {
            (depth == 0 || depth.is_multiple_of(stride) && height >= stride).then_some(depth)
        })
    }

    /// The length of the longest phrase.
    pub fn height(&self) -> u32 {
        self.starts.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap_or(0)
    }
}

fn spelling<'a>(text: &'a [Symbol], starts: &[u32], phrase: u32) -> &'a [Symbol] {
    &text[starts[phrase as usize] as usize..starts[phrase as usize + 1] as usize]
}

/// The phrases, sorted by their symbols from the last to the first. A symbol plus 1 fits in `width`.
fn sort_reversed<'a>(phrases: u32, spell: impl Fn(u32) -> &'a [Symbol], width: u32) -> Vec<u32> {
    // Most phrases differ within as many symbols as fit above the phrase's number.
    const KEY_BITS: u32 = u128::BITS - u32::BITS;
    let keyed = |phrase: u32| {
        let symbols = spell(phrase).iter().rev().zip(1..=KEY_BITS / width);
        symbols.fold(u128::from(phrase), |key, (&symbol, place)| {
            key | u128::from(symbol + 1) << (u128::BITS - place * width)
        })
    };
    let mut keys: Vec<u128> = (0..phrases).map(keyed).collect();
    keys.sort_unstable();
    for tied in keys.chunk_by_mut(|a, b| a >> u32::BITS == b >> u32::BITS) {
        tied.sort_unstable_by(|&a, &b| {
            spell(a as u32).iter().rev().cmp(spell(b as u32).iter().rev())
        });
    }
    keys.iter().map(|&key| key as u32).collect()
}

/// Each phrase's preorder. `sorted` lists siblings in the order of their last symbols.
fn preorders(parents: &[u32], sorted: &[u32]) -> Vec<u32> {
    let mut sizes = vec![1; parents.len()];
    (1..parents.len()).rev().for_each(|phrase| sizes[parents[phrase] as usize] += sizes[phrase]);
    // First each phrase's distance from its parent in preorder.
    let (mut preorders, mut taken) = (vec![0; parents.len()], vec![1; parents.len()]);
    let siblings = gather(parents, sorted).into_iter().zip(gather(&sizes, sorted));
    for (&phrase, (parent, size)) in sorted.iter().zip(siblings).skip(1) {
        preorders[phrase as usize] = taken[parent as usize];
        taken[parent as usize] += size;
    }
    (1..parents.len()).for_each(|phrase| preorders[phrase] += preorders[parents[phrase] as usize]);
    preorders
}

/// The item at each of the indices.
pub(super) fn gather<T: Copy>(items: &[T], indices: &[u32]) -> Vec<T> {
    indices.iter().map(|&index| items[index as usize]).collect()
}

fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    permutation.iter().zip(0..).for_each(|(&value, index)| inverse[value as usize] = index);
    inverse
}
