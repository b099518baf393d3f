//! Changes a tree's index, and keeps its listing in step with every commit and merge.

use std::sync::{Arc, Mutex};

use lzseek_core::{Committed, Error, IndexInfo, IndexWriter, WriterOptions};

use super::diff::{Diff, Subtrees};
use super::error::{Result, TreeError};
use super::listing::Listing;
use super::location::Tree;
use super::seal::Sealed;
use crate::collect::{Observer, provenance_of_tree};
use crate::lock;

/// The one writer of a tree's index.
pub struct Indexer {
    pub(super) tree: Tree,
    writer: IndexWriter,
    pub(super) sealed: Arc<Mutex<Sealed>>,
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
        let sealed =
            |seal| Some(Sealed { seal, listing: tree.read_listing(seal, |_| true)?.into() });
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
                Err(TreeError::Index(cause)) => observer.merge_failed(&cause),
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
