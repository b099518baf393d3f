//! The files that make up an index, for code that copies one from place to place.

use std::path::Path;

use crate::layout::{Access, FileId, FileType, Sections};
use crate::store::{self, Manifest};
use crate::{Result, Shard};

/// What a manifest lists. A copy of an index is its segments and then, last, its manifest.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexFiles {
    /// The segments, each once. An index without documents has none.
    pub segments: Vec<SegmentFile>,
    /// The part of a corpus that they hold, unless they hold all of it.
    pub shard: Option<Shard>,
}

/// A segment as a manifest lists it. Its file never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SegmentFile(FileId);

impl IndexFiles {
    /// The name of the manifest in an index's folder.
    pub const MANIFEST: &str = store::MANIFEST;

    /// Reads and checks a manifest, which may have any name. It opens no segment.
    pub fn read(manifest: impl AsRef<Path>) -> Result<Self> {
        let (manifest, _) = Manifest::read(manifest.as_ref())?;
        let mut segments = Vec::from_iter(manifest.segments.iter().map(|&(_, id)| SegmentFile(id)));
        segments.sort_by_key(|segment| segment.0.checksum);
        segments.dedup();
        Ok(Self { segments, shard: manifest.recipe.shard })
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
