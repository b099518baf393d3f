//! Changes an index in place: adds and deletes documents, and merges its segments.

mod change;
mod merge;
mod rebuild;
mod update;

use std::fmt;
use std::path::Path;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use change::Change;
pub use update::Update;

use super::budget::Budget;
use super::factory::SegmentFactory;
use super::live_segment::LiveSegment;
use super::packer::Packer;
use super::snapshot::Snapshot;
use super::{Index, Progress, WriterOptions};
use crate::Result;
use crate::layout::{Access, FileId, Loader};
use crate::store::{Folder, Provenance, read_manifest};

/// The one writer of an index. Threads may share it.
///
/// ```
/// use lzseek_core::{BuildOptions, IndexBuilder, IndexWriter, WriterOptions};
///
/// # let folder = tempfile::tempdir()?;
/// IndexBuilder::create(&folder, &BuildOptions::default())?.finish()?;
/// let writer = IndexWriter::open(&folder, &WriterOptions::default())?;
///
/// let mut change = writer.change();
/// change.add("new.txt", "some text".as_bytes())?;
/// change.delete("old.txt");
/// writer.commit(change)?;
/// assert_eq!(writer.index().info().documents, 1);
///
/// while writer.merge()? {}
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct IndexWriter {
    factory: SegmentFactory,
    budget: Budget,
    current: Mutex<Arc<Snapshot>>,
    /// Held from reading the current snapshot until the next is published.
    committing: Mutex<()>,
    /// Held throughout a merge, and taken before `committing`.
    merging: Mutex<()>,
    /// The segments that the merge is reading.
    claimed: Mutex<Vec<FileId>>,
}

/// What a commit did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Committed {
    /// Documents whose names were new.
    pub added: u64,
    /// Documents that took the place of one of the same name.
    pub replaced: u64,
    /// Documents that were deleted. Names that the index lacked do not count.
    pub deleted: u64,
}

impl IndexWriter {
    /// Opens the index in `folder`, and locks it against other writers until this one is dropped.
    pub fn open(folder: impl AsRef<Path>, options: &WriterOptions) -> Result<Self> {
        Self::open_counting(folder, options, &AtomicU64::new(0))
    }

    /// The same, and adds to `bytes_loaded` as it reads. It is no part of the API.
    #[doc(hidden)]
    pub fn open_counting(
        folder: impl AsRef<Path>,
        options: &WriterOptions,
        bytes_loaded: &AtomicU64,
    ) -> Result<Self> {
        // First, so that a folder with no index is left untouched.
        read_manifest(folder.as_ref())?;
        let folder = Folder::lock(folder.as_ref())?;
        let access = Access::of(options.mmap);
        let loader = Loader::on_all_cores(bytes_loaded);
        let snapshot = Snapshot::open(folder.path(), access, &loader, None)?;
        let mut recipe = snapshot.recipe.clone();
        let store_text = options.store_text.or(recipe.tuning.store_text);
        recipe.tuning.store_text = super::options::storage_for(recipe.kind, store_text)?;
        Ok(Self {
            budget: Budget::new(&recipe, options.memory, options.threads)?,
            factory: SegmentFactory::new(folder, recipe, access),
            current: Mutex::new(Arc::new(snapshot)),
            committing: Mutex::default(),
            merging: Mutex::default(),
            claimed: Mutex::default(),
        })
    }

    /// Has `report` called whenever the build of a segment enters a new stage.
    pub fn on_progress(&mut self, report: impl FnMut(Progress) + Send + 'static) -> &mut Self {
        self.factory.on_progress(report);
        self
    }

    /// The index as it is now. This never waits for a commit or a merge.
    pub fn index(&self) -> Index {
        Index(self.snapshot())
    }

    /// Whether its folder is still where it was opened. Once that has been moved, removed or
    /// replaced, every commit and merge fails.
    pub fn is_in_place(&self) -> bool {
        self.factory.folder.is_in_place()
    }

    /// Starts an empty change. Several may be gathered at once.
    pub fn change(&self) -> Change {
        Change::new(self.factory.folder.path())
    }

    /// Starts an update of the documents whose sources `covers` accepts.
    pub fn update<'a>(&self, covers: impl FnMut(&str) -> bool + 'a) -> Update<'a> {
        Update::new(self.index(), self.change(), covers)
    }

    /// What the index remembers of where its documents came from, as it was last stored.
    #[doc(hidden)]
    pub fn provenance(&self) -> Result<Option<Vec<u8>>> {
        let _committing = lock(&self.committing);
        let id = self.snapshot().provenance;
        id.map_or(Ok(None), |id| Provenance::read(self.factory.folder.path(), id))
    }

    /// Calls `each` with the source of every document that has one, in no particular order.
    #[doc(hidden)]
    pub fn for_each_source(&self, mut each: impl FnMut(&str)) {
        let snapshot = self.snapshot();
        let members = snapshot.segments.iter().flat_map(|live| live.live_members());
        for first in members.filter(|member| member.piece().offset == 0) {
            first.source().into_iter().for_each(&mut each);
        }
    }

    /// Applies all of a change, which is on disk when this returns, or else none of it.
    ///
    /// It takes about as long as indexing the text that is added and the text that is deleted.
    /// A change that adds a document of another shard is refused.
    pub fn commit(&self, mut change: Change) -> Result<Committed> {
        if let Some(shard) = self.factory.recipe.shard {
            change.check_shard(shard)?;
        }
        let provenance = change
            .take_provenance()
            .map(|it| Provenance::write(&self.factory.folder, &it))
            .transpose()?;
        let mut packer = self.packer();
        change.pack(&mut packer)?;
        let added = packer.finish()?;

        let _committing = lock(&self.committing);
        let before = self.snapshot();
        let (mut committed, mut going) = (Committed::default(), Vec::new());
        for (name, is_added) in change.names() {
            let is_present = before.document(name).is_some();
            committed.added += u64::from(is_added && !is_present);
            committed.replaced += u64::from(is_added && is_present);
            committed.deleted += u64::from(!is_added && is_present);
            going.extend(is_present.then_some(name));
        }
        if committed != Committed::default() || provenance.is_some() {
            let mut segments = Vec::new();
            for live in &before.segments {
                segments.extend(self.without(live, going.iter().copied())?);
            }
            segments = self.thin_crowd(segments)?;
            segments.extend(added);
            self.publish_with(segments, provenance)?;
        }
        Ok(committed)
    }

    /// Builds the index again from its own text, into as few segments as the memory allows and with
    /// nothing dead or outdated in them. Commits wait meanwhile. It says whether there was anything
    /// to gain.
    pub fn compact(&self) -> Result<bool> {
        let (_merging, _committing) = (lock(&self.merging), lock(&self.committing));
        let (before, recipe) = (self.snapshot(), &self.factory.recipe);
        let load: u64 = before.segments.iter().map(|live| live.load()).sum();
        let gains = before.segments.len() as u64 > load.div_ceil(self.budget.capacity)
            || before.segments.iter().any(|live| live.dead_symbols() > 0)
            || before.segments.iter().any(|live| live.segment.is_outdated(recipe))
            || before.recipe.tuning.store_text != recipe.tuning.store_text;
        if gains {
            self.publish(self.repack(&before)?)?;
        }
        Ok(gains)
    }

    fn snapshot(&self) -> Arc<Snapshot> {
        Arc::clone(&lock(&self.current))
    }

    fn packer(&self) -> Packer {
        Packer::new(self.factory.clone(), self.budget)
    }

    /// The caller is committing.
    fn publish(&self, segments: Vec<Arc<LiveSegment>>) -> Result<()> {
        self.publish_with(segments, None)
    }

    /// The same, with a provenance to take the place of the index's.
    fn publish_with(
        &self,
        segments: Vec<Arc<LiveSegment>>,
        provenance: Option<Provenance>,
    ) -> Result<()> {
        let provenance = provenance.or(self.snapshot().provenance.map(Provenance::published));
        let snapshot =
            Snapshot::publish(&self.factory.folder, &self.factory.recipe, segments, provenance)?;
        // Freeing the old segments takes a while, so it waits until readers are let in again.
        let _old = std::mem::replace(&mut *lock(&self.current), Arc::new(snapshot));
        Ok(())
    }
}

impl fmt::Debug for IndexWriter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("IndexWriter").field(&self.factory.folder.path()).finish()
    }
}

/// What these locks guard is only ever replaced whole, so a panic elsewhere cannot have harmed it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
