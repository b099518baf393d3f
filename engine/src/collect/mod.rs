//! Builds an index from files and folders, and brings it up to date with them.
//!
//! An index remembers its *roots*, which are the paths that it was given, how each is read, and a
//! stamp of each file. That is its `provenance`. A build or an update makes a `plan` of the roots to
//! `walk`, takes a `survey` of their files, and reads those that it must. An update first follows
//! any `moves`, and makes a `comparison` of the survey with what the index holds. To `follow` the files
//! is to update whenever a `watcher` says that they have changed.
//!
//! Nothing here prints. An [`Observer`] is told of warnings and of progress.

mod build;
mod comparison;
mod error;
mod event;
mod follow;
#[cfg(target_os = "linux")]
mod inotify;
mod moves;
mod observer;
pub(crate) mod paths;
mod plan;
#[cfg(not(target_os = "linux"))]
mod portable;
mod provenance;
mod survey;
mod update;
mod walk;
mod watcher;
mod watches;

pub(crate) use build::provenance_of_tree;
pub use build::{Build, holds_text};
pub use error::CollectError;
pub use follow::{Folders, follow};
pub use observer::Observer;
pub(crate) use observer::Warnings;
pub use update::{Update, Updated};
pub(crate) use walk::{FINE_STEP, settled};
pub use watcher::WatchOptions;
pub(crate) use watcher::{Wake, Watcher};
pub(crate) use watches::Watches;
