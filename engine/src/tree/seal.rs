//! Ties a listing to the very files of the index that it describes.
//!
//! The seal is a hash of the inodes and the times of status change of the manifest and the segments.
//! No archive or checkout can set those, so a `.lzseek` that was made elsewhere never has the right
//! one. Nor has one that another program has written to.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use lzseek_core::{Index, IndexFiles, OpenOptions};
use xxhash_rust::xxh3::xxh3_64;

use super::disk::{self, Stamp};
use super::error::{Result, TreeError};
use super::listing::{self, Listing};
use super::location::Tree;

const LISTING: &str = ".listing";

/// It ends with the version of the file's format.
const MAGIC: [u8; 8] = *b"LZSEEKL1";

/// A listing follows its commit within this time, unless its writer has died.
const SEALING_TIME: Duration = Duration::from_millis(250);

/// What the index holds.
#[derive(Clone)]
pub(super) struct Sealed {
    pub seal: Stamp,
    pub listing: Arc<Listing>,
}

impl Tree {
    /// The tree whose `.lzseek` this is, if `lzseek index` has written to it.
    pub fn of_index_dir(folder: &Path) -> Option<Self> {
        let tree = Self::find(folder.canonicalize().ok()?.parent()?).ok()??;
        (tree.index_dir() == folder.canonicalize().ok()? && folder.join(LISTING).is_file())
            .then_some(tree)
    }

    /// The seal of the index as it is now. It has none if others may write to its folder.
    pub(super) fn seal(&self) -> Option<Stamp> {
        let folder = self.index_dir();
        folder.symlink_metadata().ok().filter(disk::is_private)?;
        let identity = |name: &str| Some(disk::status(&folder.join(name)).ok()?.identity());
        let mut words = vec![disk::status(self.top()).ok()?.inode, identity(IndexFiles::MANIFEST)?];
        for segment in IndexFiles::read(folder.join(IndexFiles::MANIFEST)).ok()?.segments {
            words.push(identity(&segment.name())?);
        }
        Some(disk::hash(&words))
    }

    pub(super) fn open_index(&self) -> Result<Index> {
        let mut options = OpenOptions::default();
        options.mmap = true;
        let index = Index::open_with(self.index_dir(), &options)?;
        index.prefer_huge_pages();
        Ok(index)
    }

    /// The index with its seal, unless it is missing, damaged or was replaced meanwhile.
    pub(super) fn open_sealed(&self) -> Option<(Index, Stamp)> {
        let before = self.manifest_status()?.identity();
        let (seal, index) = (self.seal()?, self.open_index().ok()?);
        (self.manifest_status()?.identity() == before).then_some((index, seal))
    }

    /// Whether the index is so new that its listing may be on the way.
    pub(super) fn is_being_sealed(&self) -> bool {
        let age = self.manifest_status().and_then(|status| status.changed.elapsed().ok());
        age.is_some_and(|age| age < SEALING_TIME)
    }

    /// The wanted folders of the stored listing, if it is whole and bears this seal.
    pub(super) fn read_listing(
        &self,
        seal: Stamp,
        is_wanted: impl Fn(&[u8]) -> bool,
    ) -> Option<Listing> {
        let mut file = disk::open_file(&self.index_dir().join(LISTING)).ok()?;
        let mut header = [[0; 8]; 3];
        file.read_exact(header.as_flattened_mut()).ok()?;
        if header[..2] != [MAGIC, seal.to_le_bytes()] {
            return None;
        }
        let mut body = Vec::new();
        file.read_to_end(&mut body).ok()?;
        (header[2] == xxh3_64(&body).to_le_bytes())
            .then(|| listing::decode(body.into(), is_wanted))?
    }

    /// Stores the listing of the index as it is now, and gives the seal. The caller is its writer.
    pub(super) fn write_listing(&self, listing: &Listing) -> Result<Stamp> {
        let seal = self.seal().ok_or_else(|| TreeError::Unsealed { path: self.index_dir() })?;
        let body = listing::encode(listing);
        let header = [MAGIC, seal.to_le_bytes(), xxh3_64(&body).to_le_bytes()];
        self.replace_file(LISTING, &[header.as_flattened(), &body]).map(|()| seal)
    }

    pub(super) fn remove_listing(&self) {
        let _ = std::fs::remove_file(self.index_dir().join(LISTING));
    }

    fn manifest_status(&self) -> Option<disk::Status> {
        disk::status(&self.index_dir().join(IndexFiles::MANIFEST)).ok()
    }
}
