//! The files that make up an index, for code that copies one from place to place.

use std::path::Path;

use crate::layout::{Access, FileId, FileType, Sections};
use crate::store::{self, Manifest, Provenance};
use crate::{Result, Shard};

/// What a manifest lists. A copy of an index is [all of those](Self::all) and then its manifest.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexFiles {
    /// The segments, each once. An index without documents has none.
    pub segments: Vec<SegmentFile>,
    /// The part of a corpus that they hold, unless they hold all of it.
    pub shard: Option<Shard>,
    provenance: Option<FileId>,
}

/// A segment as a manifest lists it. Its file never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SegmentFile(FileId);

/// Any file that a manifest lists. It never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ListedFile(Listed);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Listed {
    Segment(SegmentFile),
    Provenance(FileId),
}

impl IndexFiles {
    /// The name of the manifest in an index's folder.
    pub const MANIFEST: &str = store::MANIFEST;

    /// Reads and checks a manifest, which may have any name. It opens no segment.
    pub fn read(manifest: impl AsRef<Path>) -> Result<Self> {
        let (manifest, _) = Manifest::read(manifest.as_ref())?;
        let mut segments = Vec::from_iter(manifest.segments.iter().map(|&(_, id)| SegmentFile(id)));
        segments.sort_by_key(|segment| segment.0.checksum);
        segments.dedup();
        Ok(Self { segments, shard: manifest.recipe.shard, provenance: manifest.provenance })
    }

    /// The file that says where the documents came from, if there is one. Only updates read it, and
    /// a copy of the index that lacks it is whole in every other way.
    pub fn provenance(&self) -> Option<ListedFile> {
        self.provenance.map(|id| ListedFile(Listed::Provenance(id)))
    }

    /// The segments, and then the [provenance](Self::provenance).
    pub fn all(&self) -> impl Iterator<Item = ListedFile> {
        self.segments.iter().map(|&segment| segment.into()).chain(self.provenance())
    }
}

impl SegmentFile {
    /// Whether a segment could have this name.
    pub fn is_name(name: &str) -> bool {
        store::is_segment_name(name)
    }

    /// Its name in the index's folder: its checksum in 16 hexadecimal digits, and `.seg`.
    pub fn name(&self) -> String {
        store::segment_name(self.0)
    }

    /// Its size in bytes.
    pub fn size(&self) -> u64 {
        self.0.len
    }

    /// Checks that every byte of the file at `path` is this segment's.
    pub fn verify(&self, path: impl AsRef<Path>) -> Result<()> {
        let sections = Sections::open(path.as_ref(), FileType::Segment, Access::Map)?;
        if sections.id() != self.0 {
            return Err(sections.damaged("it is not the segment that the manifest lists"));
        }
        sections.verify()
    }
}

impl ListedFile {
    /// Whether a manifest could list a file of this name.
    pub fn is_name(name: &str) -> bool {
        store::is_listable_name(name)
    }

    /// Its name in the index's folder.
    pub fn name(&self) -> String {
        match self.0 {
            Listed::Segment(segment) => segment.name(),
            Listed::Provenance(id) => store::provenance_name(id),
        }
    }

    /// Its size in bytes.
    pub fn size(&self) -> u64 {
        let (Listed::Segment(SegmentFile(id)) | Listed::Provenance(id)) = self.0;
        id.len
    }

    /// Whether it is a segment, without which the index cannot be searched.
    pub fn is_segment(&self) -> bool {
        matches!(self.0, Listed::Segment(_))
    }

    /// Checks that every byte of the file at `path` is this file's.
    pub fn verify(&self, path: impl AsRef<Path>) -> Result<()> {
        match self.0 {
            Listed::Segment(segment) => segment.verify(path),
            Listed::Provenance(id) => Provenance::open(path.as_ref(), id).map(drop),
        }
    }
}

impl From<SegmentFile> for ListedFile {
    fn from(segment: SegmentFile) -> Self {
        Self(Listed::Segment(segment))
    }
}
