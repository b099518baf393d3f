//! The LZ-index of Theorems 1 and 2, and of §5.
//!
//! An occurrence lies [inside] one phrase, or spans a [pair](pairs) of them, or a longer
//! [chain](chains). Each is of one type only, so each is found once.

mod chains;
mod inside;
mod overlaps;
mod pairs;

use std::ops::Range;
use std::sync::Arc;

use chains::{Chains, HEADS_AT_ONCE};
use pairs::Split;
pub(in crate::kinds) use pairs::{Checks, Grid, Pairs};

use super::Tries;
use super::alphabet::Symbol;
use super::endings::Endings;
use super::numbers::ReverseRank;
use crate::kinds::self_index::{Decoding, SelfIndex};
use crate::kinds::{BuildContext, Positions, Prices, SearchStats};
use crate::layout::{SectionWriter, Sections};
use crate::text::{Borders, Collection, Position};
use crate::{Result, stop};

pub(in crate::kinds) struct LzIndex<E, P, const SAMPLE_RATE: u32> {
    pub(super) tries: Arc<Tries<E>>,
    pairs: P,
}

/// What all three searches need to know of a pattern.
struct Query {
    pattern: Vec<Symbol>,
    /// The phrases that end with the whole of it.
    enders: Range<ReverseRank>,
    heads: Vec<Head>,
}

/// A shorter prefix of the pattern that ends some phrases.
#[derive(Clone)]
struct Head {
    len: usize,
    /// Those phrases.
    before: Range<ReverseRank>,
}

impl<E: Endings, P: Pairs, const SAMPLE_RATE: u32> LzIndex<E, P, SAMPLE_RATE> {
    pub fn build(
        collection: Collection,
        context: &mut BuildContext,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let parse = Tries::<E>::build(collection, context, SAMPLE_RATE, 1.0, out)?;
        P::write(&parse, out)
    }

    pub fn open(sections: &Sections, borders: Borders) -> Result<Decoding<Self>> {
        Decoding::open(Self::open_bare(sections, borders.symbols())?, sections, borders)
    }

    /// `symbols` is the length of the text, separators included.
    pub(super) fn open_bare(sections: &Sections, symbols: usize) -> Result<Self> {
        Ok(Self { tries: Arc::new(Tries::open(sections, symbols)?), pairs: P::open(sections)? })
    }

    /// `None` if the text lacks one of the pattern's bytes.
    fn query(&self, pattern: &[u8]) -> Option<Query> {
        let pattern = self.tries.dictionary.alphabet.encode(pattern)?;
        let mut endings = self.tries.endings.of_prefixes(&self.tries.dictionary, &pattern);
        let enders =
            endings.drain(endings.len().min(pattern.len() - 1)..).next().unwrap_or_default();
        let heads = (1..).zip(endings).map(|(len, before)| Head { len, before }).collect();
        Some(Query { pattern, enders, heads })
    }

    /// The length of each head whose tail starts some phrases, and both sets of phrases.
    fn splits(&self, query: &Query) -> impl Iterator<Item = (usize, Split)> {
        let dictionary = &self.tries.dictionary;
        query.heads.iter().filter_map(move |Head { len: head, before }| {
            let tail =
                Some(&query.pattern[*head..]).filter(|tail| tail.len() <= dictionary.height)?;
            let after = dictionary.extensions(*dictionary.path(tail).get(tail.len() - 1)?);
            Some((*head, Split { before: before.clone(), after }))
        })
    }

    /// Counts that add up to the occurrences in more than one phrase, made as they are asked for.
    fn counts_across(&self, query: &Query) -> impl Iterator<Item = u64> {
        let pairs = self.splits(query).flat_map(|(_, split)| self.pairs.counts(&self.tries, split));
        let mut chains = Chains::new(stop::to_vec(&query.pattern));
        let heads = query.heads.chunks(HEADS_AT_ONCE);
        pairs.chain(heads.map(move |heads| chains.find(&self.tries, heads).len() as u64))
    }
}

impl<E: Endings, P: Pairs, const SAMPLE_RATE: u32> SelfIndex for LzIndex<E, P, SAMPLE_RATE> {
    fn count(&self, pattern: &[u8], _: &mut SearchStats) -> u64 {
        let Some(query) = self.query(pattern) else { return 0 };
        self.tries.count_inside(query.enders.clone()) + self.counts_across(&query).sum::<u64>()
    }

    fn exists(&self, pattern: &[u8]) -> bool {
        let Some(query) = self.query(pattern) else { return false };
        !query.enders.is_empty() || self.counts_across(&query).any(|count| count > 0)
    }

    fn locate(self: Arc<Self>, pattern: &[u8]) -> Positions {
        let Some(query) = self.query(pattern) else { return Box::new(std::iter::empty()) };
        let (tries, splits) = (Arc::clone(&self.tries), Vec::from_iter(self.splits(&query)));
        let inside = Arc::clone(&tries).locate_inside(query.enders, pattern.len() as u32);
        let pairs = splits.into_iter().flat_map(move |(head, split)| {
            let (index, mut cursor) = (Arc::clone(&self), self.pairs.start(split));
            let groups = std::iter::from_fn(move || {
                let seconds = index.pairs.resume(&index.tries, &mut cursor)?;
                Some(index.tries.dictionary.starts(&seconds))
            });
            groups.flatten().map(move |start| start - head as u32)
        });
        let mut chains = Chains::new(query.pattern);
        let heads = Vec::from_iter(query.heads.chunks(HEADS_AT_ONCE).map(<[Head]>::to_vec));
        let chains = heads.into_iter().flat_map(move |heads| chains.find(&tries, &heads));
        Box::new(inside.chain(pairs).chain(chains))
    }

    fn extract(&self, start: Position, len: u32, out: &mut Vec<u8>) {
        self.tries.extract(start, len, out);
    }

    fn prices(&self) -> Prices {
        Prices { locate_hit: 500.0, start_range: 2000.0, read_byte: 30.0 }
    }
}
