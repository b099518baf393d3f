//! One segment file: some documents, and an index of one kind over them.

use std::path::Path;
use std::sync::Arc;

use super::names::Names;
use crate::Result;
use crate::kinds::{BuildContext, Kind, Search};
use crate::layout::{Access, FileId, FileType, SectionWriter, Sections};
use crate::text::{Borders, Collection};

pub(crate) struct Segment {
    pub sections: Sections,
    pub borders: Borders,
    pub names: Names,
    pub search: Arc<dyn Search>,
}

impl Segment {
    pub fn write(
        path: &Path,
        kind: Kind,
        names: &[String],
        collection: Collection,
        context: &mut BuildContext,
    ) -> Result<FileId> {
        let mut out = SectionWriter::create(path, FileType::Segment)?;
        Names::write(names, &mut out)?;
        Borders::write(&collection, &mut out)?;
        kind.build(collection, context, &mut out)?;
        out.finish()
    }

    pub fn open(path: &Path, id: FileId, kind: Kind, access: Access) -> Result<Self> {
        let sections = Sections::open(path, FileType::Segment, access)?;
        if sections.id() != id {
            return Err(sections.damaged("it is not the segment that the manifest lists"));
        }
        let borders = Borders::open(&sections)?;
        let names = Names::open(&sections, borders.documents())?;
        let search = kind.open(&sections, borders.clone())?;
        Ok(Self { sections, borders, names, search })
    }
}
