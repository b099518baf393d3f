//! The file that says where an index's documents came from, and how they were read.
//!
//! It grows with the number of input files, so it stays out of the manifest, which only names it.
//! Searches never open it, and a commit that leaves it alone never writes it. What is in it is the
//! business of whoever reads the input files.

use std::path::Path;

use super::folder::{Draft, Folder, provenance_name};
use crate::Result;
use crate::layout::{Access, FileId, FileType, SectionWriter, Sections};

const SECTION: &str = "provenance";

/// A provenance file for a manifest to name.
pub(crate) struct Provenance {
    pub id: FileId,
    draft: Option<Draft>,
}

impl Provenance {
    /// Writes a file, which no reader sees until it is published.
    pub fn write(folder: &Folder, contents: &[u8]) -> Result<Self> {
        let draft = folder.new_draft();
        let mut out = SectionWriter::create(draft.path(), FileType::Provenance)?;
        out.array(SECTION, contents)?;
        Ok(Self { id: out.finish()?, draft: Some(draft) })
    }

    /// One that the folder's manifest already names.
    pub fn published(id: FileId) -> Self {
        Self { id, draft: None }
    }

    /// The file and the name that it is to get, if it has yet to be published.
    pub fn draft(&self) -> Option<(&Draft, String)> {
        Some((self.draft.as_ref()?, provenance_name(self.id)))
    }

    /// The checked contents of the file in `folder`. They are `None` if the index was copied
    /// without it.
    pub fn read(folder: &Path, id: FileId) -> Result<Option<Vec<u8>>> {
        match Self::open(&folder.join(provenance_name(id)), id) {
            Err(error) if error.is_missing_file() => Ok(None),
            sections => Ok(Some(sections?.array::<u8>(SECTION)?.to_vec())),
        }
    }

    /// Checks every byte of the file at `path`.
    pub fn open(path: &Path, id: FileId) -> Result<Sections> {
        let sections = Sections::open(path, FileType::Provenance, Access::Map)?;
        if sections.id() != id {
            return Err(sections.damaged("it is not the file that the manifest lists"));
        }
        sections.verify().map(|()| sections)
    }
}
