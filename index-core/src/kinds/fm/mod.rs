//! The FM-index: counts a pattern in one step for each of its bytes, in less space than the text.
//!
//! It keeps the last [column](mod@column) of the sorted rotations, which is the Burrows-Wheeler
//! transform. [Counting](counter) needs nothing else. [Locating](locate) and [reading the text
//! back](extract) step through that column from sampled rows. `fm` stores the column as
//! [wavelet trees](wavelet), and `fm-small` as [compressed buckets](buckets).
//!
//! Ferragina and Manzini, "Opportunistic Data Structures with Applications", FOCS 2000.

mod alphabet;
mod buckets;
mod column;
mod counter;
mod extract;
mod kmers;
mod locate;
mod shortcuts;
mod wavelet;

use std::sync::Arc;

use buckets::CodedBuckets;
use column::LastColumn;
pub(super) use counter::Counter;
use extract::Anchors;
use locate::MarkedRows;
pub(super) use wavelet::WaveletBlocks;

use super::self_index::{Decoding, SelfIndex};
use super::{BuildContext, Positions, Prices, SearchStats};
use crate::Result;
use crate::layout::{SectionWriter, Sections};
use crate::text::{Borders, Collection, Position, Rows, suffix_array};

/// Bounds every walk through the column, even in a damaged file.
pub(crate) const MAX_SAMPLE_RATE: u32 = 1 << 12;

const NAME: &str = "fm";

/// The rows that are located before the first hit is reported. Later groups double, so that a
/// caller who wants few hits pays for few.
const FIRST_GROUP: usize = 16;

pub(super) type Fast = FmIndex<WaveletBlocks>;
pub(super) type Small = FmIndex<CodedBuckets>;

pub(super) struct FmIndex<C> {
    counter: Counter<C>,
    marks: MarkedRows,
    anchors: Anchors,
}

impl<C: LastColumn> FmIndex<C> {
    pub fn build(
        collection: Collection,
        context: &mut BuildContext,
        out: &mut SectionWriter,
    ) -> Result<()> {
        Self::write(NAME, collection, context, out)
    }

    pub fn open(sections: &Sections, borders: Borders) -> Result<Decoding<Self>> {
        Decoding::open(Self::open_named(NAME, sections, borders.symbols())?, sections, borders)
    }

    /// Writes sections whose names start with `name`.
    pub fn write(
        name: &str,
        collection: Collection,
        context: &mut BuildContext,
        out: &mut SectionWriter,
    ) -> Result<()> {
        (context.begin_stage)("sorting suffixes", 0.0);
        let suffixes = suffix_array(&collection)?;

        (context.begin_stage)("coding the transform", 0.6);
        Counter::<C>::write(name, &collection, &suffixes, out)?;

        (context.begin_stage)("sampling positions", 0.9);
        let sample_rate = context.tuning.sample_rate.unwrap_or(C::SAMPLE_RATE);
        Anchors::write(&format!("{name}.anchors"), &suffixes, sample_rate, out)?;
        let (name, shortcuts) = (format!("{name}.marks"), context.tuning.shortcuts);
        MarkedRows::write(&name, collection, suffixes, sample_rate, shortcuts, out)
    }

    /// `len` is the length of the text, separators included.
    pub fn open_named(name: &str, sections: &Sections, len: usize) -> Result<Self> {
        Ok(Self {
            counter: Counter::open(name, sections, len)?,
            marks: MarkedRows::open(&format!("{name}.marks"), sections)?,
            anchors: Anchors::open(&format!("{name}.anchors"), sections, len)?,
        })
    }
}

impl<C: LastColumn> SelfIndex for FmIndex<C> {
    fn count(&self, pattern: &[u8], _: &mut SearchStats) -> u64 {
        self.counter.rows(pattern).len().into()
    }

    fn count_batch(&self, patterns: &[&[u8]]) -> Vec<u64> {
        self.counter.count_batch(patterns)
    }

    fn locate(self: Arc<Self>, pattern: &[u8]) -> Positions {
        let groups = groups(self.counter.rows(pattern), C::LANES);
        Box::new(groups.flat_map(move |rows| self.marks.locate(&self.counter.column, rows)))
    }

    fn extract(&self, start: Position, len: u32, out: &mut Vec<u8>) {
        self.anchors.extract(&self.counter, start.index()..start.index() + len as usize, out);
    }

    fn prices(&self) -> Prices {
        Prices {
            locate_hit: self.marks.steps_per_hit() * C::STEP_NANOS,
            start_range: self.anchors.steps_to_start() * C::STEP_NANOS,
            read_byte: C::STEP_NANOS,
        }
    }
}

/// Cuts `rows` into groups that grow to `lanes` rows.
fn groups(rows: Rows, lanes: usize) -> impl Iterator<Item = Rows> {
    let (mut left, mut len) = (rows.indices(), FIRST_GROUP.min(lanes));
    std::iter::from_fn(move || {
        let group = left.start..left.end.min(left.start + len);
        (left.start, len) = (group.end, lanes.min(2 * len));
        (!group.is_empty()).then(|| Rows::new(group))
    })
}

#[cfg(test)]
mod tests;
