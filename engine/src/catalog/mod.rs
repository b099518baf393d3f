//! The indexes in a folder, by name: opening them, following their changes, and writing to them.

mod create;
mod lease;
mod loader;
mod merges;
mod progress;
mod stamp;
mod table;
mod writers;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{io, iter};

use lzseek_core::{BuildOptions, Change, Committed, IndexInfo, WriterOptions};
use tracing::{info, warn};

pub use self::create::NewName;
pub(crate) use self::lease::Lease;
use self::lease::Lender;
use self::loader::{Loader, holds_no_index};
pub(crate) use self::loader::{Root, TREE_INDEX};
pub use self::progress::ByteProgress;
pub use self::stamp::Stamp;
use self::table::Table;
pub use self::table::check_shard;
pub(crate) use self::table::{OpenIndex, Slot};
use self::writers::Writers;
use crate::error::{ChangeError, PastLimit, Result};
use crate::observer::Observer;

/// How long a catalog whose writes are on demand goes without checking for changes on disk.
const RELOAD_INTERVAL: Duration = Duration::from_secs(1);

/// The indexes that an engine answers for. Every method but those that only describe them may
/// wait for the disk.
pub struct Catalog {
    pub(crate) table: Arc<Table>,
    root: Root,
    loader: Mutex<Loader>,
    progress: ByteProgress,
    /// When a call last had it reloaded.
    reloaded_at: Mutex<Instant>,
    writing: Writing,
    observer: Arc<dyn Observer>,
}

/// Whether an engine changes its indexes, and when it holds their writer locks.
#[derive(Clone, Copy, Debug)]
pub enum Writes {
    /// Changes are refused.
    Never,
    /// Each index is locked from the start, and merged in the background, as suits a server.
    Exclusive {
        /// The bytes for a commit, and as many again for a merge.
        memory: u64,
    },
    /// An index is locked only during a change, which also does the merges that are due. Other
    /// processes can write to it in between.
    OnDemand,
}

enum Writing {
    Never,
    Exclusive(Arc<Writers>),
    OnDemand(Lender),
}

/// The state of one index, for metrics.
#[derive(Clone, Debug)]
pub struct IndexStatus {
    /// Its name.
    pub name: String,
    /// What the snapshot that answers calls holds, if there is one.
    pub info: Option<IndexInfo>,
    /// Whether the index that is now on disk cannot be used.
    pub is_damaged: bool,
    /// Whether the engine holds its writer lock for good.
    pub is_locked: bool,
}

impl Catalog {
    pub(crate) fn new(root: Root, mmap: bool, writes: Writes, observer: Arc<dyn Observer>) -> Self {
        let (table, progress) = (Arc::<Table>::default(), ByteProgress::default());
        let writing = match writes {
            Writes::Never => Writing::Never,
            Writes::OnDemand => Writing::OnDemand(Lender::default()),
            Writes::Exclusive { memory } => {
                let mut options = WriterOptions::default();
                (options.mmap, options.memory) = (mmap, Some(memory));
                Writing::Exclusive(Arc::new(Writers::new(Arc::clone(&table), options)))
            }
        };
        let writers = writing.held().cloned();
        let loader = Loader::new(root.clone(), mmap, Arc::clone(&table), writers, progress.clone());
        let reloaded_at = Mutex::new(Instant::now());
        Self { table, root, loader: Mutex::new(loader), progress, reloaded_at, writing, observer }
    }

    /// Opens the indexes. One that fails is logged, and does not stop the others.
    pub fn load(&self) -> io::Result<()> {
        lock(&self.loader).load_all()
    }

    /// How far [`load`](Self::load) has come. This never waits.
    pub fn progress(&self) -> &ByteProgress {
        &self.progress
    }

    /// Whether it has found no index, not even a damaged one.
    pub fn is_empty(&self) -> bool {
        self.table.len() == 0
    }

    /// Whether the folder that should hold the indexes is itself one.
    pub fn is_inside_an_index(&self) -> bool {
        !holds_no_index(self.root.path())
    }

    /// Reads every byte of the mapped indexes that [`load`](Self::load) opened, and withdraws the
    /// damaged ones. Later calls find nothing to do.
    pub fn verify(&self) {
        let unverified = lock(&self.loader).take_unverified();
        for index in unverified {
            match index.core.verify() {
                Ok(()) => info!(index = index.name, "verified"),
                Err(cause) => lock(&self.loader).withdraw(&index.name, cause),
            }
        }
    }

    /// Takes up the indexes that have been built, changed or removed since the last time.
    pub fn reload(&self) {
        lock(&self.loader).reload(true);
    }

    /// Whether a call must first have it reloaded. A server does that in the background instead.
    pub(crate) fn is_stale(&self) -> bool {
        matches!(self.writing, Writing::OnDemand(_))
            && lock(&self.reloaded_at).elapsed() >= RELOAD_INTERVAL
    }

    /// Calls that come together all wait for the one reload.
    pub(crate) fn reload_if_stale(&self) {
        let mut loader = lock(&self.loader);
        if self.is_stale() {
            loader.reload_fully();
            *lock(&self.reloaded_at) = Instant::now();
        }
    }

    /// Starts the thread that merges, if writes are [exclusive](Writes::Exclusive).
    pub fn start_merging(&self) -> io::Result<()> {
        let start = |writers| merges::start(Arc::clone(writers), Arc::clone(&self.observer));
        self.writing.held().map_or(Ok(()), start)
    }

    /// Frees the writer locks for good, and ends the merges.
    pub fn close(&self) {
        self.writing.held().inspect(|writers| writers.close());
    }

    /// Describes each index, in order of name.
    pub fn statuses(&self) -> Vec<IndexStatus> {
        let status = |(name, slot): (String, Slot)| IndexStatus {
            info: slot.index().ok().map(|index| index.core.info()),
            is_damaged: !matches!(slot, Slot::Current(_)),
            is_locked: self.held_writer(&name).is_some(),
            name,
        };
        self.table.slots().into_iter().map(status).collect()
    }

    pub(crate) fn check_writable(&self) -> Result<(), ChangeError> {
        if matches!(self.writing, Writing::Never) { Err(ChangeError::ReadOnly) } else { Ok(()) }
    }

    /// Creates an empty index and opens it, unless there are `limit` of them already.
    pub(crate) fn create(
        &self,
        name: &NewName,
        options: &BuildOptions,
        limit: usize,
    ) -> Result<Arc<OpenIndex>> {
        let Root::Indexes(parent) = &self.root else {
            return Err(ChangeError::NoRoomForIndexes { folder: self.root.path().into() }.into());
        };
        let mut loader = lock(&self.loader);
        name.check_free(parent)?;
        if self.table.len() >= limit {
            return Err(PastLimit::Indexes { limit }.into());
        }
        name.create(parent, options)?;
        info!(index = name.as_str(), "created");
        match self.writing {
            Writing::OnDemand(_) => loader.reopen(name.as_str()),
            _ => {
                loader.release_displaced();
                loader.writer(name.as_str())?;
            }
        }
        self.table.get(name.as_str())
    }

    /// The writer of an index, if that is held for good. This never waits.
    pub(crate) fn held_writer(&self, name: &str) -> Option<Lease> {
        self.writing.held()?.get(name).map(Lease::of_held)
    }

    /// The writer of an index in the table, which is opened now if there is none.
    pub(crate) fn writer(&self, name: &str) -> Result<Lease, ChangeError> {
        match &self.writing {
            Writing::Never => Err(ChangeError::ReadOnly),
            Writing::Exclusive(_) => {
                let open = || lock(&self.loader).writer(name).map(Lease::of_held);
                self.held_writer(name).map_or_else(open, Ok)
            }
            Writing::OnDemand(lender) => lender.lend(name, &self.root.folder_of(name)),
        }
    }

    /// Commits a change that added `text_bytes`, and has every new search see it.
    pub(crate) fn commit(
        &self,
        writer: &Lease,
        change: Change,
        text_bytes: u64,
    ) -> Result<Committed, ChangeError> {
        let (started, held) = (Instant::now(), self.writing.held());
        if held.is_some_and(|writers| !writers.is_current(writer)) {
            return Err(ChangeError::Displaced);
        }
        let committed = writer.core.commit(change)?;
        if let Some(writers) = held {
            writers.publish(writer);
        } else {
            let mut merges = iter::repeat_with(|| writer.core.merge());
            if let Some(Err(cause)) = merges.find(|merged| !matches!(merged, Ok(true))) {
                warn!(index = writer.name, "the change is stored, but a merge failed: {cause}");
            }
            lock(&self.loader).reopen(&writer.name);
        }
        self.observer.committed(&committed, text_bytes, started.elapsed());
        Ok(committed)
    }
}

impl Writing {
    fn held(&self) -> Option<&Arc<Writers>> {
        if let Self::Exclusive(writers) = self { Some(writers) } else { None }
    }
}

/// Locks a mutex even if it is poisoned: a panic in one call must not stop all the others.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
