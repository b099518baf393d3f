//! The xbw transform of LZTrie, which does the work of RevTrie (the paper's §5).
//!
//! It has a row for each edge, and a dummy one below each leaf. The rows are sorted by the reversed
//! phrase above them, so a phrase's reverse rank numbers the group of its children's rows. The k-th
//! row with some label leads to the k-th phrase that ends with it, as in a Burrows-Wheeler
//! transform. Every `stride`-th node in preorder stores its place in both orders (Pos). The others
//! walk in preorder to one that does, or from one.
//!
//! Ferragina, Luccio, Manzini and Muthukrishnan, "Structuring Labeled Trees for Optimal
//! Succinctness, and Beyond", FOCS 2005.

use std::ops::Range;

use super::alphabet::Symbol;
use super::dictionary::Dictionary;
use super::endings::Endings;
use super::numbers::{Number, Preorder, ReverseRank};
use super::parse::Parse;
use crate::cpu::{accelerated, map_ahead};
use crate::kinds::MAX_SAMPLE_RATE;
use crate::layout::{Array, SectionWriter, Sections};
use crate::succinct::{BitVector, PackedInts, Sampled, WaveletMatrix};
use crate::{Result, stop};

pub(in crate::kinds) struct Xbw {
    /// Each row's label (S_α). A dummy's is one past the last symbol.
    pub(super) labels: WaveletMatrix,
    /// Whether a row is the last of its group (S_last).
    pub(super) are_last: BitVector,
    /// For each symbol, the first phrase that ends with it.
    first_ranks: Array<u32>,
    /// By reverse rank (Pos′). The last node in preorder is among them.
    nodes: Sampled,
    /// For every `stride`-th node (Pos″).
    ranks: PackedInts,
    stride: u32,
}

impl Endings for Xbw {
    fn write(parse: &Parse, stride: u32, out: &mut SectionWriter) -> Result<()> {
        let (children, dummy) = (parse.children(), [parse.alphabet.len()]);
        let (mut labels, mut are_last) = (Vec::new(), Vec::new());
        for &node in &parse.by_rank {
            let group = Some(children.of(node as usize)).filter(|group| !group.is_empty());
            labels.extend(group.unwrap_or(&dummy).iter().map(|&label| u32::from(label)));
            are_last.resize(labels.len() - 1, false);
            are_last.push(true);
        }
        WaveletMatrix::write("lz78.xbw.labels", labels, out)?;
        BitVector::write("lz78.xbw.last", are_last, out)?;
        let ending_below = |symbol| {
            parse.by_rank[1..].partition_point(|&node| parse.labels[node as usize] < symbol)
        };
        let first_ranks = (0..parse.alphabet.len()).map(|symbol| 1 + ending_below(symbol) as u32);
        out.array("lz78.xbw.first_ranks", &Vec::from_iter(first_ranks))?;

        let last = parse.len() as u32 - 1;
        let sample = |&node: &u32| (node.is_multiple_of(stride) || node == last).then_some(node);
        Sampled::write("lz78.map.nodes", parse.by_rank.iter().map(sample), out)?;
        let ranks = parse.ranks.iter().copied().step_by(stride as usize);
        PackedInts::write("lz78.map.ranks", ranks, last, out)?;
        out.value("lz78.map.stride", stride)
    }

    fn open(sections: &Sections) -> Result<Self> {
        Ok(Self {
            labels: WaveletMatrix::open("lz78.xbw.labels", sections)?,
            are_last: BitVector::open("lz78.xbw.last", sections)?,
            first_ranks: sections.array("lz78.xbw.first_ranks")?,
            nodes: Sampled::open("lz78.map.nodes", sections)?,
            ranks: PackedInts::open("lz78.map.ranks", sections)?,
            stride: sections.value_in("lz78.map.stride", 1..=MAX_SAMPLE_RATE)?,
        })
    }

    /// One subpath query, which passes through every prefix on its way.
    fn of_prefixes(&self, dictionary: &Dictionary, pattern: &[Symbol]) -> Vec<Range<ReverseRank>> {
        accelerated(
            #[inline(always)]
            || {
                let (mut found, mut ranks) = (Vec::new(), 0..dictionary.len);
                for &symbol in pattern.iter().take(dictionary.height) {
                    stop::check_steps(8);
                    let rows = self.first_row(ranks.start)..self.first_row(ranks.end);
                    let among = self.labels.ranks(symbol.into(), rows);
                    let rank =
                        |among| self.rank_of(symbol.into(), among).unwrap_or(0).min(dictionary.len);
                    ranks = rank(among.start)..rank(among.end);
                    if ranks.is_empty() {
                        break;
                    }
                    found.push(ReverseRank::range(ranks.clone()));
                }
                found
            },
        )
    }

    fn nodes_of(&self, dictionary: &Dictionary, ranks: &[ReverseRank]) -> Vec<Preorder> {
        map_ahead(
            ranks,
            |rank| self.nodes.marks.prefetch(rank.index()),
            #[inline(always)]
            |ReverseRank(mut rank)| {
                for steps in 0..self.stride {
                    if let Some(node) = self.nodes.get(rank as usize) {
                        return Preorder(node.saturating_sub(steps));
                    }
                    rank = self.next_in_preorder(rank, dictionary.height).unwrap_or(0);
                }
                Preorder(0)
            },
        )
    }

    fn ranks_of(&self, dictionary: &Dictionary, nodes: &[Preorder]) -> Vec<ReverseRank> {
        map_ahead(
            nodes,
            |node| self.ranks.prefetch((node.0 / self.stride) as usize),
            #[inline(always)]
            |Preorder(node)| {
                let mut rank = self.ranks.get((node / self.stride) as usize);
                for _ in 0..node % self.stride {
                    rank = self.next_in_preorder(rank, dictionary.height).unwrap_or(0);
                }
                ReverseRank(rank)
            },
        )
    }
}

impl Xbw {
    /// A phrase's first child, or else the next sibling of the nearest phrase on its path to the
    /// root that has one.
    #[inline(always)]
    fn next_in_preorder(&self, mut rank: u32, height: usize) -> Option<u32> {
        stop::check_steps(4);
        if let Some(child) = self.below(self.first_row(rank)) {
            return Some(child);
        }
        for _ in 0..height {
            stop::check_steps(8);
            let row = self.own_row(rank)?;
            if !self.are_last.get(row as usize) {
                return self.below(row.checked_add(1)?);
            }
            rank = self.are_last.rank(row as usize) as u32;
        }
        None
    }

    /// The row of a phrase's first child.
    #[inline(always)]
    fn first_row(&self, rank: u32) -> u32 {
        self.are_last.select((rank as usize).wrapping_sub(1)).map_or(0, |last| (last + 1) as u32)
    }

    /// The phrase that a row leads to, unless it is a dummy.
    #[inline(always)]
    fn below(&self, row: u32) -> Option<u32> {
        let (label, among) = self.labels.get_with_rank(row);
        self.rank_of(label, among)
    }

    /// The row that leads to a phrase.
    #[inline(always)]
    fn own_row(&self, rank: u32) -> Option<u32> {
        let label = self.first_ranks.partition_point(|&first| first <= rank).checked_sub(1)?;
        self.labels.select(label as u32, rank.checked_sub(self.first_ranks[label])?)
    }

    /// The phrase that comes after `among` others that end with `label`.
    #[inline(always)]
    fn rank_of(&self, label: u32, among: u32) -> Option<u32> {
        self.first_ranks.get(label as usize)?.checked_add(among)
    }
}
