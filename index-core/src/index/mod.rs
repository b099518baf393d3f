//! The public [`Index`]: named documents over a list of segments.

mod budget;
mod builder;
mod cgroup;
mod crossing;
mod document;
mod factory;
mod files;
mod hits;
mod line_feeds;
mod listing;
mod live_segment;
mod options;
mod packer;
mod places;
mod planning;
mod ranges;
mod scan;
mod snapshot;
mod writer;

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

pub use budget::default_memory;
pub use builder::IndexBuilder;
pub(crate) use document::DocumentId;
pub use document::{Document, Line};
pub use factory::Progress;
pub use files::{IndexFiles, ListedFile, SegmentFile};
pub use hits::{Hit, Hits};
pub(crate) use line_feeds::LineFeeds;
pub use options::{BuildOptions, OpenOptions, WriterOptions};
pub(crate) use places::{Place, RareHits};
pub(crate) use scan::Needle;
use snapshot::Snapshot;
pub use writer::{Change, Committed, IndexWriter, Update};

use crate::kinds::{Kind, PrefixMatch, SearchStats};
use crate::layout::{Access, Loader};
use crate::pattern::Pattern;
use crate::store::read_manifest;
use crate::text::{Case, TextStorage};
use crate::{Result, Shard, stop};

/// A set of named documents, indexed for exact substring search.
///
/// Occurrences may overlap, and none crosses from one document into another. An `Index` is a
/// snapshot that later builds and commits do not change. Clones share it.
#[derive(Clone)]
pub struct Index(Arc<Snapshot>);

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
    /// Whether ASCII letters match in either case.
    pub fold_case: bool,
    /// The form in which it keeps a copy of its text, if it does. `phrase` always does.
    pub store_text: Option<TextStorage>,
    /// For `attractor`: the positions in its segments' attractors, a measure of what is new in the
    /// text.
    pub attractor_size: Option<u64>,
    /// The shard of a corpus that it holds, unless it holds all of it.
    pub shard: Option<Shard>,
}

impl Index {
    /// Loads the index in `folder` into memory, and checks every byte of it. A large one is read by
    /// several threads.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(folder, &OpenOptions::default())
    }

    /// Opens the index in `folder`.
    pub fn open_with(folder: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        Self::open_counting(folder, options, &AtomicU64::new(0))
    }

    /// The same, and adds to `bytes_loaded` as it reads. It is no part of the API.
    #[doc(hidden)]
    pub fn open_counting(
        folder: impl AsRef<Path>,
        options: &OpenOptions,
        bytes_loaded: &AtomicU64,
    ) -> Result<Self> {
        let (access, loader) = (Access::of(options.mmap), Loader::on_all_cores(bytes_loaded));
        Ok(Self(Arc::new(Snapshot::open(folder.as_ref(), access, &loader, None)?)))
    }

    /// Opens the index that `folder` now holds. The segments that this one has too are shared, as
    /// they were opened, and are not read again. The others are read by this thread alone, which
    /// leaves the other cores to searches.
    pub fn reopen(&self, folder: impl AsRef<Path>, options: &OpenOptions) -> Result<Self> {
        let snapshot = Snapshot::open(
            folder.as_ref(),
            Access::of(options.mmap),
            &Loader::ON_ONE_CORE,
            Some(&self.0),
        )?;
        Ok(Self(Arc::new(snapshot)))
    }

    /// Whether this is the index that `folder` now holds. It reads only the manifest.
    pub fn is_current(&self, folder: impl AsRef<Path>) -> bool {
        read_manifest(folder.as_ref()).is_ok_and(|(_, id)| id == self.0.manifest)
    }

    /// Checks every byte that has not been checked yet. Only a mapped index has any.
    pub fn verify(&self) -> Result<()> {
        self.0.files().try_for_each(|segment| segment.verify())
    }

    /// Has the system read a mapped index from the disk in huge pages. The first search then reads more,
    /// and later processes map it far faster. It is no part of the API.
    #[doc(hidden)]
    pub fn prefer_huge_pages(&self) {
        self.0.files().for_each(|segment| segment.sections.prefer_huge_pages());
    }

    /// What the index holds.
    pub fn info(&self) -> IndexInfo {
        self.0.info.clone()
    }

    /// The bytes that each section of the index takes. The names describe the file format, and change
    /// with it.
    pub fn part_sizes(&self) -> BTreeMap<String, u64> {
        let mut sizes = BTreeMap::new();
        for (name, bytes) in self.0.files().flat_map(|segment| segment.sections.sizes()) {
            *sizes.entry(name).or_default() += bytes;
        }
        sizes
    }

    /// Whether a search may expand this pattern, and so take time in proportion to its full length.
    #[inline]
    pub fn may_expand(&self, pattern: &Pattern) -> bool {
        self.0.recipe.kind.expands_patterns() || self.0.may_cross(pattern)
    }

    /// Whether the pattern occurs.
    pub fn exists(&self, pattern: &Pattern) -> bool {
        self.folded(pattern, |pattern| {
            self.0.segments.iter().any(|live| live.exists(pattern))
                || self.0.whole_crossings(pattern).next().is_some()
        })
    }

    /// The number of occurrences.
    pub fn count(&self, pattern: &Pattern) -> u64 {
        self.explain(pattern).0
    }

    /// The number of occurrences, and the work that it took to count them.
    pub fn explain(&self, pattern: &Pattern) -> (u64, SearchStats) {
        self.folded(pattern, |pattern| {
            let mut stats = SearchStats::default();
            let within: u64 =
                self.0.segments.iter().map(|live| live.count(pattern, &mut stats)).sum();
            (within + self.0.count_crossing(pattern, &mut stats), stats)
        })
    }

    /// The count of each pattern. It is faster than one call each, since the searches wait for
    /// memory together.
    pub fn count_batch(&self, patterns: &[Pattern]) -> Vec<u64> {
        self.all_folded(patterns, |patterns| self.count_folded(patterns))
    }

    /// The longest prefix of the pattern that occurs.
    pub fn longest_prefix(&self, pattern: &Pattern) -> PrefixMatch {
        self.folded(pattern, |pattern| {
            let within = self.0.segments.iter().map(|live| live.longest_prefix(pattern));
            let crossing = (self.0.crossings(pattern))
                .map(|found| PrefixMatch { length: found.length, count: found.count });
            let mut longest = PrefixMatch::default();
            for found in within.chain(crossing) {
                if found.length > longest.length {
                    longest = found;
                } else if found.length == longest.length {
                    longest.count += found.count;
                }
            }
            longest
        })
    }

    /// The occurrences, in no particular order. They are produced as the iterator is read.
    pub fn locate(&self, pattern: &Pattern) -> Hits {
        self.folded(pattern, |pattern| Hits::new(&self.0, pattern))
    }

    /// The document of this name.
    pub fn document(&self, name: &str) -> Option<Document> {
        self.0.document(name)
    }

    /// The documents in order of name, from the first whose name is `from` or later.
    pub fn documents<'a>(&'a self, from: &str) -> impl Iterator<Item = Document> + use<'a> {
        // Even from a damaged file the names only increase, so that a listing in pages ends.
        let (from, mut last) = (from.to_owned(), None::<Document>);
        let documents = listing::by_name(&self.0.segments, &from).map(|it| self.0.document_of(it));
        documents.filter(move |document| {
            let name = document.name();
            let is_next = last.as_ref().map_or_else(|| name >= &*from, |last| name > last.name());
            last = if is_next { Some(document.clone()) } else { last.take() };
            is_next
        })
    }

    /// The number of one of this index's documents.
    pub(crate) fn id_of(&self, document: &Document) -> DocumentId {
        self.0.id_of(document)
    }

    pub(crate) fn document_by_id(&self, id: DocumentId) -> Document {
        self.0.document_by_id(id)
    }

    /// By name.
    #[inline]
    pub(crate) fn order(&self, a: DocumentId, b: DocumentId) -> Ordering {
        let key = |id: DocumentId| {
            self.0.segments[id.segment as usize].segment.catalog.name_key(id.member)
        };
        if a == b { Ordering::Equal } else { key(a).cmp(key(b)) }
    }

    pub(crate) fn name_by_id(&self, id: DocumentId) -> &str {
        self.0.segments[id.segment as usize].segment.catalog.name(id.member)
    }

    fn count_folded(&self, patterns: &[Pattern]) -> Vec<u64> {
        let mut counts = vec![0; patterns.len()];
        for live in &self.0.segments {
            live.count_batch(patterns, &mut counts);
        }
        for (pattern, count) in patterns.iter().zip(&mut counts) {
            *count += self.0.count_crossing(pattern, &mut SearchStats::default());
        }
        counts
    }

    #[inline]
    fn is_folded(&self, pattern: &Pattern) -> bool {
        !self.0.recipe.fold_case || Case::is_folded(pattern.letters())
    }

    /// Folding a parse's letters folds every copy of them, so the pattern stays unexpanded.
    #[inline]
    fn folded<T>(&self, pattern: &Pattern, search: impl Fn(&Pattern) -> T) -> T {
        if self.is_folded(pattern) {
            search(pattern)
        } else {
            search(&pattern.with_letters(&folded_letters(pattern)))
        }
    }

    fn all_folded<T>(&self, patterns: &[Pattern], search: impl FnOnce(&[Pattern]) -> T) -> T {
        if patterns.iter().all(|pattern| self.is_folded(pattern)) {
            return search(patterns);
        }
        let letters = Vec::from_iter(patterns.iter().map(folded_letters));
        let folded = patterns.iter().zip(&letters).map(|(old, letters)| old.with_letters(letters));
        search(&Vec::from_iter(folded))
    }
}

fn folded_letters(pattern: &Pattern) -> Vec<u8> {
    let mut letters = stop::to_vec(pattern.letters());
    Case::fold(&mut letters);
    letters
}

impl fmt::Debug for Index {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_tuple("Index").field(&self.0.info).finish()
    }
}

#[cfg(test)]
mod tests;
