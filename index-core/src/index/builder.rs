//! Builds a new index from a stream of documents.

use std::collections::HashMap;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use super::budget::{Budget, default_memory};
use super::factory::{SegmentFactory, release_pages};
use super::listing::by_name;
use super::live_segment::LiveSegment;
use super::options::expect_attractor;
use super::packer::Packer;
use super::snapshot::publish_files;
use super::{BuildOptions, IndexInfo, Progress};
use crate::kinds::OwnPositions;
use crate::layout::Access;
use crate::store::{Folder, Member, Provenance};
use crate::{Error, Result};

/// Builds an index in a folder, replacing any index that is there.
///
/// Documents are streamed, so they may be larger than [`BuildOptions::memory`], together or alone.
/// Readers see the old index until [`finish`](Self::finish) replaces it in one step. A build that
/// fails, is dropped or is killed before that step leaves it as it was.
pub struct IndexBuilder {
    packer: Packer,
    /// The members of the segment that is being filled, by the hashes of their names. Those of all
    /// segments might not fit in memory.
    recent: HashMap<u64, usize>,
    source: Option<Arc<str>>,
}

impl IndexBuilder {
    /// Starts a build. The folder is created if need be, and locked against other writers.
    pub fn create(folder: impl AsRef<Path>, options: &BuildOptions) -> Result<Self> {
        let recipe = options.recipe()?;
        let memory = Some(options.memory.unwrap_or_else(default_memory));
        let budget = Budget::new(&recipe, memory, options.threads)?;
        let budget_for_many = Budget::for_many_segments(&recipe, memory, options.threads)?;
        let factory = SegmentFactory::new(Folder::lock(folder.as_ref())?, recipe, Access::Map);
        let mut packer = Packer::new(factory, budget);
        packer.if_many_segments(budget_for_many);
        Ok(Self { packer, recent: HashMap::new(), source: None })
    }

    /// The most that a segment would hold, in a build of several. It is no part of the API.
    #[doc(hidden)]
    pub fn capacity_of_many(options: &BuildOptions) -> Result<u64> {
        Ok(Budget::for_many_segments(&options.recipe()?, options.memory, options.threads)?.capacity)
    }

    /// Has `report` called whenever the build enters a new stage.
    pub fn on_progress(&mut self, report: impl FnMut(Progress) + Send + 'static) -> &mut Self {
        self.packer.factory.on_progress(report);
        self
    }

    /// Says about how much text is to come, over all shards, so that the cores get equal shares of it.
    /// It is no part of the API.
    #[doc(hidden)]
    pub fn expect_bytes(&mut self, bytes: u64) -> &mut Self {
        let shards = self.packer.factory.recipe.shard.map_or(1, |shard| shard.count());
        self.packer.expected_bytes = bytes / u64::from(shards);
        self
    }

    /// Records that the documents added from now on come from this file, which lets an
    /// [`Update`](crate::Update) drop them once it is gone.
    pub fn set_source(&mut self, source: &str) -> &mut Self {
        if self.source.as_deref() != Some(source) {
            self.source = Some(source.into());
        }
        self
    }

    /// Adds a document of any bytes and any length. One of another [shard](BuildOptions::shard) is
    /// passed over, unread.
    ///
    /// A name that another document has is refused: here if that one is in the same segment, and
    /// otherwise by [`finish`](Self::finish).
    pub fn add(&mut self, name: &str, contents: impl Read) -> Result<()> {
        if self.packer.factory.recipe.excludes(name) {
            return Ok(());
        }
        let hash = xxh3_64(name.as_bytes());
        if self.recent.get(&hash).and_then(|&it| self.packer.pending_name(it)) == Some(name) {
            return Err(Error::DuplicateDocument { name: name.to_owned() });
        }
        let before = self.packer.pending_members();
        let added = self.packer.add(name, self.source.clone(), contents);
        let members = self.packer.pending_members();
        if added.is_ok() && members == before + 1 {
            self.recent.insert(hash, before);
        } else if members != before || added.is_ok() {
            // Another segment has begun.
            let hash_of = |number| Some(xxh3_64(self.packer.pending_name(number)?.as_bytes()));
            self.recent = (0..members).filter_map(|it| Some((hash_of(it)?, it))).collect();
        }
        added
    }

    /// Writes the last segment and publishes the index. It is on disk when this returns.
    pub fn finish(mut self) -> Result<IndexInfo> {
        let segments = self.packer.finish()?;
        refuse_repeated_names(&segments)?;
        self.publish(&segments, None)
    }

    /// The same, and stores what [`IndexWriter::provenance`](crate::IndexWriter::provenance) gives.
    ///
    /// The caller has kept the names distinct, as `ingest` does. Checking that would take a page or
    /// more of every segment at once.
    #[doc(hidden)]
    pub fn finish_with_provenance(mut self, provenance: Vec<u8>) -> Result<IndexInfo> {
        let written = Provenance::write(&self.packer.factory.folder, &provenance)?;
        drop(provenance);
        let segments = self.packer.finish()?;
        self.publish(&segments, Some(written))
    }

    /// Finishes an `attractor` index on your own positions, such as those of a macro scheme or a
    /// collage system. `offsets_in` is given each document's name, and returns the ones in it.
    ///
    /// Every substring of a document should occur somewhere that holds a position. A set on which
    /// the index cannot be built is refused with [`Error::NotAnAttractor`], and any other gives exact
    /// answers. The documents must fit in one segment. Later changes and merges take their positions
    /// from [`BuildOptions::attractor`].
    ///
    /// ```
    /// use lzseek_core::{BuildOptions, IndexBuilder, Kind};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// let mut options = BuildOptions::default();
    /// options.kind = Kind::Attractor;
    /// let mut builder = IndexBuilder::create(&folder, &options)?;
    /// builder.add("repeats", "GATTACA".repeat(1000).as_bytes())?;
    /// builder.finish_with_attractor(|_name| 0..7)?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn finish_with_attractor<Offsets: IntoIterator<Item = u64>>(
        mut self,
        mut offsets_in: impl FnMut(&str) -> Offsets,
    ) -> Result<IndexInfo> {
        expect_attractor(self.packer.factory.recipe.kind)?;
        let names = self.packer.names_if_one_segment().ok_or_else(|| {
            Error::build("your own attractor needs one segment; raise `memory` or `segment_bytes`")
        })?;
        let own = names.map(|name| OwnPositions {
            document: name.to_owned(),
            offsets: offsets_in(name).into_iter().collect(),
        });
        self.packer.factory.recipe.tuning.attractor.own = Some(own.collect());
        self.finish()
    }

    fn publish(
        &self,
        segments: &[Arc<LiveSegment>],
        provenance: Option<Provenance>,
    ) -> Result<IndexInfo> {
        let factory = &self.packer.factory;
        publish_files(&factory.folder, &factory.recipe, segments, provenance)?;
        let mut info = IndexInfo::empty(&factory.recipe);
        for live in segments {
            info.add(live);
            release_pages(live);
        }
        factory.report("done", 0);
        Ok(info)
    }

    #[cfg(test)]
    pub(super) fn set_budgets(&mut self, budget: Budget, for_many: Budget) {
        self.packer = Packer::new(self.packer.factory.clone(), budget);
        self.packer.if_many_segments(for_many);
    }

    #[cfg(test)]
    pub(super) fn tuning(&mut self) -> &mut crate::kinds::Tuning {
        &mut self.packer.factory.recipe.tuning
    }
}

fn refuse_repeated_names(segments: &[Arc<LiveSegment>]) -> Result<()> {
    let mut before: Option<Member> = None;
    for member in by_name(segments, "") {
        if before.is_some_and(|before| before.name() == member.name()) {
            return Err(Error::DuplicateDocument { name: member.name().to_owned() });
        }
        before = Some(member);
    }
    Ok(())
}
