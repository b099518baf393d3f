//! The LZ-indexes: they list many hits, and read text back, in a few steps for each.
//!
//! The text is cut into LZ78 phrases. The [dictionary] finds those that start with a string, and
//! the [endings] those that end with one. A [search] puts occurrences together from the two, and
//! [extraction](extract) spells phrases out. [`fast`] adds an FM-index.
//!
//! Arroyuelo, Navarro and Sadakane, "Stronger Lempel-Ziv Based Compressed Text Indexing",
//! Algorithmica, 2012.

mod alphabet;
mod dictionary;
mod endings;
mod extract;
mod fast;
mod numbers;
mod parse;
mod reverse_trie;
mod search;
mod xbw;

use std::borrow::Borrow;

use dictionary::Dictionary;
use endings::Endings;
use extract::Jumps;
pub use extract::extraction_steps;
pub(super) use fast::Fast;
use numbers::{Phrase, Preorder, ReverseRank};
use parse::Parse;
use reverse_trie::ReverseTrie;
use search::{Checks, Grid, LzIndex};
use xbw::Xbw;

use crate::Result;
use crate::kinds::BuildContext;
use crate::layout::{SectionWriter, Sections};
use crate::text::{Collection, Position};

// Each names how it finds the ends of phrases, how it finds pairs, and its default sample rate.

/// Theorem 1.
pub(super) type Small = LzIndex<ReverseTrie, Checks, 2>;
/// Theorem 2.
pub(super) type Ranged = LzIndex<ReverseTrie, Grid, 2>;
/// §5.
pub(super) type Transformed = LzIndex<Xbw, Grid, 4>;

/// The structures that every kind has.
pub(super) struct Tries<E> {
    dictionary: Dictionary,
    endings: E,
    jumps: Jumps,
}

impl<E: Endings> Tries<E> {
    /// The stages that every build starts with, which are `share` of its work. A collection that is
    /// handed over is freed as soon as it is parsed.
    fn build(
        collection: impl Borrow<Collection>,
        context: &mut BuildContext,
        default_sample_rate: u32,
        share: f64,
        out: &mut SectionWriter,
    ) -> Result<Parse> {
        (context.begin_stage)("cutting phrases", 0.0);
        let parse = Parse::of(collection.borrow())?;
        drop(collection);

        (context.begin_stage)("building tries", share / 2.0);
        Self::write(&parse, context.tuning.sample_rate.unwrap_or(default_sample_rate), out)?;
        Ok(parse)
    }

    fn write(parse: &Parse, sample_rate: u32, out: &mut SectionWriter) -> Result<()> {
        Dictionary::write(parse, sample_rate, out)?;
        E::write(parse, sample_rate, out)?;
        Jumps::write(parse, out)
    }

    fn open(sections: &Sections, symbols: usize) -> Result<Self> {
        Ok(Self {
            dictionary: Dictionary::open(sections, symbols)?,
            endings: E::open(sections)?,
            jumps: Jumps::open(sections)?,
        })
    }

    fn nodes_of(&self, ranks: &[ReverseRank]) -> Vec<Preorder> {
        self.endings.nodes_of(&self.dictionary, ranks)
    }

    /// The reverse rank of the phrase before each.
    fn ranks_before(&self, phrases: impl Iterator<Item = Phrase>) -> Vec<ReverseRank> {
        let nodes = self.dictionary.nodes_of(phrases.map(Phrase::previous));
        self.endings.ranks_of(&self.dictionary, &nodes)
    }

    fn extract(&self, start: Position, len: u32, out: &mut Vec<u8>) {
        self.jumps.extract(&self.dictionary, start.0..start.0.saturating_add(len), out);
    }
}

#[cfg(test)]
mod tests;
