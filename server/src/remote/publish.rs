//! Copies an index to a store: the segments that it lacks, and then the manifest.

use std::fs;
use std::time::Duration;

use bytes::Bytes;
use lzseek_core::{IndexFiles, SegmentFile};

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
    segments: Vec<SegmentFile>,
    done: Published,
}

impl<'a> Publisher<'a> {
    pub fn new(store: &'a Store, url: &'a StoreUrl, replica: &'a Replica) -> Result<Self> {
        let path = replica.manifest_path();
        let segments = IndexFiles::read(&path)?.segments;
        let manifest = fs::read(&path).map_err(StoreError::io("read", &path))?.into();
        Ok(Self { store, url, replica, manifest, segments, done: Published::default() })
    }

    /// Takes the place of `base`, which lists the `replaced` segments.
    pub fn publish(
        mut self,
        base: Option<&Manifest>,
        replaced: &[SegmentFile],
        keep_old: Duration,
    ) -> Result<Published> {
        self.upload_lacking()?;
        if !self.store.swap_manifest(&self.manifest_url(), base, self.manifest.clone())? {
            return Err(StoreError::Conflict { url: self.url.clone() });
        }
        // An earlier publisher's sweep may have taken a segment that this one found and counted on.
        let listing = self.upload_lacking()?;
        let chores = chores(&listing, &self.segments, replaced, keep_old);
        self.done.sweep_failure = self.sweep(chores).err();
        Ok(self.done)
    }

    /// Returns what was there before.
    fn upload_lacking(&mut self) -> Result<Listing> {
        let listing = self.store.list(self.url)?;
        for segment in &self.segments {
            let name = segment.name();
            if listing.objects.get(&name).is_none_or(|found| found.size != segment.size()) {
                self.store.upload(&self.replica.folder().join(&name), &self.url.join(&name))?;
                self.done.uploaded += 1;
                self.done.uploaded_bytes += segment.size();
            }
        }
        Ok(listing)
    }

    fn sweep(&mut self, chores: Vec<Chore>) -> Result<()> {
        for chore in chores {
            match chore {
                Chore::Mark(mark) => self.store.write(&self.url.join(&mark), Bytes::new())?,
                Chore::Unmark(mark) => self.store.remove(&self.url.join(&mark))?,
                Chore::Remove { segment, mark } => {
                    // A newer manifest may list it again.
                    if !self.store.has_manifest(&self.manifest_url(), &self.manifest)? {
                        break;
                    }
                    self.store.remove(&self.url.join(&segment))?;
                    self.store.remove(&self.url.join(&mark))?;
                    self.done.removed += 1;
                }
            }
        }
        Ok(())
    }

    fn manifest_url(&self) -> StoreUrl {
        self.url.join(IndexFiles::MANIFEST)
    }
}
