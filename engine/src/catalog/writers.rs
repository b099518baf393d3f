//! The writers that a writable server holds, and whose turn it is to merge.
//!
//! While an index has a writer here, its slot in the table of indexes is set from here alone, under one
//! lock and always to the writer's newest snapshot. So no older one can come back.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use lzseek_core::{IndexWriter, WriterOptions};

use super::lock;
use super::progress::ByteProgress;
use super::table::{Slot, Table};

const FIRST_BACK_OFF: Duration = Duration::from_secs(1);
const LONGEST_BACK_OFF: Duration = Duration::from_secs(5 * 60);

pub(crate) struct Writers {
    indexes: Arc<Table>,
    options: WriterOptions,
    locks: Mutex<Locks>,
    locks_changed: Condvar,
}

/// An index's writer lock is held until the last of these is dropped.
pub(crate) struct Writer {
    pub name: String,
    pub core: IndexWriter,
}

#[derive(Default)]
struct Locks {
    held: BTreeMap<String, Held>,
    is_closed: bool,
}

struct Held {
    writer: Arc<Writer>,
    /// When to see whether a merge is due.
    merge_at: Option<Instant>,
    /// The wait after the next failed merge.
    back_off: Duration,
}

impl Locks {
    /// Nothing, if the writer has been released since it was handed out.
    fn entry(&mut self, writer: &Arc<Writer>) -> Option<&mut Held> {
        self.held.get_mut(&writer.name).filter(|held| Arc::ptr_eq(&held.writer, writer))
    }
}

impl Writers {
    pub fn new(indexes: Arc<Table>, options: WriterOptions) -> Self {
        Self { indexes, options, locks: Mutex::default(), locks_changed: Condvar::new() }
    }

    pub fn get(&self, name: &str) -> Option<Arc<Writer>> {
        lock(&self.locks).held.get(name).map(|held| Arc::clone(&held.writer))
    }

    /// Whether the index of that name is still this writer's, here and on disk.
    pub fn is_current(&self, writer: &Arc<Writer>) -> bool {
        let is_held = lock(&self.locks).entry(writer).is_some();
        is_held && writer.core.is_in_place()
    }

    /// Locks the index in `folder` and puts it in the table of indexes. With `verify`, every byte is checked first.
    pub(super) fn open(
        &self,
        name: &str,
        folder: &Path,
        verify: bool,
        progress: &ByteProgress,
    ) -> lzseek_core::Result<Arc<Writer>> {
        let core = IndexWriter::open_counting(folder, &self.options, &progress.done)?;
        if verify {
            core.index().verify()?;
        }
        let writer = Arc::new(Writer { name: name.to_owned(), core });
        let held = Held { writer: Arc::clone(&writer), merge_at: None, back_off: FIRST_BACK_OFF };
        let mut locks = lock(&self.locks);
        let replaced = (!locks.is_closed).then(|| locks.held.insert(name.to_owned(), held));
        drop((locks, replaced));
        self.publish(&writer);
        Ok(writer)
    }

    /// Has every new search see what the writer has done, and has a merge considered.
    pub fn publish(&self, writer: &Arc<Writer>) {
        let mut locks = lock(&self.locks);
        let Some(held) = locks.entry(writer) else { return };
        held.merge_at.get_or_insert_with(Instant::now);
        let slot = Slot::current(&writer.name, writer.core.index(), self.options.mmap);
        let old = self.indexes.insert(&writer.name, slot);
        self.locks_changed.notify_one();
        // In this order, since freeing the old segments takes a while.
        drop((locks, old));
    }

    /// Leaves the index's slot to the loader.
    pub(super) fn release(&self, name: &str) {
        let _freed_outside_the_lock = lock(&self.locks).held.remove(name);
    }

    /// Releases those whose folders have been moved, removed or replaced, and names them.
    pub(super) fn release_displaced(&self) -> Vec<String> {
        let all = Vec::from_iter(lock(&self.locks).held.values().map(|it| Arc::clone(&it.writer)));
        let displaced = all.iter().filter(|writer| !writer.core.is_in_place());
        displaced.map(|writer| writer.name.clone()).inspect(|name| self.release(name)).collect()
    }

    /// Releases them all for good, which ends the merges.
    pub fn close(&self) {
        let closed = Locks { held: BTreeMap::new(), is_closed: true };
        let _freed_outside_the_lock = std::mem::replace(&mut *lock(&self.locks), closed);
        self.locks_changed.notify_one();
    }

    pub(super) fn is_closed(&self) -> bool {
        lock(&self.locks).is_closed
    }

    /// Waits for the writer that has waited longest for a merge, or until they are closed.
    pub(super) fn next_to_merge(&self) -> Option<Arc<Writer>> {
        let mut locks = lock(&self.locks);
        while !locks.is_closed {
            let waiting = locks.held.values_mut().filter_map(|held| Some((held.merge_at?, held)));
            let wait = match waiting.min_by_key(|(time, _)| *time) {
                Some((time, held)) if time <= Instant::now() => {
                    held.merge_at = None;
                    return Some(Arc::clone(&held.writer));
                }
                Some((time, _)) => time.saturating_duration_since(Instant::now()),
                None => LONGEST_BACK_OFF,
            };
            locks = self.wait(locks, wait);
        }
        None
    }

    fn wait<'a>(&self, locks: MutexGuard<'a, Locks>, most: Duration) -> MutexGuard<'a, Locks> {
        self.locks_changed.wait_timeout(locks, most).unwrap_or_else(PoisonError::into_inner).0
    }

    pub(super) fn merge_succeeded(&self, writer: &Arc<Writer>) {
        if let Some(held) = lock(&self.locks).entry(writer) {
            held.back_off = FIRST_BACK_OFF;
        }
    }

    /// Returns the wait before the next try, which no commit shortens.
    pub(super) fn merge_failed(&self, writer: &Arc<Writer>) -> Option<Duration> {
        let mut locks = lock(&self.locks);
        let held = locks.entry(writer)?;
        let wait = held.back_off;
        held.merge_at = Some(Instant::now() + wait);
        held.back_off = LONGEST_BACK_OFF.min(2 * wait);
        Some(wait)
    }
}

#[cfg(test)]
mod tests {
    use lzseek_core::{BuildOptions, IndexBuilder};

    use super::*;

    #[test]
    fn each_failed_merge_doubles_a_wait_that_no_commit_shortens() {
        let folder = tempfile::tempdir().unwrap();
        IndexBuilder::create(&folder, &BuildOptions::default()).unwrap().finish().unwrap();
        let writers = Writers::new(Arc::default(), WriterOptions::default());
        let writer = writers.open("main", folder.path(), false, &ByteProgress::default()).unwrap();
        let merge_at = || lock(&writers.locks).held["main"].merge_at;

        let waits = [(); 11].map(|()| writers.merge_failed(&writer).unwrap().as_secs());
        assert_eq!(waits, [1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]);
        let put_off = merge_at();
        writers.publish(&writer);
        assert_eq!(merge_at(), put_off);

        writers.merge_succeeded(&writer);
        assert_eq!(writers.merge_failed(&writer), Some(FIRST_BACK_OFF));
    }
}
