//! What a segment knows of its members, besides their text.
//!
//! A member is a whole document, or one piece of a document too long for a segment.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::strings::Strings;
use crate::Result;
use crate::layout::{Array, SectionWriter, Sections};

const NAMES: &str = "documents.names";
const ORDER: &str = "documents.name_order";
const CHECKSUMS: &str = "documents.checksums";
const SOURCES: &str = "documents.sources";
const SOURCE_RUNS: &str = "documents.source_runs";
const PIECE_NUMBERS: &str = "documents.piece_numbers";
const PIECES: &str = "documents.pieces";

/// One member's line in the catalog.
#[derive(Clone, Debug, Default)]
pub(crate) struct Label {
    pub name: String,
    /// The file that it was read from.
    pub source: Option<Arc<str>>,
    /// Of the document's bytes, up to this member's end.
    pub checksum: u64,
    pub piece: Option<Piece>,
}

/// Where a piece lies in its document.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Piece {
    pub offset: u64,
    /// Its first bytes, which are also the last of the piece before.
    pub overlap: u64,
    /// The line feeds before `offset`.
    pub lines_before: u64,
}

/// Members in a row whose source is given alike.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SourceRun {
    first: u32,
    rule: u32,
}

const NO_SOURCE: u32 = 0;
/// Each is a file, and has its name.
const OWN_NAME: u32 = 1;
/// All come from the run's entry in the list of sources.
const LISTED: u32 = 2;

pub(crate) struct Catalog {
    names: Strings,
    /// Members' numbers, sorted by name.
    order: Array<u32>,
    checksums: Array<u64>,
    source_runs: Array<SourceRun>,
    sources: Strings,
    /// The members that are pieces, in increasing order.
    piece_numbers: Array<u32>,
    pieces: Array<Piece>,
}

impl Catalog {
    pub(super) fn write(labels: &[Label], out: &mut SectionWriter) -> Result<()> {
        Strings::write(NAMES, labels.iter().map(|label| label.name.as_str()), out)?;
        let mut order = Vec::from_iter(0..labels.len() as u32);
        order.sort_unstable_by_key(|&number| (&labels[number as usize].name, number));
        out.array(ORDER, &order)?;
        out.array(CHECKSUMS, &Vec::from_iter(labels.iter().map(|label| label.checksum)))?;

        let mut runs: Vec<(SourceRun, &str)> = Vec::new();
        for (first, label) in (0..).zip(labels) {
            let (rule, source) = match label.source.as_deref() {
                None => (NO_SOURCE, ""),
                Some(source) if source == label.name => (OWN_NAME, ""),
                Some(source) => (LISTED, source),
            };
            if runs.last().is_none_or(|last| (last.0.rule, last.1) != (rule, source)) {
                runs.push((SourceRun { first, rule }, source));
            }
        }
        out.array(SOURCE_RUNS, &Vec::from_iter(runs.iter().map(|run| run.0)))?;
        Strings::write(SOURCES, runs.iter().map(|run| run.1), out)?;

        let pieces = (0..).zip(labels).filter_map(|(number, label)| Some((number, label.piece?)));
        let (numbers, pieces): (Vec<u32>, Vec<Piece>) = pieces.unzip();
        out.array(PIECE_NUMBERS, &numbers)?;
        out.array(PIECES, &pieces)
    }

    /// Reads no section. Until it is [verified](Self::verify), a number in it may be that of no
    /// member, and such a member has an empty name and no text.
    pub(super) fn open(sections: &Sections, members: usize) -> Result<Self> {
        let piece_numbers: Array<u32> = sections.array(PIECE_NUMBERS)?;
        let source_runs: Array<SourceRun> = sections.array(SOURCE_RUNS)?;
        Ok(Self {
            names: Strings::open(NAMES, sections, members)?,
            order: sections.array_of(ORDER, members)?,
            checksums: sections.array_of(CHECKSUMS, members)?,
            sources: Strings::open(SOURCES, sections, source_runs.len())?,
            source_runs,
            pieces: sections.array_of(PIECES, piece_numbers.len())?,
            piece_numbers,
        })
    }

    pub(super) fn verify(&self, sections: &Sections) -> Result<()> {
        let in_range = |numbers: &[u32]| numbers.iter().all(|&it| (it as usize) < self.order.len());
        let checks = [
            (NAMES, self.names.is_well_formed()),
            (SOURCES, self.sources.is_well_formed()),
            (ORDER, in_range(&self.order)),
            (PIECE_NUMBERS, in_range(&self.piece_numbers)),
        ];
        checks
            .iter()
            .find(|(_, holds)| !holds)
            .map_or(Ok(()), |(name, _)| Err(sections.malformed(name)))
    }

    pub fn name(&self, number: u32) -> &str {
        self.names.get(number as usize)
    }

    /// What names are ordered by.
    #[inline]
    pub fn name_key(&self, number: u32) -> &[u8] {
        self.names.bytes_of(number as usize).unwrap_or_default()
    }

    /// The members whose names hold `literal`, and perhaps a few others.
    pub fn names_holding(&self, literal: &str) -> impl Iterator<Item = u32> {
        self.names.holding(literal).map(|number| number as u32)
    }

    pub fn name_bytes(&self) -> usize {
        self.names.total_bytes()
    }

    pub fn checksum(&self, number: u32) -> u64 {
        self.checksums.get(number as usize).copied().unwrap_or_default()
    }

    pub fn source(&self, number: u32) -> Option<&str> {
        let run = self.source_runs.partition_point(|run| run.first <= number).checked_sub(1)?;
        match self.source_runs[run].rule {
            OWN_NAME => Some(self.name(number)),
            LISTED => Some(self.sources.get(run)),
            _ => None,
        }
    }

    #[inline]
    pub fn piece(&self, number: u32) -> Option<Piece> {
        self.piece_numbers.binary_search(&number).ok().map(|at| self.pieces[at])
    }

    /// The numbers of the members that are pieces.
    pub fn pieces(&self) -> &[u32] {
        &self.piece_numbers
    }

    /// Every member's number, in order of name.
    pub fn by_name(&self) -> &[u32] {
        &self.order
    }

    /// The members of this name: none, a document, or some pieces of one.
    pub fn find(&self, name: &str) -> impl Iterator<Item = u32> {
        let first = self.order.partition_point(|&number| self.name(number) < name);
        self.order[first..].iter().copied().take_while(move |&number| self.name(number) == name)
    }
}
