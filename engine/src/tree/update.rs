//! Writes a tree's index, and keeps its listing in step with every commit and merge.

use std::io::Read;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::thread;

use lzseek_core::ingest::{Warning, decoded};
use lzseek_core::{
    BuildOptions, Committed, Error, IndexBuilder, IndexInfo, IndexWriter, Kind, TextStorage,
    WriterOptions,
};

use super::diff::{Diff, Subtrees};
use super::disk::{self, Stamp};
use super::error::{Result, TreeError};
use super::listing::{self, Folder, Listing};
use super::location::Tree;
use super::names::{self, name_of};
use super::scan::{Everything, Scan};
use crate::collect::paths::from_bytes;
use crate::collect::{FINE_STEP, Observer, Warnings, provenance_of_tree};
use crate::lock;

/// One text position in this many is stored. Fewer would make the index smaller and searches slower.
const SAMPLE_RATE: u32 = 12;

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

/// The one writer of a tree's index.
pub struct Indexer {
    pub(super) tree: Tree,
    writer: IndexWriter,
    pub(super) sealed: Arc<Mutex<Sealed>>,
}

/// What the index holds.
#[derive(Clone)]
pub(super) struct Sealed {
    pub seal: Stamp,
    pub listing: Arc<Listing>,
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
        recipe.store_text = Some(TextStorage::Lz4);
        (recipe.memory, recipe.threads) = (options.memory, options.threads);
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
        let sealed = Sealed { seal: self.write_listing(&now)?, listing: now.into() };
        let writer = IndexWriter::open(&folder, options)?;
        Ok(Indexer { tree: self.clone(), writer, sealed: Arc::new(sealed.into()) })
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

    fn size_of(&self, diff: &Diff) -> u64 {
        let status = |path: &Vec<u8>| disk::status(&names::locate(self.top(), path)).ok();
        diff.fresh.iter().filter_map(status).map(|status| status.size).sum()
    }

    /// Gives `each` the name and the text of every fresh file. One that fails loses its stamp.
    fn read(
        &self,
        Diff { mut fresh, problems, .. }: Diff,
        now: &mut Listing,
        observer: &dyn Observer,
        mut each: impl FnMut(&str, &mut dyn Read) -> lzseek_core::Result<()>,
    ) -> Result<()> {
        let mut warnings = Warnings::new(observer);
        for problem in problems {
            warnings
                .add(Warning::Unreadable { path: problem.name.into(), problem: problem.message });
        }
        fresh
            .sort_by_cached_key(|path| (name_of(path).into_owned(), str::from_utf8(path).is_err()));
        fresh.dedup_by(|a, b| name_of(a) == name_of(b));
        for path in fresh {
            let cause = match disk::open_file(&names::locate(self.top(), &path)) {
                Ok(file) => match each(&name_of(&path), &mut decoded(file)) {
                    Ok(()) => continue,
                    Err(Error::UnreadableDocument { cause, .. }) => cause,
                    Err(error) => return Err(error.into()),
                },
                Err(cause) => cause,
            };
            let (folder, last) = names::split(&path);
            now.get_mut(folder).into_iter().for_each(|folder| folder.forget_stamp(last));
            if !disk::is_absence(&cause) {
                let (path, problem) = (from_bytes(&path).to_owned(), cause.to_string());
                warnings.add(Warning::Unreadable { path, problem });
            }
        }
        Ok(())
    }
}

impl Indexer {
    /// Locks the index against other writers, unless it is not to be trusted.
    pub fn open(tree: &Tree, options: &WriterOptions) -> Result<Option<Self>> {
        tree.clear_links()?;
        let writer = match IndexWriter::open(tree.index_dir(), options) {
            Ok(writer) => writer,
            Err(error @ Error::Locked { .. }) => return Err(error.into()),
            Err(_) => return Ok(None),
        };
        let sealed = |seal| Some(Sealed { seal, listing: tree.read_listing(seal)?.into() });
        let sealed = tree.seal().and_then(sealed);
        Ok(sealed.map(|sealed| Self {
            tree: tree.clone(),
            writer,
            sealed: Arc::new(sealed.into()),
        }))
    }

    /// What the index holds.
    pub fn info(&self) -> IndexInfo {
        self.writer.index().info()
    }

    /// Does `work`, which must leave the documents as they are, and seals the index again.
    pub fn rewrite<T>(
        &mut self,
        work: impl FnOnce(&mut IndexWriter) -> lzseek_core::Result<T>,
    ) -> Result<T> {
        self.write(self.listing(), work)
    }

    pub(super) fn listing(&self) -> Arc<Listing> {
        Arc::clone(&lock(&self.sealed).listing)
    }

    /// Has the index hold the files of `now`.
    pub(super) fn update(
        &mut self,
        mut now: Listing,
        observer: &dyn Observer,
    ) -> Result<Committed> {
        let diff = Diff::between(&self.listing(), now.values());
        let mut change = self.writer.change();
        if !diff.is_empty() {
            let stale = Subtrees(diff.stale.iter().cloned().collect());
            self.writer.on_progress(observer.start(self.tree.size_of(&diff)));
            let mut update = self.writer.update(|source| stale.hold(source));
            self.tree
                .read(diff, &mut now, observer, |name, text| update.offer(name, name, text))?;
            change = update.finish();
        }
        let provenance = provenance_of_tree(self.tree.top(), &self.tree.index_dir());
        if self.writer.provenance().ok().flatten().as_ref() != Some(&provenance) {
            change.set_provenance(provenance);
        }
        self.write(now.into(), |writer| writer.commit(change))
    }

    /// Does the merges that are due, until it `should_stop`.
    pub(super) fn merge(
        &mut self,
        observer: &dyn Observer,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<()> {
        while !should_stop() {
            match self.rewrite(|writer| writer.merge()) {
                Ok(true) => continue,
                Ok(false) => {}
                Err(TreeError::Index(cause)) => {
                    observer.warn(&format!("the update is stored, but a merge failed: {cause}"));
                }
                Err(error) => return Err(error),
            }
            break;
        }
        Ok(())
    }

    /// Does `work`, after which the index holds the files of `listing`.
    fn write<T>(
        &mut self,
        listing: Arc<Listing>,
        work: impl FnOnce(&mut IndexWriter) -> lzseek_core::Result<T>,
    ) -> Result<T> {
        let before = lock(&self.sealed).clone();
        // Sealing again would vouch for whatever has been put there.
        if self.tree.seal() != Some(before.seal) {
            return Err(TreeError::Unsealed { path: self.tree.index_dir() });
        }
        let outcome = work(&mut self.writer)?;
        if self.tree.seal() != Some(before.seal) || listing != before.listing {
            let seal = self.tree.write_listing(&listing)?;
            *lock(&self.sealed) = Sealed { seal, listing };
        }
        Ok(outcome)
    }
}
