//! The distinct words of the text, each with the list of the blocks that hold it.
//!
//! A word inside a pattern is a whole word of the text, but one at either end may be part of a
//! longer one. So the words are sorted, joined by a delimiter, and given an FM-index of their own,
//! which finds any part of any word. It needs no samples: stepping back from a match to the
//! delimiter gives a row whose rank among the delimiters is the word's number.

use std::collections::HashSet;

use super::words::words;
use crate::kinds::fm::{Counter, WaveletBlocks};
use crate::layout::{SectionWriter, Sections};
use crate::succinct::PackedInts;
use crate::text::{Collection, MAX_SYMBOLS, Position, Row, Rows, suffix_array};
use crate::threads::Threads;
use crate::{Error, Result, stop};

const INDEX: &str = "words";
const TEXT_LEN: &str = "words.len";
const LISTS: &str = "words.blocks";
const LIST_BOUNDS: &str = "words.list_bounds";

/// Sorts before every byte of a word, and after the zero that ends the text.
const DELIMITER: u8 = b'\n';

/// Longer words are all filed as the empty word, which is number 0.
const MAX_WORD: usize = 64;

/// Only this many of a pattern's words are looked up.
const MAX_LOOKUPS: usize = 32;

/// A fragment that matches more words than this for each block costs more to look up than it can save.
const MATCHES_PER_BLOCK: usize = 16;

pub(super) struct Vocabulary {
    index: Counter<WaveletBlocks>,
    /// The rows that start with a delimiter. The first is the one after the last word.
    delimiters: Rows,
    lists: PackedInts,
    list_bounds: PackedInts,
    blocks: usize,
}

/// A word's first occurrence in one block.
#[derive(Clone, Copy)]
struct Sighting {
    start: u32,
    len: u32,
}

impl Vocabulary {
    pub fn write(text: Vec<u8>, block_len: usize, out: &mut SectionWriter) -> Result<()> {
        write_index(write_lists(text, block_len, out)?, out)
    }

    pub fn open(sections: &Sections, blocks: usize) -> Result<Self> {
        let index = Counter::open(INDEX, sections, sections.value::<u32>(TEXT_LEN)? as usize)?;
        Ok(Self {
            delimiters: index.rows(&[DELIMITER]),
            index,
            lists: PackedInts::open(LISTS, sections)?,
            list_bounds: PackedInts::open(LIST_BOUNDS, sections)?,
            blocks,
        })
    }

    /// The numbers of the blocks whose words allow `pattern` to lie within them.
    pub fn blocks_for(&self, pattern: &[u8]) -> Vec<usize> {
        stop::check_bytes(self.blocks + pattern.len());
        let mut candidates: Vec<usize> = (0..self.blocks).collect();
        for word in words(pattern).take(MAX_LOOKUPS) {
            let (starts_word, ends_word) = (word.start > 0, word.end < pattern.len());
            if let Some(holds) = self.blocks_with(&pattern[word], starts_word, ends_word) {
                candidates.retain(|&block| holds[block]);
            }
            if candidates.is_empty() {
                break;
            }
        }
        candidates
    }

    /// For each block, whether it may have a word with this fragment. `None` if too many words have it.
    fn blocks_with(
        &self,
        fragment: &[u8],
        starts_word: bool,
        ends_word: bool,
    ) -> Option<Vec<bool>> {
        let delimiter = |wanted| &[DELIMITER][..usize::from(wanted)];
        let rows =
            self.index.rows(&[delimiter(starts_word), fragment, delimiter(ends_word)].concat());
        if rows.len() as usize > MATCHES_PER_BLOCK * self.blocks {
            return None;
        }
        let may_be_in_long_word = !(starts_word && ends_word) || fragment.len() > MAX_WORD;
        let numbers = (rows.start.0..rows.end.0).filter_map(|row| self.word_at(Row(row)));
        stop::check_steps(self.blocks / 32);
        let mut holds = vec![false; self.blocks];
        for number in numbers.chain(may_be_in_long_word.then_some(0)) {
            let list = self.list_bounds.get(number)..self.list_bounds.get(number + 1);
            stop::check_steps(list.len().min(self.blocks) / 16);
            for entry in list.take(self.blocks) {
                *holds.get_mut(self.lists.get(entry as usize) as usize)? = true;
            }
        }
        Some(holds)
    }

    /// The number of the word in which a row's suffix starts.
    fn word_at(&self, row: Row) -> Option<usize> {
        let walk = std::iter::successors(Some(row), |&row| Some(self.index.step_back(row)));
        let Rows { start, end } = self.delimiters;
        let delimiter = walk.take(MAX_WORD + 1).find(|row| (start..end).contains(row))?;
        delimiter.index().checked_sub(start.index() + 1)
    }
}

/// Writes each word's blocks. Returns the words in order, each between delimiters, and then a zero.
fn write_lists(text: Vec<u8>, block_len: usize, out: &mut SectionWriter) -> Result<Vec<u8>> {
    let spelling = |at: &Sighting| &text[at.start as usize..][..at.len as usize];
    let mut sightings = sightings(&text, block_len);
    sightings.sort_unstable_by_key(|at| (spelling(at), at.start));

    let long_words = sightings.partition_point(|at| at.len == 0);
    let (mut joined, mut bounds) = (vec![DELIMITER; 2], vec![0, long_words as u32]);
    for list in sightings[long_words..].chunk_by(|a, b| spelling(a) == spelling(b)) {
        joined.extend_from_slice(spelling(&list[0]));
        joined.push(DELIMITER);
        bounds.push(bounds[bounds.len() - 1] + list.len() as u32);
    }
    joined.push(0);

    let blocks = sightings.iter().map(|at| at.start / block_len as u32);
    PackedInts::write(LISTS, blocks, (text.len() / block_len) as u32, out)?;
    PackedInts::write(LIST_BOUNDS, bounds, sightings.len() as u32, out)?;
    Ok(joined)
}

fn write_index(joined: Vec<u8>, out: &mut SectionWriter) -> Result<()> {
    // Words that never repeat are longer than their text, by a delimiter for each edge.
    if joined.len() > MAX_SYMBOLS {
        return Err(Error::build(
            "a segment's distinct words take over 2 GiB; choose smaller segments or another kind",
        ));
    }
    let end = Position(joined.len() as u32 - 1);
    let collection = Collection::new(joined, vec![end]);
    out.value(TEXT_LEN, end.0 + 1)?;
    Counter::<WaveletBlocks>::write(
        INDEX,
        &collection,
        &suffix_array(&collection, Threads::one())?,
        Threads::one(),
        out,
    )
}

/// Each block is read alone, so a word that an edge cuts counts as two.
fn sightings(text: &[u8], block_len: usize) -> Vec<Sighting> {
    let (mut sightings, mut seen) = (Vec::new(), HashSet::new());
    for (block, first) in text.chunks(block_len).zip((0..).step_by(block_len)) {
        seen.clear();
        for word in words(block) {
            let len = if word.len() > MAX_WORD { 0 } else { word.len() };
            if seen.insert(&block[word.start..][..len]) {
                sightings.push(Sighting { start: (first + word.start) as u32, len: len as u32 });
            }
        }
    }
    sightings
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::tests::round_trip;

    #[test]
    fn more_words_than_can_be_sorted_are_refused() {
        round_trip(|out| {
            // Zeros that are never read take no memory.
            let refusal = write_index(vec![0; MAX_SYMBOLS + 1], out).unwrap_err();
            assert!(refusal.to_string().contains("smaller segments"), "{refusal}");
            Ok(())
        });
    }
}
