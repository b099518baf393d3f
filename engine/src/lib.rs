//! The engine behind lzseek's server, command line and Python package.
//!
//! It takes a call's encoded request and gives its encoded replies. It is synchronous, and knows
//! nothing of how those travel. Start at [`Engine`].
//!
//! It is shared by those front ends, and is no part of the API. Programs want the `lzseek` crate.

#[cfg(feature = "collect")]
pub mod allocator;
mod catalog;
mod changes;
#[cfg(feature = "collect")]
pub mod collect;
#[cfg(feature = "cli")]
pub mod commands;
mod engine;
mod error;
mod job;
mod limits;
mod observer;
mod queries;
mod quota;
#[cfg(feature = "collect")]
pub mod tree;

pub use catalog::{ByteProgress, Catalog, IndexStatus, NewName, Stamp, Writes, check_shard, lock};
pub use changes::Upload;
pub use engine::{Engine, Options};
pub use error::{ChangeError, Error, ErrorKind, PastLimit, Result, quoted};
pub use job::{Cost, Job, Step, decode};
pub use limits::Limits;
pub use observer::{Observer, PatternTotals};
pub use queries::{Grep, PAGE_BYTES, page_size};
pub use quota::{Busy, Quota, Reservation};

#[cfg(test)]
mod tests;
