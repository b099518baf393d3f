//! Getting the most from one core: vector compares, prefetches and interleaved searches.

mod compare;
mod dispatch;
mod interleave;
mod intrinsics;
mod look_ahead;

pub(crate) use compare::{common_prefix, vector_prefix};
pub(crate) use dispatch::accelerated;
#[cfg(test)]
pub(crate) use dispatch::portably;
pub(crate) use interleave::{Alone, Interleaved, Pace};
pub(crate) use intrinsics::{AHEAD, VECTOR, equal_bytes, equal_words, prefetch};
pub(crate) use look_ahead::{for_each_ahead, map_ahead, retain_ahead};
