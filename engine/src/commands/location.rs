//! Where an index is kept.

use std::fmt;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::terminal::Terminal;
use super::words;
use crate::collect;

/// An INDEX_DIR. The defaults suit a folder. For an index in an object store, a folder stands in.
pub trait Location: fmt::Display {
    /// The folder in which a command works.
    fn folder(&self) -> &Path;

    /// Whether the index is kept somewhere other than that folder.
    fn is_remote(&self) -> bool {
        false
    }

    /// Whether there is an index with some text in it, as far as can be told without fetching it.
    fn holds_text(&self) -> bool {
        collect::holds_text(self.folder())
    }

    /// Has the folder hold the index.
    fn fetch(&mut self) -> Result<()> {
        Ok(())
    }

    /// Has the next fetch read everything from where the index is kept.
    fn clear_cache(&mut self) -> Result<()> {
        Ok(())
    }

    /// Sends the folder's index to where it is kept.
    fn publish(&self, _terminal: &Terminal) -> Result<()> {
        Ok(())
    }
}

/// An index that is kept in a folder.
#[derive(Clone, Debug)]
pub struct LocalFolder(pub PathBuf);

impl Location for LocalFolder {
    fn folder(&self) -> &Path {
        &self.0
    }
}

impl fmt::Display for LocalFolder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        words::path(&self.0).fmt(f)
    }
}
