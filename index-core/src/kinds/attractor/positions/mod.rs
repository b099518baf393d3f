//! String attractors, as dictionary compressors give them.
//!
//! Kempa and Prezza, "At the Roots of Dictionary Compression: String Attractors", 2018.

mod grammar;

use std::fmt;
use std::str::FromStr;

use super::blocks::Block;
use super::{AttractorTuning, OwnPositions};
use crate::pattern::Lz77;
use crate::text::{Position, suffix_array_of_bytes};
use crate::{Error, Result};

/// The compressor whose output gives an `attractor` index its positions. Every source gives the
/// same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AttractorSource {
    /// The last byte of each LZ77 phrase. It gives the fewest positions and the smallest index.
    #[default]
    Lz77,
    /// The first byte of each run in the Burrows-Wheeler transform.
    BwtRuns,
    /// One position for each rule of a grammar that spells the text.
    Grammar,
}

impl AttractorSource {
    /// Every source that this build knows.
    pub const ALL: &[Self] = &[Self::Lz77, Self::BwtRuns, Self::Grammar];

    /// The source's name on the command line and on disk.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lz77 => "lz77",
            Self::BwtRuns => "bwt-runs",
            Self::Grammar => "grammar",
        }
    }
}

impl fmt::Display for AttractorSource {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for AttractorSource {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|source| source.name() == name).ok_or_else(|| {
            let known = Vec::from_iter(Self::ALL.iter().map(|source| source.name())).join(", ");
            Error::build(format!("unknown attractor {name:?}; choose from {known}"))
        })
    }
}

/// A set of positions in a text.
pub(super) struct Attractor {
    members: Vec<u64>,
    pub text_len: usize,
}

impl Attractor {
    pub fn empty(text_len: usize) -> Self {
        Self { members: vec![0; text_len.div_ceil(64)], text_len }
    }

    pub fn insert(&mut self, position: usize) {
        self.members[position / 64] |= 1 << (position % 64);
    }

    /// γ.
    pub fn len(&self) -> usize {
        self.members.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.members.iter().enumerate().flat_map(|(number, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            let rests = rests.take_while(|&rest| rest != 0);
            rests.map(move |rest| 64 * number + rest.trailing_zeros() as usize)
        })
    }
}

/// The attractor that `tuning` asks for. It always holds the text's last position.
pub(super) fn find(text: &[u8], ends: &[Position], tuning: &AttractorTuning) -> Result<Attractor> {
    let mut attractor = Attractor::empty(text.len());
    let Some(last) = text.len().checked_sub(1) else { return Ok(attractor) };
    attractor.insert(last);
    match (&tuning.own, tuning.source) {
        (Some(own), _) => add_own(own, ends, &mut attractor)?,
        (None, AttractorSource::Lz77) => add_phrase_ends(text, &mut attractor)?,
        (None, AttractorSource::BwtRuns) => add_run_heads(text, &mut attractor)?,
        (None, AttractorSource::Grammar) => grammar::add_rules(text, &mut attractor)?,
    }
    Ok(attractor)
}

/// The error for a block that occurs nowhere near a position. It holds no separator.
pub(super) fn refusal(block: Block, ends: &[Position], tuning: &AttractorTuning) -> Error {
    let number = ends.partition_point(|end| end.index() < block.start());
    let start = number.checked_sub(1).map_or(0, |before| ends[before].index() + 1);
    let own = tuning.own.as_deref().and_then(|own| own.get(number));
    Error::NotAnAttractor {
        name: own.map(|own| own.document.clone()).unwrap_or_default(),
        offset: (block.start() - start) as u64,
        len: block.len() as u64,
    }
}

/// The caller answers for the documents' substrings. Every other one holds a separator.
fn add_own(own: &[OwnPositions], ends: &[Position], attractor: &mut Attractor) -> Result<()> {
    let mut start = 0;
    for (OwnPositions { document, offsets }, end) in own.iter().zip(ends) {
        let len = end.index() - start;
        if let Some(offset) = offsets.iter().find(|&&offset| offset >= len as u64) {
            return Err(Error::build(format!(
                "the attractor has offset {offset} of {document:?}, which has only {len} bytes"
            )));
        }
        offsets.iter().for_each(|&offset| attractor.insert(start + offset as usize));
        attractor.insert(end.index());
        start = end.index() + 1;
    }
    Ok(())
}

/// A substring's leftmost occurrence is not inside a copy, so it holds a literal or runs past the
/// end of a copy.
fn add_phrase_ends(text: &[u8], attractor: &mut Attractor) -> Result<()> {
    let parse = Lz77::encode(text).map_err(|error| Error::build(error.to_string()))?;
    let mut end = 0;
    for (&distance, &len) in parse.distances.iter().zip(&parse.lengths) {
        let phrases = if distance == 0 { len as usize } else { 1 };
        end += len as usize;
        (end - phrases..end).for_each(|position| attractor.insert(position));
    }
    Ok(())
}

/// A byte that does not start a run also stands before the suffix one row up. So a substring
/// without such a position occurs again, one row up, and that cannot go on for ever.
fn add_run_heads(text: &[u8], attractor: &mut Attractor) -> Result<()> {
    // The first row is that of the empty suffix.
    let mut above = text.last();
    for start in suffix_array_of_bytes(text)?.iter() {
        let position = start.index().checked_sub(1);
        let byte = position.map(|position| &text[position]);
        if let Some(position) = position.filter(|_| byte != above) {
            attractor.insert(position);
        }
        above = byte;
    }
    Ok(())
}
