//! The LZ-index of Theorem 3 (§6), which has no term in m².
//!
//! An FM-index with no position samples counts. It also finds each tail of the pattern among the
//! suffixes that start with a phrase, however many phrases the tail covers. So one grid, of those
//! suffixes against the phrases before them, holds every occurrence that crosses a phrase's end.

use std::ops::Range;
use std::sync::Arc;

use super::Tries;
use super::numbers::{Number, Phrase, ReverseRank};
use super::parse::gather;
use super::reverse_trie::ReverseTrie;
use crate::Result;
use crate::cpu::{for_each_ahead, prefetch};
use crate::kinds::fm::{Counter, WaveletBlocks};
use crate::kinds::self_index::{Decoding, SelfIndex};
use crate::kinds::{BuildContext, Positions, Prices, SearchStats};
use crate::layout::{SectionWriter, Sections};
use crate::succinct::{EliasFano, Report, WaveletMatrix, low_bits};
use crate::text::{Borders, Collection, Position, Row, suffix_array};

const SAMPLE_RATE: u32 = 2;

pub(in crate::kinds) struct Fast {
    pub(super) tries: Arc<Tries<ReverseTrie>>,
    counter: Counter<WaveletBlocks>,
    /// The rows whose suffixes start with a phrase (the paper's V).
    phrase_rows: EliasFano,
    /// For each of those, the reverse rank of the phrase before.
    grid: WaveletMatrix,
}

impl Fast {
    pub fn build(
        collection: Collection,
        context: &mut BuildContext,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let parse = Tries::<ReverseTrie>::build(&collection, context, SAMPLE_RATE, 0.5, out)?;
        let ranks = gather(&parse.ranks, &parse.nodes);
        let starts = PhraseStarts::new(&parse.starts[1..parse.len()], collection.bytes().len());
        drop(parse);

        (context.begin_stage)("sorting suffixes", 0.5);
        let suffixes = suffix_array(&collection, context.threads)?;

        (context.begin_stage)("coding the transform", 0.8);
        Counter::<WaveletBlocks>::write("lz78.fm", &collection, &suffixes, context.threads, out)?;
        let (rows, previous) = starts.among(&suffixes);
        EliasFano::write("lz78.phrase_rows", &rows, suffixes.len() as u64, out)?;
        drop((suffixes, rows));
        WaveletMatrix::write("lz78.range", gather(&ranks, &previous), out)
    }

    pub fn open(sections: &Sections, borders: Borders) -> Result<Decoding<Self>> {
        Decoding::open(Self::open_bare(sections, borders.symbols())?, sections, borders)
    }

    /// `symbols` is the length of the text, separators included.
    pub(super) fn open_bare(sections: &Sections, symbols: usize) -> Result<Self> {
        Ok(Self {
            tries: Arc::new(Tries::open(sections, symbols)?),
            counter: Counter::open("lz78.fm", sections, symbols)?,
            phrase_rows: EliasFano::open("lz78.phrase_rows", sections)?,
            grid: WaveletMatrix::open("lz78.range", sections)?,
        })
    }

    /// The length of each head, and the points of the occurrences that it starts. `endings` has
    /// the phrases that end with each head. `None` if the pattern does not occur.
    fn splits(&self, pattern: &[u8], endings: &[Range<ReverseRank>]) -> Option<Vec<(u32, Report)>> {
        let (mut splits, mut rows) = (Vec::new(), self.counter.rows(&pattern[endings.len()..]));
        for (last, before) in endings.iter().enumerate().rev() {
            let column = |row: Row| self.phrase_rows.rank(row.0.into()) as u32;
            let points =
                self.grid.report(column(rows.start)..column(rows.end), Number::plain(before));
            splits.push((last as u32 + 1, points));
            rows = self.counter.prepend(pattern[last], rows);
        }
        (rows.len() > 0).then_some(splits)
    }

    /// Where the phrases of some more of a report's points end.
    fn resume(&self, points: &mut Report) -> Option<Vec<Position>> {
        let ranks = Vec::from_iter(self.grid.resume(points)?.into_iter().map(ReverseRank));
        let phrases = self.tries.dictionary.phrases_of(&self.tries.nodes_of(&ranks));
        Some(self.tries.dictionary.starts(&Vec::from_iter(phrases.into_iter().map(Phrase::next))))
    }

    fn try_locate(
        self: Arc<Self>,
        pattern: &[u8],
    ) -> Option<impl Iterator<Item = Position> + use<>> {
        let Tries { dictionary, endings, .. } = &*self.tries;
        let mut endings = endings.walk_prefixes(dictionary, &dictionary.alphabet.encode(pattern)?);
        let enders =
            endings.drain(endings.len().min(pattern.len() - 1)..).next().unwrap_or_default();
        let inside = Arc::clone(&self.tries).locate_inside(enders, pattern.len() as u32);
        let across =
            self.splits(pattern, &endings)?.into_iter().flat_map(move |(head, mut points)| {
                let index = Arc::clone(&self);
                std::iter::from_fn(move || index.resume(&mut points))
                    .flatten()
                    .map(move |end| end - head)
            });
        Some(inside.chain(across))
    }
}

impl SelfIndex for Fast {
    fn count(&self, pattern: &[u8], _: &mut SearchStats) -> u64 {
        self.counter.rows(pattern).len().into()
    }

    fn count_batch(&self, patterns: &[&[u8]]) -> Vec<u64> {
        self.counter.count_batch(patterns)
    }

    fn locate(self: Arc<Self>, pattern: &[u8]) -> Positions {
        Box::new(self.try_locate(pattern).into_iter().flatten())
    }

    fn extract(&self, start: Position, len: u32, out: &mut Vec<u8>) {
        self.tries.extract(start, len, out);
    }

    fn prices(&self) -> Prices {
        Prices { locate_hit: 300.0, start_range: 2000.0, read_byte: 30.0 }
    }
}

/// For each 32 positions of the text: which start a phrase, and how many earlier ones do.
struct PhraseStarts(Vec<(u32, u32)>);

impl PhraseStarts {
    fn new(starts: &[u32], symbols: usize) -> Self {
        let mut words = vec![(0, 0); symbols.div_ceil(32)];
        for (before, &start) in starts.iter().enumerate().rev() {
            let word = &mut words[start as usize / 32];
            *word = (word.0 | 1 << (start % 32), before as u32);
        }
        Self(words)
    }

    /// The rows that start with a phrase, and for each the phrase before.
    fn among(&self, suffixes: &[Position]) -> (Vec<u64>, Vec<u32>) {
        let (mut rows, mut previous, mut row) = (Vec::new(), Vec::new(), 0);
        for_each_ahead(
            suffixes,
            |start| prefetch(&self.0, start.index() / 32),
            #[inline(always)]
            |Position(start)| {
                let (bits, before) = self.0[start as usize / 32];
                if bits >> (start % 32) & 1 == 1 {
                    rows.push(row);
                    previous.push(before + low_bits(bits.into(), start % 32).count_ones());
                }
                row += 1;
            },
        );
        (rows, previous)
    }
}
