//! The manifest: how an index's segments are built, and which ones make it up.

use std::path::Path;

use crate::kinds::{Kind, Tuning};
use crate::layout::{Access, FileId, FileType, SectionWriter, Sections};
use crate::text::TextStorage;
use crate::{Error, Result, Shard};

/// The choices made when an index was created, which every later segment follows.
#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub kind: Kind,
    pub tuning: Tuning,
    pub fold_case: bool,
    /// See `BuildOptions::segment_bytes`.
    pub segment_bytes: u64,
    pub shard: Option<Shard>,
}

impl Recipe {
    /// The form in which new segments hold their text, if they do.
    pub fn store_text(&self) -> Option<TextStorage> {
        if self.kind == Kind::Phrase { Some(TextStorage::Plain) } else { self.tuning.store_text }
    }

    /// Whether the document of this name belongs to another shard.
    pub fn excludes(&self, name: &str) -> bool {
        self.shard.is_some_and(|shard| !shard.holds(name))
    }

    /// Whether its segments list their line feeds, or only count them.
    pub fn lists_lines(&self) -> bool {
        !self.kind.is_for_repeats() || self.tuning.store_text.is_some()
    }
}

/// What a segment's occurrences add to a count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// They are added.
    Documents,
    /// They are taken away: it holds deleted members of the last `Documents` segment before it.
    Deleted,
    /// They are taken away: it holds the overlap of a piece in that segment.
    Overlap,
}

/// In the order of their numbers in the file.
const ROLES: [Role; 3] = [Role::Documents, Role::Deleted, Role::Overlap];

const PROVENANCE: &str = "provenance";

pub(crate) struct Manifest {
    pub recipe: Recipe,
    pub segments: Vec<(Role, FileId)>,
    /// An index that was not built from paths has none.
    pub provenance: Option<FileId>,
}

impl Manifest {
    pub(super) fn write(&self, path: &Path) -> Result<FileId> {
        let Recipe { kind, tuning, fold_case, segment_bytes, shard } = &self.recipe;
        let mut out = SectionWriter::create(path, FileType::Manifest)?;
        out.array("kind", kind.name().as_bytes())?;
        tuning.write(&mut out)?;
        out.value("fold_case", u32::from(*fold_case))?;
        out.value("segment_bytes", *segment_bytes)?;
        out.array("shard", shard.map(|shard| [shard.number(), shard.count()]).as_slice())?;
        let listed = self.segments.iter().map(|&(role, id)| (role as u8, id));
        let (roles, ids): (Vec<u8>, Vec<FileId>) = listed.unzip();
        out.array("segments", &ids)?;
        out.array("roles", &roles)?;
        if let Some(id) = self.provenance {
            out.value(PROVENANCE, id)?;
        }
        out.finish()
    }

    pub fn read(path: &Path) -> Result<(Self, FileId)> {
        let sections = Sections::open(path, FileType::Manifest, Access::Load)?;
        let kind = String::from_utf8_lossy(&sections.array("kind")?).into_owned();
        let recipe = Recipe {
            kind: kind.parse().map_err(|_| Error::UnknownKind { path: path.to_owned(), kind })?,
            tuning: Tuning::read(&sections)?,
            fold_case: sections.value_in("fold_case", 0..=1)? == 1,
            segment_bytes: sections.value("segment_bytes")?,
            shard: read_shard(&sections)?,
        };
        let ids = sections.array::<FileId>("segments")?;
        let roles = sections.array_of::<u8>("roles", ids.len())?;
        let segments = (roles.iter().zip(ids.iter()))
            .map(|(&role, &id)| Some((*ROLES.get(usize::from(role))?, id)))
            .collect::<Option<Vec<_>>>()
            .filter(|segments| segments.first().is_none_or(|first| first.0 == Role::Documents))
            .ok_or_else(|| sections.malformed("roles"))?;
        let has_provenance = sections.sizes().any(|(name, _)| name == PROVENANCE);
        let provenance = has_provenance.then(|| sections.value(PROVENANCE)).transpose()?;
        Ok((Self { recipe, segments, provenance }, sections.id()))
    }
}

fn read_shard(sections: &Sections) -> Result<Option<Shard>> {
    let shard = match *sections.array::<u32>("shard")? {
        [] => return Ok(None),
        [number, count] => Shard::new(number, count).ok(),
        _ => None,
    };
    shard.map(Some).ok_or_else(|| sections.malformed("shard"))
}
