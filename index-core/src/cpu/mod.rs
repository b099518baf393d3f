//! Getting the most from one core: vector compares, prefetches and interleaved searches.

mod compare;
mod interleave;
mod intrinsics;

pub(crate) use compare::common_prefix;
pub(crate) use interleave::{Alone, Interleaved, Pace, run_alone, run_interleaved};
pub(crate) use intrinsics::{VECTOR, differing_bytes, prefetch};
