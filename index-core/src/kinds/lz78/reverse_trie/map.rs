//! Maps a phrase's place in RevTrie to its place in LZTrie, and back (the paper's R, §4).
//!
//! Both answers are stored only for some phrases. Any other drops its last symbols until it is one
//! of those, crosses to the other trie, and puts them back: fewer than 2 × `stride` steps each way.
//! In LZTrie these are steps to a parent and to a child. In RevTrie they are suffix links (φ) and
//! Weiner links (φ′).
//!
//! The suffix links of the phrases that end with one symbol increase (Lemma 6). So the pairs of a
//! last symbol and a link form one sorted list. Reading it gives a suffix link. It is also the sparse
//! matrix of §8.1 with one column for each node, so searching it gives a Weiner link.

use std::cell::Cell;

use crate::cpu::{for_each_ahead, map_ahead, retain_ahead};
use crate::kinds::MAX_SAMPLE_RATE;
use crate::kinds::lz78::alphabet::Symbol;
use crate::kinds::lz78::dictionary::Dictionary;
use crate::kinds::lz78::numbers::{Number, Preorder, ReverseRank};
use crate::kinds::lz78::parse::{Parse, gather};
use crate::layout::{SectionWriter, Sections};
use crate::succinct::{EliasFano, Node, Sampled};
use crate::{Result, stop};

pub(in crate::kinds::lz78) struct TrieMap {
    /// For each phrase but the empty one: its last symbol × `phrases` + its suffix link.
    links: EliasFano,
    phrases: u64,
    /// By reverse rank (R′).
    nodes: Sampled,
    /// By preorder (R″).
    ranks: Sampled,
    stride: u32,
}

/// A symbol that one of many look-ups has dropped.
#[derive(Clone, Copy)]
struct Dropped {
    lane: u32,
    symbol: Symbol,
}

impl TrieMap {
    pub fn write(parse: &Parse, stride: u32, out: &mut SectionWriter) -> Result<()> {
        let phrases = parse.len() as u64;
        let link = |(&symbol, rank): (&Symbol, u32)| u64::from(symbol) * phrases + u64::from(rank);
        let links =
            Vec::from_iter(parse.labels.iter().zip(gather(&parse.ranks, &parse.parents)).map(link));
        let max = u64::from(parse.alphabet.len()) * phrases;
        EliasFano::write("lz78.links", &gather(&links, &parse.by_rank[1..]), max, out)?;

        let marked = Vec::from_iter(parse.marked_depths(stride).map(|depth| depth.is_some()));
        let nodes = parse.by_rank.iter().map(|&node| marked[node as usize].then_some(node));
        Sampled::write("lz78.map.nodes", nodes, out)?;
        let ranks = parse.ranks.iter().zip(&marked).map(|(&rank, marked)| marked.then_some(rank));
        Sampled::write("lz78.map.ranks", ranks, out)?;
        out.value("lz78.map.stride", stride)
    }

    pub fn open(sections: &Sections) -> Result<Self> {
        Ok(Self {
            links: EliasFano::open("lz78.links", sections)?,
            phrases: sections.value_in("lz78.phrases", 1..=u32::MAX)?.into(),
            nodes: Sampled::open("lz78.map.nodes", sections)?,
            ranks: Sampled::open("lz78.map.ranks", sections)?,
            stride: sections.value_in("lz78.map.stride", 1..=MAX_SAMPLE_RATE)?,
        })
    }

    /// A phrase's last symbol, and the phrase without it.
    #[inline(always)]
    pub fn suffix_link(&self, rank: ReverseRank) -> (Symbol, ReverseRank) {
        let link = self.links.get(rank.index().saturating_sub(1));
        ((link / self.phrases) as Symbol, ReverseRank((link % self.phrases) as u32))
    }

    /// For each phrase and symbol, the phrase that they make together, which must exist.
    pub fn weiner_links(
        &self,
        links: impl Iterator<Item = (ReverseRank, Symbol)>,
    ) -> impl Iterator<Item = ReverseRank> {
        let link = |(rank, symbol): (ReverseRank, Symbol)| {
            u64::from(symbol) * self.phrases + u64::from(rank.0)
        };
        let before = self.links.rank_all(&Vec::from_iter(links.map(link)));
        before.into_iter().map(|before| ReverseRank((before + 1) as u32))
    }

    /// Lemma 7.
    pub fn nodes_of(&self, dictionary: &Dictionary, ranks: &[ReverseRank]) -> Vec<Preorder> {
        let mut walks: Vec<(ReverseRank, u32)> = ranks.iter().copied().zip(0..).collect();
        let (mut samples, mut dropped) =
            (vec![0; ranks.len()], Vec::with_capacity(2 * ranks.len()));
        for _ in 0..2 * self.stride {
            if walks.is_empty() {
                break;
            }
            retain_ahead(
                &mut walks,
                |(rank, _)| {
                    self.nodes.marks.prefetch(rank.index());
                    self.links.prefetch(rank.index());
                },
                #[inline(always)]
                |(rank, lane)| {
                    if self.nodes.marks.get(rank.index()) {
                        samples[*lane as usize] = self.nodes.marks.rank(rank.index());
                        return false;
                    }
                    let (symbol, link) = self.suffix_link(*rank);
                    dropped.push(Dropped { lane: *lane, symbol });
                    *rank = link;
                    true
                },
            );
        }
        let mut nodes = dictionary.places_of(self.nodes.values_at(&samples));
        let (trie, nodes) = (&dictionary.trie, Cell::from_mut(&mut *nodes).as_slice_of_cells());
        dropped.reverse();
        for_each_ahead(
            &dropped,
            |Dropped { lane, .. }| trie.prefetch_children(nodes[lane as usize].get()),
            #[inline(always)]
            |Dropped { lane, symbol }| {
                let node = &nodes[lane as usize];
                node.set(trie.child(node.get(), symbol).unwrap_or(Node::ROOT));
            },
        );
        nodes.iter().map(|node| Preorder(node.get().preorder)).collect()
    }

    /// Lemma 9.
    pub fn ranks_of(&self, dictionary: &Dictionary, nodes: &[Preorder]) -> Vec<ReverseRank> {
        // The symbols that are dropped first, second, and so on.
        let mut rounds: Vec<Vec<Dropped>> = Vec::new();
        let (trie, mut lane) = (&dictionary.trie, 0);
        let samples = map_ahead(
            &dictionary.places_of(nodes.iter().map(|node| node.0)),
            |node| {
                trie.prefetch_parent(node);
                self.ranks.marks.prefetch(node.preorder as usize);
            },
            #[inline(always)]
            |mut node| {
                for round in 0..2 * self.stride as usize {
                    if self.ranks.marks.get(node.preorder as usize) {
                        break;
                    }
                    let Some((parent, symbol)) = trie.parent(node) else { break };
                    stop::check();
                    if round == rounds.len() {
                        rounds.push(Vec::with_capacity(nodes.len()));
                    }
                    rounds[round].push(Dropped { lane, symbol });
                    node = parent;
                }
                lane += 1;
                self.ranks.marks.rank(node.preorder as usize)
            },
        );
        let mut ranks = Vec::from_iter(self.ranks.values_at(&samples).into_iter().map(ReverseRank));
        for round in rounds.iter().rev() {
            let links = round.iter().map(|dropped| (ranks[dropped.lane as usize], dropped.symbol));
            let longer = Vec::from_iter(self.weiner_links(links));
            round
                .iter()
                .zip(longer)
                .for_each(|(dropped, rank)| ranks[dropped.lane as usize] = rank);
        }
        ranks
    }
}
