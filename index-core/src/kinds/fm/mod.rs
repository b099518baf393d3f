//! The FM-index: counts a pattern in one step for each of its bytes, in less space than the text.
//!
//! It keeps the last [column](mod@column) of the sorted rotations, which is the Burrows-Wheeler
//! transform. [Counting](counter) needs nothing else. [Locating](locate) and [reading the text
//! back](extract) step through that column from sampled rows. `fm` stores the column as
//! [wavelet trees](wavelet), and `fm-small` as [compressed buckets](buckets). If the text is stored
//! too, a long pattern is finished by [comparing](compare).
//!
//! Ferragina and Manzini, "Opportunistic Data Structures with Applications", FOCS 2000.

mod alphabet;
mod buckets;
mod column;
mod compare;
mod counter;
mod extract;
mod kmers;
mod locate;
mod samples;
mod shortcuts;
mod wavelet;

use std::ops::Range;
use std::sync::Arc;

use buckets::CodedBuckets;
use column::LastColumn;
use compare::Comparer;
pub(super) use counter::Counter;
use counter::{Never, Partial};
use extract::Anchors;
use locate::{MarkedRows, SETS_OF_LANES};
use samples::Samples;
pub(super) use wavelet::WaveletBlocks;

use super::self_index::{Decoding, SelfIndex};
use super::{BuildContext, Located, Positions, Prices, SearchStats};
use crate::Result;
use crate::layout::{SectionWriter, Sections};
use crate::text::{Borders, Collection, Position, Rows, Text, suffix_array};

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
    comparer: Option<Comparer>,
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
        let mut index = Self::open_named(NAME, sections, borders.symbols())?;
        if sections.has(Text::SECTION) {
            let (text, steps) = (Text::open(sections, &borders)?, index.marks.steps_per_hit());
            index.comparer = Some(Comparer::new(text, borders.clone(), steps as usize));
        }
        Decoding::open(index, sections, borders)
    }

    /// Writes sections whose names start with `name`.
    pub fn write(
        name: &str,
        collection: Collection,
        context: &mut BuildContext,
        out: &mut SectionWriter,
    ) -> Result<()> {
        (context.begin_stage)("sorting suffixes", 0.0);
        let collection = collection.on_huge_pages(context.threads)?;
        let suffixes = suffix_array(&collection, context.threads)?;

        (context.begin_stage)("coding the transform", 0.6);
        Counter::<C>::write(name, &collection, &suffixes, context.threads, out)?;

        (context.begin_stage)("sampling positions", 0.9);
        let sample_rate = context.tuning.sample_rate.unwrap_or(C::SAMPLE_RATE);
        let shortcuts = context.tuning.shortcuts;
        let samples =
            Samples::of(suffixes, MarkedRows::stride(sample_rate, shortcuts), context.threads);
        Anchors::write(&format!("{name}.anchors"), &samples, sample_rate, out)?;
        MarkedRows::write(
            &format!("{name}.marks"),
            collection,
            samples,
            sample_rate,
            shortcuts,
            out,
        )
    }

    /// `len` is the length of the text, separators included.
    pub fn open_named(name: &str, sections: &Sections, len: usize) -> Result<Self> {
        Ok(Self {
            counter: Counter::open(name, sections, len)?,
            marks: MarkedRows::open(&format!("{name}.marks"), sections)?,
            anchors: Anchors::open(&format!("{name}.anchors"), sections, len)?,
            comparer: None,
        })
    }

    fn search(&self, pattern: &[u8]) -> Partial {
        match &self.comparer {
            Some(comparer) => self.counter.search(pattern, comparer.exit(usize::MAX)),
            None => self.counter.search(pattern, Never),
        }
    }

    /// A search that leaves bytes unread has at most `most` rows.
    fn search_batch(&self, patterns: &[&[u8]], most: usize) -> Vec<Partial> {
        match &self.comparer {
            Some(comparer) => self.counter.search_batch(patterns, comparer.exit(most)),
            None => self.counter.search_batch(patterns, Never),
        }
    }

    /// The occurrences of the patterns whose searches are `wanted`, each with its pattern's number.
    fn starts(
        &self,
        patterns: &[&[u8]],
        searches: &[Partial],
        wanted: impl Fn(&Partial) -> bool,
    ) -> Vec<(u32, Position)> {
        let (mut found, searched) = (Vec::new(), (0..).zip(searches));
        let ranges = searched.filter(|(_, it)| wanted(it)).map(|(number, it)| (number, it.rows));
        self.marks.locate(&self.counter.column, ranges, &mut found);
        if let Some(comparer) = &self.comparer {
            comparer.confirm(patterns, searches, &mut found);
        }
        found
    }
}

impl<C: LastColumn> SelfIndex for FmIndex<C> {
    fn count(&self, pattern: &[u8], _: &mut SearchStats) -> u64 {
        match self.search(pattern) {
            search if search.is_over() => search.rows.len().into(),
            search => self.starts(&[pattern], &[search], |_| true).len() as u64,
        }
    }

    fn count_batch(&self, patterns: &[&[u8]]) -> Vec<u64> {
        if self.comparer.is_none() {
            return self.counter.count_batch(patterns);
        }
        let searches = self.search_batch(patterns, usize::MAX);
        let known = |search: &Partial| if search.is_over() { search.rows.len().into() } else { 0 };
        let mut counts = Vec::from_iter(searches.iter().map(known));
        for (number, _) in self.starts(patterns, &searches, |search| !search.is_over()) {
            counts[number as usize] += 1;
        }
        counts
    }

    fn locate(self: Arc<Self>, pattern: &[u8]) -> Positions {
        let (search, start) = (self.search(pattern), |(_, start)| start);
        if !search.is_over() {
            return Box::new(self.starts(&[pattern], &[search], |_| true).into_iter().map(start));
        }
        Box::new(groups(search.rows, SETS_OF_LANES * C::LANES).flat_map(move |rows| {
            let mut found = Vec::new();
            self.marks.locate(&self.counter.column, [(0, rows)], &mut found);
            found.into_iter().map(start)
        }))
    }

    fn locate_batch(self: &Arc<Self>, patterns: &[&[u8]], most: usize) -> Located {
        let searches = self.search_batch(patterns, most);
        let is_rare = |search: &Partial| search.rows.len() as usize <= most;
        let frequent = (0..).zip(&searches).filter(|(_, search)| !is_rare(search));
        let frequent = frequent.map(|(number, _)| number).collect();
        Located { starts: self.starts(patterns, &searches, is_rare), frequent }
    }

    fn extract(&self, start: Position, len: u32, out: &mut Vec<u8>) {
        self.extract_batch(std::slice::from_ref(&(start..start + len)), out);
    }

    fn extract_batch(&self, ranges: &[Range<Position>], out: &mut Vec<u8>) {
        self.anchors.extract(&self.counter, ranges, out);
    }

    fn prices(&self) -> Prices {
        Prices {
            locate_hit: self.marks.steps_per_hit() * C::STEP_NANOS,
            start_range: self.anchors.steps_to_start() * C::STEP_NANOS,
            read_byte: C::STEP_NANOS,
        }
    }
}

/// Cuts `rows` into groups that grow to `most` rows.
fn groups(rows: Rows, most: usize) -> impl Iterator<Item = Rows> {
    let (mut left, mut len) = (rows.indices(), FIRST_GROUP);
    std::iter::from_fn(move || {
        let group = left.start..left.end.min(left.start + len);
        (left.start, len) = (group.end, most.min(2 * len));
        (!group.is_empty()).then(|| Rows::new(group))
    })
}

#[cfg(test)]
mod tests;
