//! The public [`Index`]: named documents over a list of segments.

mod builder;
mod document;
mod hits;
mod options;

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

pub use builder::{IndexBuilder, Progress};
pub use document::Document;
pub use hits::{Hit, Hits};
pub use options::{BuildOptions, OpenOptions};

use crate::Result;
use crate::kinds::{Kind, PrefixMatch, SearchStats};
use crate::layout::Access;
use crate::pattern::Pattern;
use crate::store::{Manifest, Segment, open_folder, read_manifest};

/// A set of named documents, indexed for exact substring search.
///
/// Occurrences may overlap, and none crosses from one document into another. An `Index` is a
/// snapshot that later builds do not change. Clones share it.
#[derive(Clone)]
pub struct Index {
    info: IndexInfo,
    manifest: Arc<Manifest>,
    segments: Arc<[Arc<Segment>]>,
}

/// What an index holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexInfo {
    /// Its data structure.
    pub kind: Kind,
    /// The number of documents.
    pub documents: u64,
    /// The total length of the documents.
    pub text_bytes: u64,
    /// The size of the segments, on disk and in memory alike.
    pub index_bytes: u64,
    /// The number of segments. Every search visits each.
    pub segments: u32,
}

impl Index {
    /// Loads the index in `folder` into memory, and checks every byte of it.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(folder, &OpenOptions::default())
    }

    /// Opens the index in `folder`.
    pub fn open_with(folder: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let access = if options.mmap { Access::Map } else { Access::Load };
        let (manifest, segments) = open_folder(folder.as_ref(), access)?;
        let documents: u64 = segments.iter().map(|s| s.borders.documents() as u64).sum();
        let symbols: u64 = segments.iter().map(|s| s.borders.symbols() as u64).sum();
        let info = IndexInfo {
            kind: manifest.kind,
            documents,
            text_bytes: symbols - documents,
            index_bytes: manifest.index_bytes(),
            segments: segments.len() as u32,
        };
        let segments = segments.into_iter().map(Arc::new).collect();
        Ok(Self { info, manifest: Arc::new(manifest), segments })
    }

    /// Whether this is the index that `folder` now holds. It reads only the manifest.
    pub fn is_current(&self, folder: impl AsRef<Path>) -> bool {
        read_manifest(folder.as_ref()).is_ok_and(|manifest| manifest == *self.manifest)
    }

    /// Checks every byte against its checksum. Only a mapped index needs this.
    pub fn verify(&self) -> Result<()> {
        self.segments.iter().try_for_each(|segment| segment.sections.verify())
    }

    /// What the index holds.
    pub fn info(&self) -> IndexInfo {
        self.info.clone()
    }

    /// The bytes that each part of the index takes. The names describe the file format, and change
    /// with it.
    pub fn part_sizes(&self) -> BTreeMap<String, u64> {
        let mut sizes = BTreeMap::new();
        for (name, bytes) in self.segments.iter().flat_map(|segment| segment.sections.sizes()) {
            *sizes.entry(name).or_default() += bytes;
        }
        sizes
    }

    /// Whether the pattern occurs.
    pub fn exists(&self, pattern: &Pattern) -> bool {
        self.segments.iter().any(|segment| segment.search.exists(pattern))
    }

    /// The number of occurrences.
    pub fn count(&self, pattern: &Pattern) -> u64 {
        self.explain(pattern).0
    }

    /// The number of occurrences, and the work that it took to count them.
    pub fn explain(&self, pattern: &Pattern) -> (u64, SearchStats) {
        let mut stats = SearchStats::default();
        let count = self.segments.iter().map(|s| s.search.count(pattern, &mut stats)).sum();
        (count, stats)
    }

    /// The count of each pattern. It is faster than one call each, since the searches wait for
    /// memory together.
    pub fn count_batch(&self, patterns: &[Pattern]) -> Vec<u64> {
        let mut counts = vec![0; patterns.len()];
        for segment in self.segments.iter() {
            segment.search.count_batch(patterns, &mut counts);
        }
        counts
    }

    /// The longest prefix of the pattern that occurs.
    pub fn longest_prefix(&self, pattern: &Pattern) -> PrefixMatch {
        let mut longest = PrefixMatch::default();
        for found in self.segments.iter().map(|segment| segment.search.longest_prefix(pattern)) {
            if found.length > longest.length {
                longest = found;
            } else if found.length == longest.length {
                longest.count += found.count;
            }
        }
        longest
    }

    /// The occurrences, in no particular order. They are produced as the iterator is read.
    pub fn locate(&self, pattern: &Pattern) -> Hits {
        Hits::new(&self.segments, pattern)
    }

    /// The document of this name.
    pub fn document(&self, name: &str) -> Option<Document> {
        let mut segments = self.segments.iter();
        segments.find_map(|segment| Some(Document::new(segment, segment.names.find(name)?)))
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Index").field(&self.info).finish()
    }
}

#[cfg(test)]
mod tests;
