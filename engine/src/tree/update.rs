//! Builds a tree's index, or brings it up to date.

use std::num::NonZeroUsize;
use std::thread;

use lzseek_core::ingest::Warning;
use lzseek_core::{
    BuildOptions, Committed, IndexBuilder, IndexInfo, Kind, TextStorage, WriterOptions,
};

use super::diff::Diff;
use super::disk;
use super::error::{Result, TreeError};
use super::indexer::Indexer;
use super::listing::{self, Folder, Listing};
use super::location::Tree;
use super::scan::{Everything, Scan};
use crate::collect::{FINE_STEP, Observer, Warnings, provenance_of_tree};

/// One text position in this many is stored. Fewer would make the index smaller and searches slower.
const SAMPLE_RATE: u32 = 10;

/// The most text in a segment. It keeps the longest merge short, and lets two be built at once.
const SEGMENT_BYTES: u64 = 224 << 20;

/// The default budget at the most. It keeps the process under 4 GB.
const MODEST_MEMORY: u64 = 3584 << 20;

/// How much of the machine indexing may take.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resources {
    /// As in [`BuildOptions`], but the default is at most 3.5 GiB.
    pub memory: Option<u64>,
    /// As in [`BuildOptions`].
    pub threads: Option<NonZeroUsize>,
}

/// What indexing did.
#[derive(Debug)]
pub struct Indexed {
    /// The documents that came and went, unless the index was built from nothing.
    pub committed: Option<Committed>,
    /// What the index now holds.
    pub info: IndexInfo,
}

impl Resources {
    fn writer_options(&self) -> WriterOptions {
        let mut options = WriterOptions::default();
        let modest = || lzseek_core::default_memory().min(MODEST_MEMORY);
        (options.memory, options.threads) =
            (Some(self.memory.unwrap_or_else(modest)), self.threads);
        options.mmap = true;
        options
    }
}

impl Tree {
    /// Brings the index up to date. One that is missing, damaged or foreign is built from nothing.
    pub fn index(
        &self,
        resources: Resources,
        observer: &dyn Observer,
    ) -> Result<(Indexer, Indexed)> {
        let options = resources.writer_options();
        let (mut indexer, committed) = match Indexer::open(self, &options)? {
            Some(mut indexer) => {
                let now = self.list(&indexer.listing(), observer)?;
                let committed = indexer.update(now, observer)?;
                (indexer, Some(committed))
            }
            None => (self.build(&options, observer)?, None),
        };
        indexer.merge(observer, &|| false)?;
        let info = indexer.info();
        Ok((indexer, Indexed { committed, info }))
    }

    fn build(&self, options: &WriterOptions, observer: &dyn Observer) -> Result<Indexer> {
        let folder = self.index_dir();
        let mut recipe = BuildOptions::default();
        (recipe.kind, recipe.sample_rate) = (Kind::Fm, Some(SAMPLE_RATE));
        recipe.store_text = Some(TextStorage::Dictionary);
        (recipe.memory, recipe.threads) = (options.memory, options.threads);
        recipe.segment_bytes = SEGMENT_BYTES;
        // If later segments could be larger than the build's, merges would at once build all again.
        recipe.segment_bytes = IndexBuilder::capacity_of_many(&recipe)?;
        let mut builder = IndexBuilder::create(&folder, &recipe)?;
        // Others may have been able to write the old listing.
        self.remove_listing();
        disk::make_private(&folder).map_err(TreeError::io("protect", &folder))?;
        self.replace_file(".gitignore", &[b"*\n"])?;

        let mut now = self.list(&Listing::new(), observer)?;
        let diff = Diff::between(&Listing::new(), now.values());
        let bytes = self.size_of(&diff);
        builder.expect_bytes(bytes).on_progress(observer.start(bytes));
        self.read(diff, &mut now, observer, |name, text| builder.set_source(name).add(name, text))?;
        builder.finish_with_provenance(provenance_of_tree(self.top(), &folder))?;
        self.write_listing(&now)?;
        Indexer::open(self, options)?.ok_or(TreeError::Unsealed { path: folder })
    }

    /// The whole tree as it is now.
    fn list(&self, old: &Listing, observer: &dyn Observer) -> Result<Listing> {
        let scan = Scan::start(self.top())?;
        let mut now = listing::from_folders(scan.walk(b"", old, &Everything)?);
        // Whatever is racy now would be read by every search until the next update.
        if !now.values().all(Folder::is_settled) {
            thread::sleep(FINE_STEP);
            now = listing::from_folders(Scan::start(self.top())?.walk(b"", &now, &Everything)?);
        }
        let (mut warnings, mut bad_rules) = (Warnings::new(observer), scan.into_bad_rules());
        bad_rules.sort_by_key(Warning::to_string);
        bad_rules.dedup();
        bad_rules.into_iter().for_each(|warning| warnings.add(warning));
        Ok(now)
    }
}
