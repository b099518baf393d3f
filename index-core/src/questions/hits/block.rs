//! A block of hits in columns, with their lines and the text around them.
//!
//! Where each text lies is worked out first, and then all are read at once.

use std::collections::HashMap;
use std::ops::Range;

use super::plan::Planner;
use super::strands::Found;
use crate::cpu::{accelerated, side_by_side};
use crate::index::LineFeeds;
use crate::kinds::Prices;
use crate::questions::lines::{Extent, LineContext, LineCursor};
use crate::strands::Strand;
use crate::text::count_line_feeds;
use crate::{Document, Line, stop};

/// What one thread's reading for a block may cost, in nanoseconds, and what is worth a new thread.
const BLOCK_PRICE: f64 = 4e6;
const THREAD_PRICE: f64 = 1e6;

/// Finding a line reads up to about this much text, where line feeds are not listed.
const READ_FOR_A_LINE: usize = 1024;

/// About what the numbers of a hit, its line and its texts take in a reply.
const BYTES_A_HIT: usize = 8;
const BYTES_A_LINE: usize = 16;

/// What to read with each hit. Start from the default, which is nothing, and set fields.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Surroundings {
    /// So many bytes on each side.
    pub context: u32,
    /// The line on which it starts.
    pub line_numbers: bool,
    /// The lines around it, and the one on which it starts.
    pub lines: Option<LineContext>,
}

/// How large a block may be.
#[derive(Clone, Copy, Debug)]
pub struct BlockSize {
    /// It ends with the hit that takes it past about this many bytes in a reply.
    pub bytes: usize,
    /// Whether the reply names a document for each hit, or only once.
    pub repeats_names: bool,
    /// The threads that may read for it.
    pub threads: usize,
}

/// Some hits. A column has an entry for each, or is empty if it was not asked for.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct HitBlock {
    /// Each once.
    pub documents: Vec<Document>,
    /// They follow each other through the columns.
    pub runs: Vec<Run>,
    /// Where each hit starts.
    pub offsets: Vec<u64>,
    /// The strand of each.
    pub strands: Vec<Strand>,
    /// The line on which each starts.
    pub lines: Vec<Line>,
    /// The context before each.
    pub before: Texts,
    /// The context after each.
    pub after: Texts,
    /// The lines around each.
    pub texts: Texts,
    /// Where those lie.
    pub extents: Vec<Extent>,
    /// The patterns whose hits the limit has cut short, in this block or in another.
    pub truncated: Vec<u32>,
    /// About how many bytes it takes in a reply.
    pub bytes: usize,
}

/// Some hits in a row, of one pattern in one document.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Run {
    /// Its position in the batch.
    pub pattern: u32,
    /// Its position in the block's documents.
    pub document: u32,
    /// How many.
    pub hits: u32,
}

/// Stretches of text, joined.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Texts {
    /// One after another.
    pub bytes: Vec<u8>,
    /// The length of each.
    pub lengths: Vec<u32>,
    /// The last few, by document and offsets, until they are read.
    unread: Vec<(u32, Range<u64>)>,
}

/// A block that is being filled.
struct Filling {
    block: HitBlock,
    wanted: Surroundings,
    size: BlockSize,
    prices: Prices,
    /// Of the reading so far.
    price: f64,
    cursor: LineCursor,
}

impl HitBlock {
    /// Of the first hits, as many as fit, and at least one if there are any.
    pub(super) fn read(
        planner: &Planner,
        hits: &[Found],
        wanted: Surroundings,
        size: BlockSize,
    ) -> Self {
        let (block, cursor, prices) =
            (Self::default(), LineCursor::default(), planner.scope.prices);
        let mut filling = Filling { block, wanted, size, prices, price: 0.0, cursor };
        let mut numbers = HashMap::new();
        let key = |hit: &Found| (hit.pattern, hit.place.document);
        for run in hits.chunk_by(|a, b| key(a) == key(b)) {
            let ((pattern, id), block) = (key(&run[0]), &mut filling.block);
            let document = *numbers.entry(id).or_insert_with(|| {
                block.documents.push(planner.scope.index.document_by_id(id));
                block.bytes +=
                    if size.repeats_names { 0 } else { planner.scope.index.name_by_id(id).len() };
                block.documents.len() as u32 - 1
            });
            let hits = filling.add(document, run) as u32;
            filling.block.runs.push(Run { pattern, document, hits });
            if filling.is_full() {
                break;
            }
        }
        filling.finish()
    }
}

impl Filling {
    fn is_full(&self) -> bool {
        self.block.bytes >= self.size.bytes || self.price >= BLOCK_PRICE * self.size.threads as f64
    }

    /// Adds the first hits of a run, and says how many.
    fn add(&mut self, number: u32, run: &[Found]) -> usize {
        let document = &self.block.documents[number as usize];
        let each = BYTES_A_HIT + if self.size.repeats_names { document.name().len() } else { 0 };
        let room = self.size.bytes.saturating_sub(self.block.bytes);
        let mut run = &run[..run.len().min(1 + room / each)];
        let Surroundings { context, line_numbers, lines } = self.wanted;
        if context > 0 || line_numbers || lines.is_some() {
            let document = document.clone();
            let added = accelerated(
                #[inline(always)]
                || self.surround(number, &document, run, each),
            );
            run = &run[..added];
        } else {
            self.block.bytes += each * run.len();
        }
        stop::check_steps(1 + run.len() / 8);
        self.block.offsets.extend(run.iter().map(|hit| hit.place.offset));
        self.block.strands.extend(run.iter().map(|hit| hit.strand));
        run.len()
    }

    /// Adds the surroundings of as many hits as fit, each of which also takes `bytes_each`.
    #[inline(always)]
    fn surround(
        &mut self,
        number: u32,
        document: &Document,
        run: &[Found],
        bytes_each: usize,
    ) -> usize {
        let (feeds, size) = (LineFeeds::of(document), document.size());
        for (done, Found { place, len, .. }) in run.iter().enumerate() {
            stop::check_steps(4);
            let hit = place.offset.min(size)..place.offset.saturating_add(*len).min(size);
            self.block.bytes += bytes_each;
            if self.wanted.context > 0 {
                let context = u64::from(self.wanted.context);
                let before = hit.start.saturating_sub(context)..hit.start;
                let after = hit.end..hit.end.saturating_add(context).min(size);
                self.charge(&before);
                self.charge(&after);
                self.block.before.defer(number, before);
                self.block.after.defer(number, after);
            }
            if self.wanted.line_numbers || self.wanted.lines.is_some() {
                self.block.bytes += BYTES_A_LINE;
                match &feeds {
                    Some(feeds) => self.look_up_lines(number, feeds, size, hit),
                    None => self.read_lines(document, hit),
                }
            }
            if self.is_full() {
                return done + 1;
            }
        }
        run.len()
    }

    #[inline(always)]
    fn look_up_lines(&mut self, number: u32, feeds: &LineFeeds, size: u64, hit: Range<u64>) {
        let line = feeds.line_after(feeds.before(hit.start));
        self.block.lines.push(line);
        if let Some(context) = self.wanted.lines {
            let extent = context.look_up(feeds, size, hit, line);
            self.charge(&extent.offsets);
            self.block.texts.defer(number, extent.offsets.clone());
            self.block.extents.push(extent);
        }
    }

    /// For a document whose line feeds are not listed.
    fn read_lines(&mut self, document: &Document, hit: Range<u64>) {
        self.price += self.prices.start_range + READ_FOR_A_LINE as f64 * self.prices.read_byte;
        self.block.lines.push(self.cursor.line_at(document, hit.start));
        if let Some(context) = self.wanted.lines {
            let (extent, text) = context.search(document, hit);
            self.charge(&extent.offsets);
            self.block.texts.read(&self.block.documents, 1);
            self.block.texts.lengths.push(text.len() as u32);
            self.block.texts.bytes.extend(text);
            self.block.extents.push(extent);
        }
    }

    #[inline(always)]
    fn charge(&mut self, offsets: &Range<u64>) {
        let len = offsets.end - offsets.start;
        self.block.bytes += len as usize;
        self.price += self.prices.start_range + len as f64 * self.prices.read_byte;
    }

    fn finish(self) -> HitBlock {
        let threads = ((self.price / THREAD_PRICE) as usize).clamp(1, self.size.threads);
        let mut block = self.block;
        for texts in [&mut block.before, &mut block.after, &mut block.texts] {
            texts.read(&block.documents, threads);
        }
        // Where the first line is cut, only its text tells which line it is.
        let mut start = 0;
        let hits = block.offsets.iter().zip(&block.texts.lengths);
        for (extent, (&offset, &len)) in block.extents.iter_mut().zip(hits) {
            if extent.cut_start {
                let lead = offset.saturating_sub(extent.offsets.start).min(len.into()) as usize;
                extent.lines_before = count_line_feeds(&block.texts.bytes[start..][..lead]);
            }
            start += len as usize;
        }
        block
    }
}

impl Texts {
    /// Adds a stretch, which lies within its document, to be read later.
    #[inline(always)]
    fn defer(&mut self, document: u32, offsets: Range<u64>) {
        self.lengths.push((offsets.end - offsets.start) as u32);
        self.unread.push((document, offsets));
    }

    fn read(&mut self, documents: &[Document], threads: usize) {
        let unread = std::mem::take(&mut self.unread);
        let shares = Vec::from_iter(unread.chunks(unread.len().div_ceil(threads).max(1)));
        for bytes in side_by_side(&shares, |share| {
            let ranges =
                share.iter().map(|(it, offsets)| (&documents[*it as usize], offsets.clone()));
            let mut bytes = Vec::new();
            Document::read_batch(ranges, &mut bytes);
            bytes
        }) {
            self.bytes.extend(bytes);
        }
    }
}
