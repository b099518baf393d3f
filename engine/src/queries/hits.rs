//! Streams the hits of some patterns, a block to a reply. Locate and LocateBatch both stand on this.

use std::time::Instant;

use lzseek_core::Index;
use lzseek_core::questions::{
    BatchOptions, BatchSearch, BlockSize, HitBlock, LineContext, PatternList, Surroundings, Texts,
};
use lzseek_core::strands::Strand;
use lzseek_proto::v1;

use super::stream::{MAX_ITEM_BYTES, limit, name_filter, step_size};
use crate::error::{Error, Result};
use crate::job::{Context, Cost, Output, Task};
use crate::limits::Limits;

/// A search holds its first hits back until it is planned. A small first step goes that far whatever
/// the clock says, so that a busy machine does not send it on to wait among the heavy ones.
const STEPS_TO_FIRST_HITS: u32 = 4;

/// A message that carries hits.
pub(super) trait HitReply: Send + 'static {
    /// Whether each hit has its document's name.
    const REPEATS_NAMES: bool;

    /// `truncated` says, for the last reply, whether a limit has left any hits out.
    fn new(columns: v1::LocateBatchResponse, truncated: bool) -> Self;
}

/// A request's options, as far as they are quick to check.
pub(super) struct Options {
    wire: v1::LocateBatchOptions,
    surroundings: Surroundings,
    /// About the most text that one hit takes reading.
    pub bytes_read: usize,
}

pub(super) struct HitStream<P> {
    search: BatchSearch<P>,
    both_strands: bool,
    is_truncated: bool,
    is_large: bool,
    /// Of the next step.
    cost: Cost,
}

impl Options {
    pub fn check(wire: v1::LocateBatchOptions, limits: &Limits) -> Result<Self> {
        let line_bytes = limits.check_context(wire.context, wire.lines)?;
        let mut surroundings = Surroundings::default();
        (surroundings.context, surroundings.line_numbers) = (wire.context, wire.line_numbers);
        surroundings.lines = wire.lines.map(|it| LineContext::new(it.before, it.after, line_bytes));
        let each_side = (wire.context as usize).saturating_add(line_bytes as usize);
        Ok(Self { wire, surroundings, bytes_read: each_side.saturating_mul(2) })
    }

    /// Compiles the globs. `cost` is that of the stream's first step.
    pub fn search<P: PatternList>(
        self,
        index: &Index,
        patterns: P,
        cost: Cost,
    ) -> Result<HitStream<P>> {
        let Self { wire, surroundings, .. } = self;
        let mut options = BatchOptions::default();
        options.hits.names = name_filter(&wire.globs)?;
        (options.hits.limit, options.hits.ordered) = (limit(wire.limit), wire.ordered);
        (options.both_strands, options.surroundings) = (wire.both_strands, surroundings);
        let search = BatchSearch::new(index, patterns, options);
        Ok(HitStream {
            search,
            both_strands: wire.both_strands,
            is_truncated: false,
            is_large: false,
            cost,
        })
    }
}

impl<P: PatternList + Send + 'static, R: HitReply> Task<R> for HitStream<P> {
    fn cost(&self) -> Cost {
        self.cost
    }

    fn step(&mut self, context: &mut Context) -> Result<Output<R>> {
        let least_steps = if self.cost < Cost::Heavy { STEPS_TO_FIRST_HITS } else { 1 };
        let (bytes, time) = step_size(std::mem::replace(&mut self.cost, Cost::Heavy));
        // An answer is large once it has needed a second step.
        let threads =
            if std::mem::replace(&mut self.is_large, true) { context.threads() } else { 1 };
        let until = Instant::now() + time;
        for steps in 1.. {
            if !self.search.wants_step() || (steps > least_steps && Instant::now() >= until) {
                break;
            }
            self.search.step(threads);
            context.hold_memory(self.search.memory())?;
        }
        let repeats_names = R::REPEATS_NAMES;
        let block = self.search.take_block(BlockSize { bytes, repeats_names, threads });
        if let Some(last) = block.runs.last().filter(|_| block.bytes > bytes + MAX_ITEM_BYTES) {
            let document = block.documents[last.document as usize].name().to_owned();
            return Err(Error::HitTooLarge { document });
        }
        self.is_truncated |= !block.truncated.is_empty();
        let is_empty = block.offsets.is_empty() && block.truncated.is_empty();
        let columns = columns(block, self.both_strands);
        Ok(match self.search.is_done() {
            true => Output::LastReply(R::new(columns, self.is_truncated)),
            false if is_empty => Output::Nothing,
            false => Output::Reply(R::new(columns, false)),
        })
    }
}

fn columns(block: HitBlock, both_strands: bool) -> v1::LocateBatchResponse {
    let HitBlock { documents, runs, offsets, strands, lines, extents, .. } = block;
    let texts = |Texts { bytes, lengths, .. }| {
        (!lengths.is_empty()).then_some(v1::Texts { data: bytes, lengths })
    };
    let strands = if both_strands { &strands[..] } else { &[] };
    let starts = lines.iter().zip(&offsets);
    let first_lines = lines.iter().zip(&extents);
    v1::LocateBatchResponse {
        documents: documents.iter().map(|document| document.name().to_owned()).collect(),
        run_patterns: runs.iter().map(|run| run.pattern).collect(),
        run_documents: runs.iter().map(|run| run.document).collect(),
        run_lengths: runs.iter().map(|run| run.hits).collect(),
        reverse: strands.iter().map(|&strand| strand == Strand::Reverse).collect(),
        lines: lines.iter().map(|line| line.number).collect(),
        columns: starts.map(|(line, offset)| offset.saturating_sub(line.start) + 1).collect(),
        offsets,
        before: texts(block.before),
        after: texts(block.after),
        texts: texts(block.texts),
        text_offsets: extents.iter().map(|extent| extent.offsets.start).collect(),
        text_lines: first_lines.map(|(it, at)| it.number.saturating_sub(at.lines_before)).collect(),
        cut_starts: extents.iter().map(|extent| extent.cut_start).collect(),
        cut_ends: extents.iter().map(|extent| extent.cut_end).collect(),
        truncated: block.truncated,
    }
}
