//! Getting the most from the cores: vector compares, prefetches, interleaved searches and threads.

mod compare;
mod dispatch;
mod helpers;
mod interleave;
mod intrinsics;
mod look_ahead;

pub(crate) use compare::{common_prefix, vector_prefix};
pub(crate) use dispatch::accelerated;
#[cfg(test)]
pub(crate) use dispatch::portably;
pub(crate) use helpers::side_by_side;
pub(crate) use interleave::{Alone, Interleaved, Pace};
pub(crate) use intrinsics::{AHEAD, VECTOR, equal_bytes, equal_words, prefetch};
pub(crate) use look_ahead::{for_each_ahead, map_ahead, retain_ahead};
