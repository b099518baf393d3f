//! Turns the steps of a core question into steps of bounded time and replies of bounded size.

use std::time::{Duration, Instant};

use lzseek_core::questions::{NameFilter, Question, Step};
use prost::Message;

use crate::error::{Error, Result};
use crate::job::{Context, Cost, Output, TINY_BYTES, Task};

/// Long beside a hand-over between threads, and short to wait behind.
pub(super) const STEP_TIME: Duration = Duration::from_millis(5);
pub(super) const REPLY_BYTES: usize = 128 << 10;

/// For a first step that is not heavy, so that a few hits need no other thread.
const TINY_STEP_TIME: Duration = Duration::from_micros(200);

/// Keeps a message well under the 4 MiB that gRPC clients take by default. Only a document name of
/// megabytes comes near it.
pub(super) const MAX_ITEM_BYTES: usize = 2 << 20;

const MAX_GLOBS: usize = 100;

/// A question, and how its answer looks on the wire.
pub(super) trait Answer: Send + 'static {
    type Question: Question;
    type Item: Message;
    type Reply;

    fn question(&mut self) -> &mut Self::Question;

    fn describe(&mut self, found: <Self::Question as Question>::Item) -> Self::Item;

    /// Why an item does not fit in a message.
    fn too_large(item: Self::Item) -> Error;

    fn reply(items: Vec<Self::Item>, truncated: bool) -> Self::Reply;
}

pub(super) struct Stream<A> {
    pub answer: A,
    /// Of the next step.
    pub cost: Cost,
}

impl<A: Answer> Task<A::Reply> for Stream<A> {
    fn cost(&self) -> Cost {
        self.cost
    }

    fn step(&mut self, context: &mut Context) -> Result<Output<A::Reply>> {
        let (most_bytes, time) = step_size(std::mem::replace(&mut self.cost, Cost::Heavy));
        let (mut items, mut bytes, until) = (Vec::new(), 0, Instant::now() + time);
        while bytes < most_bytes {
            let step = self.answer.question().step();
            context.hold_memory(self.answer.question().memory())?;
            match step {
                Step::Found(found) => {
                    let item = self.answer.describe(found);
                    let item_bytes = item.encoded_len();
                    if item_bytes > MAX_ITEM_BYTES {
                        return Err(A::too_large(item));
                    }
                    bytes += field_bytes(item_bytes);
                    items.push(item);
                }
                Step::Working => {}
                Step::Done { truncated } => {
                    return Ok(Output::LastReply(A::reply(items, truncated)));
                }
            }
            if Instant::now() >= until {
                break;
            }
        }
        Ok(if items.is_empty() { Output::Nothing } else { Output::Reply(A::reply(items, false)) })
    }
}

/// The bytes of reply and the time after which a step of this cost ends.
pub(super) fn step_size(cost: Cost) -> (usize, Duration) {
    match cost {
        Cost::Tiny | Cost::Light => (TINY_BYTES, TINY_STEP_TIME),
        _ => (REPLY_BYTES, STEP_TIME),
    }
}

/// What a message of `len` bytes takes as a field of another.
pub(super) fn field_bytes(len: usize) -> usize {
    1 + prost::length_delimiter_len(len) + len
}

/// On the wire, a limit of 0 means none.
pub(super) fn limit(wire: u64) -> Option<u64> {
    (wire > 0).then_some(wire)
}

/// Compiles a request's globs, which is heavy work if there are any.
pub(super) fn name_filter(globs: &[String]) -> Result<NameFilter> {
    Error::check_count("globs", globs.len(), MAX_GLOBS)?;
    Ok(NameFilter::new(globs)?)
}
