//! Getting the most from one core: vector compares, prefetches and interleaved searches.

mod compare;
mod interleave;
mod intrinsics;

pub(crate) use compare::{common_prefix, vector_prefix};
pub(crate) use interleave::{Alone, Interleaved, Pace};
pub(crate) use intrinsics::{VECTOR, equal_words, prefetch};
