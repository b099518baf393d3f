//! An index at one moment: its live segments, and the long documents that lie across them.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;

use super::crossing::Crossing;
use super::live_segment::LiveSegment;
use super::{Document, DocumentId, IndexInfo};
use crate::kinds::SearchStats;
use crate::layout::{Access, FileId, FileType, Loader, Sections};
use crate::pattern::{Parse, Pattern};
use crate::store::{
    Folder, Manifest, Member, Provenance, Recipe, Role, Segment, read_manifest, segment_name,
};
use crate::{Error, Result};

pub(super) struct Snapshot {
    pub recipe: Recipe,
    pub segments: Vec<Arc<LiveSegment>>,
    pub info: IndexInfo,
    pub manifest: FileId,
    pub provenance: Option<FileId>,
    /// The documents that are in pieces, by name.
    long: BTreeMap<String, Document>,
    /// A pattern up to this long lies within a piece wherever it occurs.
    least_overlap: u64,
}

impl Snapshot {
    /// Opens the index that is published in `folder`, sharing the segments that `old` has too.
    pub fn open(
        folder: &Path,
        access: Access,
        loader: &Loader,
        old: Option<&Self>,
    ) -> Result<Self> {
        let (mut manifest, mut id) = read_manifest(folder)?;
        let segments = loop {
            match open_segments(folder, &manifest, access, loader, old) {
                Ok(segments) => break segments,
                // A writer may have replaced the index since the manifest was read.
                Err(error) => match read_manifest(folder)? {
                    (_, current) if current == id => return Err(error),
                    newer => (manifest, id) = newer,
                },
            }
        };
        let long = long_documents(&segments)?;
        Ok(Self::new(manifest, segments, long, id))
    }

    /// Makes `segments` the folder's index, durably.
    pub fn publish(
        folder: &Folder,
        recipe: &Recipe,
        segments: Vec<Arc<LiveSegment>>,
        provenance: Option<Provenance>,
    ) -> Result<Self> {
        let long = long_documents(&segments)?;
        let (manifest, id) = publish_files(folder, recipe, &segments, provenance)?;
        Ok(Self::new(manifest, segments, long, id))
    }

    fn new(
        Manifest { recipe, provenance, .. }: Manifest,
        segments: Vec<Arc<LiveSegment>>,
        long: BTreeMap<String, Document>,
        manifest: FileId,
    ) -> Self {
        let later_pieces = || long.values().flat_map(|document| &document.pieces()[1..]);
        let mut info = IndexInfo::empty(&recipe);
        segments.iter().for_each(|live| info.add(live));
        let least_overlap = later_pieces().map(|it| it.piece().overlap).min().unwrap_or(u64::MAX);
        Self { recipe, segments, info, manifest, provenance, long, least_overlap }
    }

    /// Those of every role.
    pub fn files(&self) -> impl Iterator<Item = &Arc<Segment>> {
        self.segments.iter().flat_map(|live| live.files()).map(|(_, segment)| segment)
    }

    pub fn document(&self, name: &str) -> Option<Document> {
        let member = self.segments.iter().find_map(|live| live.find(name).next())?;
        Some(self.document_of(member))
    }

    /// The document that a live member is, or is a piece of.
    #[inline]
    pub fn document_of(&self, member: Member) -> Document {
        let piece = member.segment.catalog.piece(member.number);
        let long = piece.and_then(|_| self.long.get(member.name()));
        long.cloned().unwrap_or_else(|| Document::whole(member))
    }

    /// The number of one of this snapshot's documents.
    pub fn id_of(&self, document: &Document) -> DocumentId {
        let first = &document.pieces()[0];
        let mut segments = self.segments.iter();
        let segment = segments.position(|live| Arc::ptr_eq(&live.segment, &first.segment));
        DocumentId { segment: segment.unwrap_or_default() as u32, member: first.number }
    }

    #[inline]
    pub fn document_by_id(&self, id: DocumentId) -> Document {
        self.document_of(self.segments[id.segment as usize].segment.member(id.member))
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

impl IndexInfo {
    pub(super) fn empty(recipe: &Recipe) -> Self {
        let Recipe { kind, fold_case, shard, .. } = *recipe;
        let (documents, text_bytes, index_bytes, segments, attractor_size) = Default::default();
        Self {
            kind,
            documents,
            text_bytes,
            index_bytes,
            segments,
            fold_case,
            store_text: recipe.store_text(),
            attractor_size,
            shard,
        }
    }

    /// Counts one more segment. A document in pieces counts where its first piece is.
    pub(super) fn add(&mut self, live: &LiveSegment) {
        let catalog = &live.segment.catalog;
        let numbers = catalog.pieces().iter().filter(|&&number| live.is_live(number));
        let later = numbers.filter_map(|&number| catalog.piece(number)).filter(|it| it.offset > 0);
        let overlaps = later.clone().map(|piece| piece.overlap).fold(0, u64::saturating_add);
        self.documents += live.live_count().saturating_sub(later.count() as u64);
        self.text_bytes +=
            live.live_symbols().saturating_sub(live.live_count()).saturating_sub(overlaps);
        self.index_bytes += live.files().map(|(_, segment)| segment.id().len).sum::<u64>();
        self.segments += 1;
        let sizes = self.attractor_size.into_iter().chain(live.segment.search.attractor_size());
        self.attractor_size = sizes.reduce(u64::saturating_add);
    }
}

/// Makes `segments` the folder's index, durably, and reads none of them.
pub(super) fn publish_files(
    folder: &Folder,
    recipe: &Recipe,
    segments: &[Arc<LiveSegment>],
    provenance: Option<Provenance>,
) -> Result<(Manifest, FileId)> {
    let files = || segments.iter().flat_map(|live| live.files());
    let manifest = Manifest {
        recipe: recipe.clone(),
        segments: files().map(|(role, segment)| (role, segment.id())).collect(),
        provenance: provenance.as_ref().map(|it| it.id),
    };
    let drafts = files().filter_map(|(_, it)| Some((it.draft.as_ref()?, segment_name(it.id()))));
    let drafts = drafts.chain(provenance.iter().filter_map(Provenance::draft));
    folder.publish(&manifest, drafts).map(|id| (manifest, id))
}

fn open_segments(
    folder: &Path,
    manifest: &Manifest,
    access: Access,
    loader: &Loader,
    old: Option<&Snapshot>,
) -> Result<Vec<Arc<LiveSegment>>> {
    let mut segments: Vec<LiveSegment> = Vec::new();
    // A file that is listed many times takes its memory once.
    let mut opened: HashMap<FileId, Arc<Segment>> = HashMap::new();
    for &(role, id) in &manifest.segments {
        let path = folder.join(segment_name(id));
        // A file that has gone is missed now, rather than at the next start.
        let is_same = |segment: &&Arc<Segment>| segment.id() == id && path.is_file();
        let segment = match opened.get(&id).or_else(|| old?.files().find(is_same)) {
            Some(segment) => Arc::clone(segment),
            None => {
                let sections = Sections::open_with(&path, FileType::Segment, access, loader)?;
                Arc::new(Segment::over(sections, id, &manifest.recipe, access)?)
            }
        };
        opened.insert(id, Arc::clone(&segment));
        match (role, segments.last_mut()) {
            (Role::Deleted, Some(live)) => live.subtract_deleted(segment),
            (Role::Overlap, Some(live)) => live.subtract_overlap(segment),
            _ => segments.push(LiveSegment::new(segment)),
        }
    }
    Ok(segments.into_iter().map(Arc::new).collect())
}

fn long_documents(segments: &[Arc<LiveSegment>]) -> Result<BTreeMap<String, Document>> {
    let mut pieces: BTreeMap<&str, Vec<Member>> = BTreeMap::new();
    for live in segments {
        let catalog = &live.segment.catalog;
        for &number in catalog.pieces().iter().filter(|&&number| live.is_live(number)) {
            pieces.entry(catalog.name(number)).or_default().push(live.segment.member(number));
        }
    }
    let join = |(name, pieces): (&str, Vec<Member>)| -> Result<_, Error> {
        let segment = Arc::clone(&pieces[0].segment);
        let problem = || segment.sections.damaged(format!("the pieces of {name:?} do not join"));
        Ok((name.to_owned(), Document::from_pieces(pieces).ok_or_else(problem)?))
    };
    pieces.into_iter().map(join).collect()
}
