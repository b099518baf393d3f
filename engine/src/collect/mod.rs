//! Builds an index from files and folders, and brings it up to date with them.
//!
//! Nothing here prints. An [`Observer`] is told of warnings and of progress.

mod build;
mod error;
mod observer;
mod update;

pub use build::{Build, holds_documents};
pub use error::CollectError;
pub use observer::Observer;
pub use update::{Update, Updated};
