//! An index whose size follows what is new in a text, however long the text is.
//!
//! A string attractor is a set of γ [positions] such that every substring has an occurrence that
//! holds one. The [tree] keeps the text near those, and points there from everywhere else. Its
//! leaves tile the text. An occurrence inside a leaf that points elsewhere is [secondary], a copy
//! of another one; the rest are [primary], and are searched for.
//!
//! A separator is a byte like any other here. If a pattern holds that byte, its occurrences are
//! checked against the borders at the very end.
//!
//! Navarro and Prezza, "Universal Compressed Text Indexing", Theoretical Computer Science, 2019.

mod blocks;
mod positions;
mod primary;
mod secondary;
mod strings;
mod tree;
mod trie;
mod tuning;
mod words;

use std::sync::Arc;

pub use positions::AttractorSource;
use primary::{Boundaries, SortedLeaves};
use secondary::Sources;
use strings::{Hashed, Modulus};
use tree::{GammaTree, Shape, Stranded};
pub(crate) use tuning::{AttractorTuning, OwnPositions};

use super::self_index::{Decoding, SelfIndex};
use super::{BuildContext, Positions, Prices, SearchStats};
use crate::Result;
use crate::layout::{SectionWriter, Sections};
use crate::text::{Borders, Collection, Position, SortedSuffixes};

const DEFAULT_SAMPLE_RATE: u32 = 32;

pub(super) struct AttractorIndex {
    structures: Arc<Structures>,
    borders: Borders,
    /// γ.
    attractor_size: u32,
    separator: u8,
    separator_is_spare: bool,
}

/// What a listing of occurrences holds on to.
struct Structures {
    tree: GammaTree,
    boundaries: Boundaries,
    sources: Sources,
}

pub(super) fn build(
    collection: Collection,
    context: &mut BuildContext,
    out: &mut SectionWriter,
) -> Result<()> {
    let (tuning, separator) = (&context.tuning.attractor, collection.separator());
    out.value("attractor.separator", [separator, collection.separator_is_spare().into()])?;
    let (mut text, ends) = collection.into_text_and_ends();
    ends.iter().for_each(|end| text[end.index()] = separator);

    (context.begin_stage)("finding an attractor", 0.0);
    let attractor = positions::find(&text, &ends, tuning)?;
    out.value("attractor.size", attractor.len() as u32)?;

    (context.begin_stage)("sorting suffixes", 0.35);
    let suffixes = SortedSuffixes::of_bytes(&text, context.threads)?;
    let aligned = primary::aligned_suffixes(&suffixes, tuning.word_len);

    (context.begin_stage)("building the tree", 0.7);
    let shape = Shape::of(&attractor, suffixes, tuning)
        .map_err(|Stranded(block)| positions::refusal(block, &ends, tuning))?;
    drop(attractor);
    Sources::write(&shape, out)?;

    (context.begin_stage)("building tries", 0.9);
    text.resize(text.len().next_multiple_of(tuning.word_len), separator);
    let text = Hashed::new(text, Modulus::of_bits(tuning.fingerprint_bits));
    let leaves = SortedLeaves::of(&shape, text.bytes());
    GammaTree::write(&shape, &text, &leaves.blocks, out)?;
    drop(shape);
    let sample_rate = context.tuning.sample_rate.unwrap_or(DEFAULT_SAMPLE_RATE);
    Boundaries::write(&text, leaves, aligned, sample_rate, out)
}

pub(super) fn open(sections: &Sections, borders: Borders) -> Result<Decoding<AttractorIndex>> {
    Decoding::open(AttractorIndex::open(sections, borders.clone())?, sections, borders)
}

impl AttractorIndex {
    fn open(sections: &Sections, borders: Borders) -> Result<Self> {
        let tree = GammaTree::open(sections, borders.symbols())?;
        let (boundaries, sources) =
            (Boundaries::open(sections, tree.text_len)?, Sources::open(sections)?);
        let [separator, is_spare]: [u8; 2] = sections.value("attractor.separator")?;
        let structures = Arc::new(Structures { tree, boundaries, sources });
        let attractor_size = sections.value("attractor.size")?;
        Ok(Self {
            structures,
            borders,
            attractor_size,
            separator,
            separator_is_spare: is_spare != 0,
        })
    }

    fn occurrences(&self, pattern: &[u8]) -> Positions {
        let may_cross = memchr::memchr(self.separator, pattern).is_some();
        if may_cross && self.separator_is_spare {
            return Box::new(std::iter::empty());
        }
        let (len, primaries) = (pattern.len(), primary::occurrences(&self.structures, pattern));
        let starts = secondary::with_copies(Arc::clone(&self.structures), primaries, len);
        // Only a damaged file has more.
        let starts = starts.take(self.borders.symbols() + words::MAX_LEN);
        let starts = starts.map(|start| Position(start as u32));
        if may_cross {
            let borders = self.borders.clone();
            Box::new(starts.filter(move |&start| borders.bytes_left(start) as usize >= len))
        } else {
            Box::new(starts)
        }
    }
}

impl SelfIndex for AttractorIndex {
    fn count(&self, pattern: &[u8], _: &mut SearchStats) -> u64 {
        self.occurrences(pattern).count() as u64
    }

    fn exists(&self, pattern: &[u8]) -> bool {
        self.occurrences(pattern).next().is_some()
    }

    fn locate(self: Arc<Self>, pattern: &[u8]) -> Positions {
        self.occurrences(pattern)
    }

    fn extract(&self, start: Position, len: u32, out: &mut Vec<u8>) {
        self.structures.tree.extract(start.index()..start.index() + len as usize, out);
    }

    fn prices(&self) -> Prices {
        Prices { locate_hit: 1000.0, start_range: 500.0, read_byte: 8.0 }
    }

    fn attractor_size(&self) -> Option<u64> {
        Some(self.attractor_size.into())
    }
}

#[cfg(test)]
mod tests;
