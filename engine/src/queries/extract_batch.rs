//! ExtractBatch, which checks all its ranges first and then sends their bytes end to end.
//!
//! Where a reply ends depends only on the ranges, so a router can go on with another replica.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use lzseek_core::{Document, Index, stop};
use lzseek_proto::{MAX_BATCH_RANGES, v1};

use super::extract::{REPLY_BYTES, cut_to_fit, document_named};
use super::pattern::in_list;
use crate::error::{Error, Result};
use crate::job::{self, Context, Cost, Output, Query, Task};

/// The most ranges in a reply, since a self-index walks to a sample for each.
const REPLY_RANGES: usize = 1024;

/// Finding a range costs about as much as reading this many bytes.
const RANGE_BYTES: usize = 32;

struct Batch {
    /// Empty once the first reply has taken them.
    lengths: Vec<u64>,
    /// None is empty.
    unsent: VecDeque<(Document, Range<u64>)>,
    cost: Cost,
}

impl Query for v1::ExtractBatchRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let Self { index, ranges } = self;
        Error::check_count("ranges", ranges.len(), MAX_BATCH_RANGES)?;
        let index = context.index(&index)?;
        let finding = ranges.iter().map(|range| RANGE_BYTES + range.document.len()).sum();
        Ok(job::prepare(Cost::of_reading(&index, finding), move |context| {
            context.hold_memory(ranges.len() * size_of::<(Document, Range<u64>, u64)>())?;
            let mut lengths = vec![0; ranges.len()];
            let mut unsent = VecDeque::with_capacity(ranges.len());
            for (position, range) in ranges.iter().enumerate() {
                stop::check_steps(16 + range.document.len() / 16);
                // A router sends every shard the whole batch, so that positions stay the caller's.
                if context.expected_shard.is_some_and(|shard| !shard.holds(&range.document)) {
                    continue;
                }
                let found = find(&index.core, range).map_err(in_list("ranges", position))?;
                lengths[position] = found.1.end - found.1.start;
                unsent.extend((!found.1.is_empty()).then_some(found));
            }
            let bytes = lengths.iter().copied().fold(finding as u64, u64::saturating_add);
            Ok(Batch { lengths, unsent, cost: Cost::of_extracting(&index, bytes) })
        }))
    }
}

fn find(index: &Index, range: &v1::DocumentRange) -> Result<(Document, Range<u64>)> {
    let &v1::DocumentRange { start, end, .. } = range;
    if end < start {
        return Err(Error::BackwardRange { start, end });
    }
    let document = document_named(index, &range.document)?;
    let offsets = cut_to_fit(&document, start..end)?;
    Ok((document, offsets))
}

impl Task<v1::ExtractBatchResponse> for Batch {
    fn cost(&self) -> Cost {
        self.cost
    }

    fn step(&mut self, _: &mut Context) -> Result<Output<v1::ExtractBatchResponse>> {
        let (mut room, mut data) = (REPLY_BYTES, Vec::new());
        let fitting = self.unsent.iter_mut().take(REPLY_RANGES).map_while(|(document, unsent)| {
            let len = room.min(unsent.end - unsent.start);
            (room, unsent.start) = (room - len, unsent.start + len);
            (len > 0).then(|| (&*document, unsent.start - len..unsent.start))
        });
        Document::read_batch(fitting, &mut data);
        let sent = self.unsent.iter().take_while(|(_, unsent)| unsent.is_empty()).count();
        self.unsent.drain(..sent);
        let reply =
            v1::ExtractBatchResponse { lengths: mem::take(&mut self.lengths), data: data.into() };
        Ok(if self.unsent.is_empty() { Output::LastReply(reply) } else { Output::Reply(reply) })
    }
}
