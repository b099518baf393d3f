//! Exact substring indexes that answer compressed patterns without expanding them.
//!
//! ```
//! # #[cfg(feature = "index")] {
//! use lzseek_core::pattern::Pattern;
//! use lzseek_core::{BuildOptions, Index, IndexBuilder};
//!
//! # let folder = tempfile::tempdir()?;
//! let mut builder = IndexBuilder::create(&folder, &BuildOptions::default())?;
//! builder.add("notes.txt", "ABABACABABA".as_bytes())?;
//! builder.finish()?;
//!
//! let index = Index::open(&folder)?;
//! // "ABA": two literals, then one byte copied from two back.
//! let pattern = Pattern::lz77(b"AB", &[0, 2], &[2, 1])?;
//! let mut offsets: Vec<u64> = index.locate(&pattern).map(|hit| hit.offset).collect();
//! offsets.sort();
//! assert_eq!(offsets, [0, 2, 6, 8]);
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cores;
#[cfg(feature = "ingest")]
pub mod ingest;
pub mod pattern;
mod printable;
mod shard;
#[doc(hidden)]
pub mod stop;
#[doc(hidden)]
pub mod strands;

// From the bottom up: each of these uses only `pattern`, `shard`, `stop`, `strands` and those before it.
#[cfg(feature = "index")]
mod error;

#[cfg(feature = "index")]
mod cpu;

#[cfg(feature = "index")]
mod threads;

#[cfg(feature = "index")]
mod layout;

#[cfg(feature = "index")]
mod succinct;

#[cfg(feature = "index")]
mod text;

#[cfg(feature = "index")]
#[doc(hidden)]
pub mod regex;

#[cfg(feature = "index")]
mod kinds;

#[cfg(feature = "index")]
mod store;

#[cfg(feature = "index")]
mod index;

#[doc(hidden)]
pub use cores::cores;
pub use printable::printable;
pub use shard::{InvalidShard, Shard};
#[cfg(feature = "index")]
pub mod questions;

#[cfg(feature = "index")]
pub use {
    error::{Error, Result},
    index::{
        BuildOptions, Change, Committed, Document, Hit, Hits, Index, IndexBuilder, IndexFiles,
        IndexInfo, IndexWriter, Line, ListedFile, OpenOptions, Progress, SegmentFile, Update,
        WriterOptions, default_memory,
    },
    kinds::{AttractorSource, Kind, ParseKindError, PrefixMatch, SearchStats},
    text::TextStorage,
};

#[cfg(feature = "index")]
#[doc(hidden)]
pub use kinds::extraction_steps;
