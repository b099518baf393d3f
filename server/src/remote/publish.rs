//! Copies an index to a store: the files that it lacks, and then the manifest.

use std::fs;
use std::time::Duration;

use bytes::Bytes;
use lzseek_core::{IndexFiles, ListedFile};

use super::replica::Replica;
use super::store::{Listing, Manifest, Store};
use super::sweep::{Chore, chores};
use super::{Result, StoreError, StoreUrl};

/// What publishing did.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Published {
    /// The segments that the store lacked.
    pub uploaded: u64,
    /// Their total size.
    pub uploaded_bytes: u64,
    /// The old segments that were removed.
    pub removed: u64,
    /// Why not all of those could be. The next publisher tries again.
    pub sweep_failure: Option<StoreError>,
}

pub(super) struct Publisher<'a> {
    store: &'a Store,
    url: &'a StoreUrl,
    replica: &'a Replica,
    manifest: Bytes,
    files: Vec<ListedFile>,
    done: Published,
}

impl<'a> Publisher<'a> {
    pub fn new(store: &'a Store, url: &'a StoreUrl, replica: &'a Replica) -> Result<Self> {
        let path = replica.manifest_path();
        // An index may have been copied without its provenance.
        let is_here =
            |file: &ListedFile| file.is_segment() || replica.folder().join(file.name()).exists();
        let files = IndexFiles::read(&path)?.all().filter(is_here).collect();
        let manifest = fs::read(&path).map_err(StoreError::io("read", &path))?.into();
        Ok(Self { store, url, replica, manifest, files, done: Published::default() })
    }

    /// Takes the place of `base`, which lists the `replaced` files.
    pub fn publish(
        mut self,
        base: Option<&Manifest>,
        replaced: &[ListedFile],
        keep_old: Duration,
    ) -> Result<Published> {
        self.upload_lacking()?;
        if !self.store.swap_manifest(&self.manifest_url(), base, self.manifest.clone())? {
            return Err(StoreError::Conflict { url: self.url.clone() });
        }
        // An earlier publisher's sweep may have taken a segment that this one found and counted on.
        let listing = self.upload_lacking()?;
        let chores = chores(&listing, &self.files, replaced, keep_old);
        self.done.sweep_failure = self.sweep(chores).err();
        Ok(self.done)
    }

    /// Returns what was there before.
    fn upload_lacking(&mut self) -> Result<Listing> {
        let listing = self.store.list(self.url)?;
        for file in &self.files {
            let name = file.name();
            if listing.objects.get(&name).is_none_or(|found| found.size != file.size()) {
                self.store.upload(&self.replica.folder().join(&name), &self.url.join(&name))?;
                if file.is_segment() {
                    self.done.uploaded += 1;
                    self.done.uploaded_bytes += file.size();
                }
            }
        }
        Ok(listing)
    }

    fn sweep(&mut self, chores: Vec<Chore>) -> Result<()> {
        for chore in chores {
            match chore {
                Chore::Mark(mark) => self.store.write(&self.url.join(&mark), Bytes::new())?,
                Chore::Unmark(mark) => self.store.remove(&self.url.join(&mark))?,
                // A newer manifest may list it again.
                Chore::Remove { .. } | Chore::Discard(_)
                    if !self.store.has_manifest(&self.manifest_url(), &self.manifest)? =>
                {
                    break;
                }
                Chore::Remove { segment, mark } => {
                    self.store.remove(&self.url.join(&segment))?;
                    self.store.remove(&self.url.join(&mark))?;
                    self.done.removed += 1;
                }
                Chore::Discard(name) => self.store.remove(&self.url.join(&name))?,
            }
        }
        Ok(())
    }

    fn manifest_url(&self) -> StoreUrl {
        self.url.join(IndexFiles::MANIFEST)
    }
}
