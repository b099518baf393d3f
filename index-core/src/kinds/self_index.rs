//! Serves the kinds that need no text and search for plain bytes. If a copy of the text is stored
//! beside one, reading uses that.
//!
//! A compressed pattern is decoded in prefixes of growing length, and given up at the first that
//! does not occur. So a few bytes that expand to a tebibyte cost no more than the text can match.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::{Located, Positions, PrefixMatch, Prices, Search, SearchStats};
use crate::cpu::common_prefix;
use crate::layout::Sections;
use crate::pattern::{Parse, Pattern};
use crate::text::{Borders, Position, StoredText, Text};
use crate::{Result, stop};

/// A pattern up to this long is decoded at once.
const FIRST_PREFIX: usize = 4 << 10;

/// Fewer than the searches that bisecting past the first prefix takes.
const FEW_PLACES: usize = 8;

/// The patterns of a batch that are held decoded at a time.
const BATCH_GROUP: usize = 2048;

/// A kind may clear the room for all that it is asked to read, before it first checks for a stop.
const EXTRACTED_AT_ONCE: u32 = 256 << 10;

/// [`Search`] for decoded patterns, under the same contract. No pattern is empty.
pub(super) trait SelfIndex: Send + Sync + 'static {
    fn count(&self, pattern: &[u8], stats: &mut SearchStats) -> u64;

    fn exists(&self, pattern: &[u8]) -> bool {
        self.count(pattern, &mut SearchStats::default()) > 0
    }

    /// Each pattern's count.
    fn count_batch(&self, patterns: &[&[u8]]) -> Vec<u64> {
        patterns.iter().map(|pattern| self.count(pattern, &mut SearchStats::default())).collect()
    }

    /// The length of the longest prefix that occurs, given that the first `known` bytes do and
    /// that the whole does not.
    fn longest_prefix(&self, pattern: &[u8], known: usize) -> usize {
        let (mut present, mut absent) = (known, pattern.len());
        while absent - present > 1 {
            let middle = present.midpoint(absent);
            *(if self.exists(&pattern[..middle]) { &mut present } else { &mut absent }) = middle;
        }
        present
    }

    fn locate(self: Arc<Self>, pattern: &[u8]) -> Positions;

    fn locate_batch(self: &Arc<Self>, patterns: &[&[u8]], most: usize) -> Located {
        let mut located = Located::default();
        for (pattern, number) in patterns.iter().zip(0..) {
            stop::check();
            located.add(number, Arc::clone(self).locate(pattern), most);
        }
        located
    }

    fn extract(&self, start: Position, len: u32, out: &mut Vec<u8>);

    fn extract_batch(&self, ranges: &[Range<Position>], out: &mut Vec<u8>) {
        for range in ranges {
            let len = range.end.0.saturating_sub(range.start.0);
            let end = out.len() + len as usize;
            stop::check();
            for done in (0..len).step_by(EXTRACTED_AT_ONCE as usize) {
                stop::check();
                self.extract(range.start + done, EXTRACTED_AT_ONCE.min(len - done), out);
            }
            // A damaged file may give another length.
            out.resize(end, 0);
        }
    }

    /// Those of the index alone, whether or not the text is stored.
    fn prices(&self) -> Prices;

    fn verify(&self) -> Result<()> {
        Ok(())
    }

    fn attractor_size(&self) -> Option<u64> {
        None
    }
}

/// Makes a [`Search`] of a [`SelfIndex`].
pub(super) struct Decoding<I> {
    index: Arc<I>,
    borders: Borders,
    text: Option<StoredText>,
}

impl<I: SelfIndex> Decoding<I> {
    pub fn open(index: I, sections: &Sections, borders: Borders) -> Result<Self> {
        Ok(Self { index: Arc::new(index), text: StoredText::open(sections, &borders)?, borders })
    }

    /// A pattern longer than the text does not occur, whatever a damaged index says.
    fn may_fit(&self, len: u64) -> bool {
        len < self.borders.symbols() as u64
    }

    /// The pattern's bytes, unless a prefix shows that it does not occur.
    fn decode<'a>(&self, pattern: &Pattern<'a>) -> Option<Cow<'a, [u8]>> {
        stop::check();
        if !self.may_fit(pattern.expanded_len()) {
            return None;
        }
        if let Parse::Raw(bytes) = pattern.parse() {
            return Some(Cow::Borrowed(bytes));
        }
        // Each is an eighth of the next, so together they add a seventh to the search for the whole.
        let len = pattern.expanded_len() as usize;
        let shorter = |&len: &usize| (len > FIRST_PREFIX).then_some(len / 8);
        let prefixes = Vec::from_iter(std::iter::successors(shorter(&len), shorter));
        let occurs = |&len: &usize| self.index.exists(&pattern.decode_prefix(len));
        prefixes.iter().rev().all(occurs).then(|| Cow::Owned(pattern.decode_prefix(len)))
    }

    /// The longest prefix that occurs.
    fn decode_longest_prefix(&self, pattern: &Pattern) -> Vec<u8> {
        let mut known = 0;
        loop {
            let mut prefix = pattern.decode_prefix(FIRST_PREFIX.max(2 * known));
            if !self.may_fit(prefix.len() as u64) || !self.index.exists(&prefix) {
                let len = self.read_on(&prefix, known);
                prefix.truncate(len.unwrap_or_else(|| self.index.longest_prefix(&prefix, known)));
                return prefix;
            }
            known = prefix.len();
            if known as u64 == pattern.expanded_len() {
                return prefix;
            }
        }
    }

    /// The length of the longest prefix that occurs, if the first `known` bytes occur so rarely that
    /// reading on from each place costs less than bisecting.
    fn read_on(&self, pattern: &[u8], known: usize) -> Option<usize> {
        if known == 0 {
            return None;
        }
        let (head, rest) = pattern.split_at(known);
        let starts = Vec::from_iter(Arc::clone(&self.index).locate(head).take(FEW_PLACES + 1));
        let matched = |&start: &Position| {
            let (next, mut text) = (start + known as u32, Vec::new());
            self.extract(next, self.borders.bytes_left(next).min(rest.len() as u32), &mut text);
            known + common_prefix(rest, &text, rest.len())
        };
        if starts.len() > FEW_PLACES { None } else { starts.iter().map(matched).max() }
    }
}

/// Some patterns of a batch, by their places in it.
struct Group<'a> {
    /// Those that are raw, and then those that are short enough to decode at once.
    short: Vec<u32>,
    raw: Vec<&'a [u8]>,
    decoded: Vec<Vec<u8>>,
    /// Those that must be decoded a prefix at a time.
    long: Vec<u32>,
}

impl<'a> Group<'a> {
    fn all_of(patterns: &[Pattern<'a>]) -> impl Iterator<Item = Self> {
        let firsts = (0..).step_by(BATCH_GROUP);
        patterns.chunks(BATCH_GROUP).zip(firsts).map(|(patterns, first)| Self::new(patterns, first))
    }

    fn new(patterns: &[Pattern<'a>], first: u32) -> Self {
        let (mut short, mut raw) =
            (Vec::with_capacity(patterns.len()), Vec::with_capacity(patterns.len()));
        let (mut compressed, mut decoded, mut long) = (Vec::new(), Vec::new(), Vec::new());
        for (pattern, place) in patterns.iter().zip(first..) {
            match pattern.parse() {
                Parse::Raw(bytes) => {
                    short.push(place);
                    raw.push(*bytes);
                }
                _ if pattern.expanded_len() <= FIRST_PREFIX as u64 => {
                    compressed.push(place);
                    decoded.push(pattern.decode_prefix(FIRST_PREFIX));
                }
                _ => long.push(place),
            }
        }
        short.extend(compressed);
        Self { short, raw, decoded, long }
    }

    /// The bytes of each of the `short` ones.
    fn slices(&self) -> Vec<&[u8]> {
        self.raw.iter().copied().chain(self.decoded.iter().map(Vec::as_slice)).collect()
    }
}

impl<I: SelfIndex> Search for Decoding<I> {
    fn exists(&self, pattern: &Pattern) -> bool {
        self.decode(pattern).is_some_and(|bytes| self.index.exists(&bytes))
    }

    fn count(&self, pattern: &Pattern, stats: &mut SearchStats) -> u64 {
        stats.decompressed |= !matches!(pattern.parse(), Parse::Raw(_));
        self.decode(pattern).map_or(0, |bytes| self.index.count(&bytes, stats))
    }

    fn count_batch(&self, patterns: &[Pattern], counts: &mut [u64]) {
        for group in Group::all_of(patterns) {
            for (&place, found) in group.short.iter().zip(self.index.count_batch(&group.slices())) {
                counts[place as usize] += found;
            }
            for place in group.long.into_iter().map(|place| place as usize) {
                counts[place] += self.count(&patterns[place], &mut SearchStats::default());
            }
        }
    }

    fn longest_prefix(&self, pattern: &Pattern) -> PrefixMatch {
        let prefix = self.decode_longest_prefix(pattern);
        if prefix.is_empty() {
            return PrefixMatch::default();
        }
        let count = self.index.count(&prefix, &mut SearchStats::default());
        PrefixMatch { length: prefix.len() as u64, count }
    }

    fn locate(&self, pattern: &Pattern) -> Positions {
        match self.decode(pattern) {
            Some(bytes) => Arc::clone(&self.index).locate(&bytes),
            None => Box::new(std::iter::empty()),
        }
    }

    fn locate_batch(&self, patterns: &[Pattern], most: usize) -> Located {
        let mut located = Located::default();
        for group in Group::all_of(patterns) {
            let Located { starts, frequent } = self.index.locate_batch(&group.slices(), most);
            let place = |number: u32| group.short[number as usize];
            located.starts.extend(starts.into_iter().map(|(number, start)| (place(number), start)));
            located.frequent.extend(frequent.into_iter().map(place));
            for place in group.long {
                located.add(place, self.locate(&patterns[place as usize]), most);
            }
        }
        located
    }

    fn extract_batch(&self, ranges: &[Range<Position>], out: &mut Vec<u8>) {
        match &self.text {
            Some(text) => text.extract_batch(ranges, out),
            None => self.index.extract_batch(ranges, out),
        }
    }

    fn text(&self) -> Option<&[u8]> {
        self.text.as_ref()?.plain().map(Text::bytes)
    }

    fn prices(&self) -> Prices {
        let prices = self.index.prices();
        self.text.as_ref().map_or(prices, |text| prices.reading(text))
    }

    fn verify(&self) -> Result<()> {
        self.index.verify()
    }

    fn attractor_size(&self) -> Option<u64> {
        self.index.attractor_size()
    }
}
