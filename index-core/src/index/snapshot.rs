//! An index at one moment: its parts, and the long documents that lie across them.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::crossing::Crossing;
use super::part::Part;
use super::{Document, IndexInfo};
use crate::kinds::SearchStats;
use crate::layout::{Access, FileId};
use crate::pattern::{Parse, Pattern};
use crate::store::{Folder, Manifest, Member, Recipe, Role, Segment, read_manifest, segment_name};
use crate::{Error, Result};

pub(super) struct Snapshot {
    pub recipe: Recipe,
    pub parts: Vec<Arc<Part>>,
    pub info: IndexInfo,
    pub manifest: FileId,
    /// The documents that are in pieces, by name.
    long: BTreeMap<String, Document>,
    /// A pattern up to this long lies within a piece wherever it occurs.
    least_overlap: u64,
}

impl Snapshot {
    /// Opens the index that is published in `folder`, sharing the segments that `old` has too.
    pub fn open(folder: &Path, access: Access, old: Option<&Self>) -> Result<Self> {
        let (mut manifest, mut id) = read_manifest(folder)?;
        let parts = loop {
            match open_parts(folder, &manifest, access, old) {
                Ok(parts) => break parts,
                // A writer may have replaced the index since the manifest was read.
                Err(error) => match read_manifest(folder)? {
                    (_, current) if current == id => return Err(error),
                    newer => (manifest, id) = newer,
                },
            }
        };
        let long = long_documents(&parts)?;
        Ok(Self::new(manifest.recipe, parts, long, id))
    }

    /// Makes `parts` the folder's index, durably.
    pub fn publish(folder: &Folder, recipe: &Recipe, parts: Vec<Arc<Part>>) -> Result<Self> {
        let long = long_documents(&parts)?;
        let segments = || parts.iter().flat_map(|part| part.segments());
        let listed = segments().map(|(role, segment)| (role, segment.id())).collect();
        let manifest = Manifest { recipe: recipe.clone(), segments: listed };
        let id = folder.publish(&manifest, segments().map(|(_, segment)| &**segment))?;
        Ok(Self::new(manifest.recipe, parts, long, id))
    }

    fn new(
        recipe: Recipe,
        parts: Vec<Arc<Part>>,
        long: BTreeMap<String, Document>,
        manifest: FileId,
    ) -> Self {
        let later_pieces = || long.values().flat_map(|document| &document.pieces()[1..]);
        let members: u64 = parts.iter().map(|part| part.live_count()).sum();
        let symbols: u64 = parts.iter().map(|part| part.live_symbols()).sum();
        let overlaps: u64 = later_pieces().map(|member| member.piece().overlap).sum();
        let segments = || parts.iter().flat_map(|part| part.segments()).map(|(_, segment)| segment);
        let info = IndexInfo {
            kind: recipe.kind,
            documents: members.saturating_sub(later_pieces().count() as u64),
            text_bytes: symbols.saturating_sub(members + overlaps),
            index_bytes: segments().map(|segment| segment.id().len).sum(),
            segments: parts.len() as u32,
            fold_case: recipe.fold_case,
            attractor_size: (parts.iter().filter_map(|part| part.segment.search.attractor_size()))
                .reduce(u64::saturating_add),
            shard: recipe.shard,
        };
        let least_overlap = later_pieces().map(|it| it.piece().overlap).min().unwrap_or(u64::MAX);
        Self { recipe, parts, info, manifest, long, least_overlap }
    }

    /// Those of every role.
    pub fn segments(&self) -> impl Iterator<Item = &Arc<Segment>> {
        self.parts.iter().flat_map(|part| part.segments()).map(|(_, segment)| segment)
    }

    pub fn document(&self, name: &str) -> Option<Document> {
        let member = self.parts.iter().find_map(|part| part.find(name).next())?;
        Some(self.document_of(member))
    }

    /// The document that a live member is, or is a piece of.
    #[inline]
    pub fn document_of(&self, member: Member) -> Document {
        let piece = member.segment.catalog.piece(member.number);
        let long = piece.and_then(|_| self.long.get(member.name()));
        long.cloned().unwrap_or_else(|| Document::whole(member))
    }

    /// Whether it is too long to lie within a piece wherever it occurs.
    #[inline]
    pub fn may_cross(&self, pattern: &Pattern) -> bool {
        pattern.expanded_len() > self.least_overlap
    }

    /// For each cut, the occurrences of the longest prefix that only the two sides together hold.
    pub fn crossings(&self, pattern: &Pattern) -> impl Iterator<Item = Crossing> {
        self.scan_cuts(pattern, 0)
    }

    /// The same for the whole pattern.
    pub fn whole_crossings(&self, pattern: &Pattern) -> impl Iterator<Item = Crossing> {
        let len = pattern.expanded_len();
        self.scan_cuts(pattern, len).filter(move |crossing| crossing.length == len)
    }

    #[inline]
    pub fn count_crossing(&self, pattern: &Pattern, stats: &mut SearchStats) -> u64 {
        // Every count comes through here, so the usual case sets up no scan.
        if !self.may_cross(pattern) {
            return 0;
        }
        let (len, is_raw) = (pattern.expanded_len(), matches!(pattern.parse(), Parse::Raw(_)));
        let scanned = self.scan_cuts(pattern, len).inspect(|_| stats.decompressed |= !is_raw);
        scanned.filter(|crossing| crossing.length == len).map(|crossing| crossing.count).sum()
    }

    /// One for each cut that had to be scanned, in the documents of at least `least_size` bytes.
    fn scan_cuts(&self, pattern: &Pattern, least_size: u64) -> impl Iterator<Item = Crossing> {
        let may_cross = self.may_cross(pattern);
        let long = self.long.values().take_while(move |_| may_cross);
        long.filter(move |document| document.size() >= least_size)
            .flat_map(|document| Crossing::find_all(document, pattern, self.recipe.fold_case))
    }
}

fn open_parts(
    folder: &Path,
    manifest: &Manifest,
    access: Access,
    old: Option<&Snapshot>,
) -> Result<Vec<Arc<Part>>> {
    let mut parts: Vec<Part> = Vec::new();
    for &(role, id) in &manifest.segments {
        let path = folder.join(segment_name(id));
        // A file that has gone is missed now, rather than at the next start.
        let is_same = |segment: &&Arc<Segment>| segment.id() == id && path.is_file();
        let segment = match old.and_then(|old| old.segments().find(is_same)) {
            Some(segment) => Arc::clone(segment),
            None => Arc::new(Segment::open(&path, id, &manifest.recipe, access)?),
        };
        match (role, parts.last_mut()) {
            (Role::Deleted, Some(part)) => part.subtract_deleted(segment),
            (Role::Overlap, Some(part)) => part.subtract_overlap(segment),
            _ => parts.push(Part::new(segment)),
        }
    }
    Ok(parts.into_iter().map(Arc::new).collect())
}

fn long_documents(parts: &[Arc<Part>]) -> Result<BTreeMap<String, Document>> {
    let mut pieces: BTreeMap<&str, Vec<Member>> = BTreeMap::new();
    for part in parts {
        let catalog = &part.segment.catalog;
        for &number in catalog.pieces().iter().filter(|&&number| part.is_live(number)) {
            pieces.entry(catalog.name(number)).or_default().push(part.segment.member(number));
        }
    }
    let join = |(name, pieces): (&str, Vec<Member>)| -> Result<_, Error> {
        let segment = Arc::clone(&pieces[0].segment);
        let problem = || segment.sections.damaged(format!("the pieces of {name:?} do not join"));
        Ok((name.to_owned(), Document::from_pieces(pieces).ok_or_else(problem)?))
    };
    pieces.into_iter().map(join).collect()
}
