//! Turns the steps of a question into parts of bounded time and messages of bounded size.

use std::time::{Duration, Instant};

use lzseek_core::questions::{Question, Step};
use prost::Message;

use super::cost::{Cost, TINY_BYTES};
use super::error::CallError;
use super::memory::MemoryShare;
use super::workers::Job;

/// Keeps a message well under the 4 MiB that gRPC clients take by default. Only a document name of
/// megabytes comes near it.
const MAX_ITEM_BYTES: usize = 2 << 20;

/// A part ends once it has found this many bytes or run for this long.
#[derive(Clone, Copy)]
struct Portion {
    bytes: usize,
    time: Duration,
}

impl Portion {
    /// So that a few hits need no other thread.
    const TINY: Self = Self { bytes: TINY_BYTES, time: Duration::from_micros(200) };
    const FULL: Self = Self { bytes: 128 << 10, time: Duration::from_millis(5) };
}

/// A question, and how its answer looks on the wire.
pub(super) trait Answer: Send + 'static {
    type Question: Question;
    type Item: Message;
    type Reply: Send + 'static;

    fn question(&mut self) -> &mut Self::Question;

    fn describe(&mut self, found: <Self::Question as Question>::Item) -> Self::Item;

    /// Why an item does not fit in a message.
    fn too_large(item: Self::Item) -> CallError;

    fn reply(items: Vec<Self::Item>, truncated: bool) -> Self::Reply;
}

pub(super) struct Answering<A> {
    answer: A,
    memory: MemoryShare,
    portion: Portion,
    done: bool,
}

impl<A> Answering<A> {
    /// `first` is the cost that the first part will run at.
    pub fn new(answer: A, first: Cost, memory: MemoryShare) -> Self {
        let portion = if first == Cost::Heavy { Portion::FULL } else { Portion::TINY };
        Self { answer, memory, portion, done: false }
    }
}

impl<A: Answer> Job for Answering<A> {
    /// `None` if it found nothing and is not the last.
    type Part = Option<A::Reply>;

    fn next_part(&mut self) -> Result<Self::Part, CallError> {
        let portion = std::mem::replace(&mut self.portion, Portion::FULL);
        let (mut items, mut bytes, until) = (Vec::new(), 0, Instant::now() + portion.time);
        loop {
            let step = self.answer.question().step();
            self.memory.grow_to(self.answer.question().memory())?;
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
                    self.done = true;
                    return Ok(Some(A::reply(items, truncated)));
                }
            }
            if bytes >= portion.bytes || Instant::now() >= until {
                return Ok((!items.is_empty()).then(|| A::reply(items, false)));
            }
        }
    }

    fn is_done(&self) -> bool {
        self.done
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
