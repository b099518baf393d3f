//! A tree of files with its index in `.lzseek`, searched as the files are now.
//!
//! Beside the index lies a `listing` of every folder, with a stamp of each file that the index holds.
//! A `seal` ties the two together, and to this copy of the tree. A `scan` takes the stamps again,
//! and reads a folder only if it or its `rules` have changed. The `diff` of the two listings is what
//! a `view` reads directly, and what an `update` indexes.
//!
//! While a `watch` runs, its `tracker` keeps the second listing from events, and its `desk` hands the
//! diff to searches through an `exchange`.

mod check;
mod choice;
mod desk;
mod diff;
mod disk;
mod error;
mod exchange;
mod indexer;
mod listing;
mod location;
mod names;
mod read;
mod rules;
mod scan;
mod seal;
mod search;
mod tracker;
mod update;
mod view;
mod watch;

pub use choice::Choice;
pub use error::TreeError;
pub use indexer::Indexer;
pub use location::Tree;
pub use lzseek_core::ingest::decoded;
pub use search::Event;
pub use update::{Indexed, Resources};
pub use view::View;

#[cfg(all(test, unix))]
mod tests;
