//! Writers that are open only for as long as a change needs them.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::path::Path;
use std::sync::{Arc, Mutex};

use lzseek_core::{IndexWriter, WriterOptions};

use super::lock;
use super::writers::Writer;
use crate::error::ChangeError;

/// Changes that overlap use the same writer, since a second could not take the index's lock.
#[derive(Clone, Default)]
pub(super) struct Lender(Arc<Mutex<BTreeMap<String, Arc<Writer>>>>);

/// The use of a writer for one change.
pub(crate) struct Lease {
    writer: Arc<Writer>,
    /// Dropped after `writer`, so that it can tell whether anyone else still has that.
    _closing: Option<CloseUnused>,
}

struct CloseUnused(Lender);

impl Lender {
    pub fn lend(&self, name: &str, folder: &Path) -> Result<Lease, ChangeError> {
        let mut writers = lock(&self.0);
        if !writers.contains_key(name) {
            writers.insert(name.to_owned(), Arc::new(open(name, folder)?));
        }
        Ok(Lease { writer: Arc::clone(&writers[name]), _closing: Some(CloseUnused(self.clone())) })
    }
}

/// Mapped, so that a small change to a large index reads little of it.
fn open(name: &str, folder: &Path) -> Result<Writer, ChangeError> {
    let mut options = WriterOptions::default();
    options.mmap = true;
    let core = IndexWriter::open(folder, &options)?;
    match core.index().info().shard {
        Some(shard) => Err(ChangeError::Sharded(shard)),
        None => Ok(Writer { name: name.to_owned(), core }),
    }
}

impl Lease {
    /// Of a writer that stays open afterwards.
    pub(super) fn of_held(writer: Arc<Writer>) -> Self {
        Self { writer, _closing: None }
    }
}

impl Deref for Lease {
    type Target = Arc<Writer>;

    fn deref(&self) -> &Arc<Writer> {
        &self.writer
    }
}

impl Drop for CloseUnused {
    fn drop(&mut self) {
        lock(&self.0.0).retain(|_, writer| Arc::strong_count(writer) > 1);
    }
}
