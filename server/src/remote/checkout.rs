//! An index in a store, with the folder in which a command works on it.

use std::path::Path;
use std::time::Duration;

use lzseek_core::IndexFiles;

use super::cache::Cache;
use super::publish::Publisher;
use super::replica::Replica;
use super::store::{Manifest, Store};
use super::{Published, Result, StoreError, StoreOptions, StoreUrl};

/// An index in a store as it was at one moment, and a local folder for its next version.
pub struct Checkout {
    store: Store,
    url: StoreUrl,
    base: Option<Manifest>,
    replica: Replica,
    _cache: Cache,
}

impl Checkout {
    /// Notes what is at `url` now, which may be nothing. The folder is inside `cache`.
    pub fn open(url: &StoreUrl, cache: &Path, options: StoreOptions) -> Result<Self> {
        let store = Store::open(url, options)?;
        // Unlike a read, this fails for a missing bucket, and does so before a long build.
        store.list(url)?;
        let base = store.read_manifest(&url.join(IndexFiles::MANIFEST))?;
        let cache = Cache::claim(cache, url)?;
        Ok(Self { store, url: url.clone(), base, replica: cache.replica("index"), _cache: cache })
    }

    /// The URL of the index.
    pub fn url(&self) -> &StoreUrl {
        &self.url
    }

    /// Where to build the index, or to find it once it is [fetched](Self::fetch).
    pub fn folder(&self) -> &Path {
        self.replica.folder()
    }

    /// The files of the index in the store, if it has a manifest that can be read.
    pub fn published_files(&self) -> Option<IndexFiles> {
        self.replica.examine(&self.url, &self.base.as_ref()?.bytes).ok()
    }

    /// Empties the folder, so that a fetch reads every object.
    pub fn clear(&mut self) -> Result<()> {
        self.replica.clear()
    }

    /// Has the folder hold the index, and checks every byte of it.
    pub fn fetch(&mut self) -> Result<()> {
        let base = self.base.as_ref().ok_or_else(|| StoreError::NoIndex { url: self.url.clone() });
        self.replica.fetch(&self.store, &self.url, &base?.bytes)?;
        self.replica.fetch_provenance(&self.store, &self.url)
    }

    /// Makes the folder's index the store's, unless that has changed since it was opened.
    ///
    /// It then removes the segments that have been out of use for `keep_old`.
    pub fn publish(&self, keep_old: Duration) -> Result<Published> {
        let replaced = self.published_files().map_or(Vec::new(), |files| files.all().collect());
        let publisher = Publisher::new(&self.store, &self.url, &self.replica)?;
        publisher.publish(self.base.as_ref(), &replaced, keep_old)
    }
}
