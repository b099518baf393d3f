//! The manifest: an index's kind, and the segments that make it up.

use std::path::Path;

use crate::kinds::Kind;
use crate::layout::{Access, FileId, FileType, SectionWriter, Sections};
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Manifest {
    pub kind: Kind,
    pub segments: Vec<FileId>,
}

impl Manifest {
    pub(super) fn write(&self, path: &Path) -> Result<()> {
        let mut out = SectionWriter::create(path, FileType::Manifest)?;
        out.array("kind", self.kind.name().as_bytes())?;
        out.array("segments", &self.segments)?;
        out.finish().map(drop)
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        let sections = Sections::open(path, FileType::Manifest, Access::Load)?;
        let kind = String::from_utf8_lossy(&sections.array("kind")?).into_owned();
        Ok(Self {
            kind: kind.parse().map_err(|_| Error::UnknownKind { path: path.to_owned(), kind })?,
            segments: sections.array("segments")?.to_vec(),
        })
    }

    /// The total size of the segment files.
    pub fn index_bytes(&self) -> u64 {
        self.segments.iter().map(|segment| segment.len).sum()
    }
}
