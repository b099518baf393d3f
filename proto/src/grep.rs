//! Reads the columns of a `GrepPart` as entries, once they are known to agree, and joins the pieces
//! of those that are cut.

use std::fmt;
use std::ops::Range;

use crate::v1::GrepPart;

/// One entry of a part, borrowed. If it is cut, this is the piece that the part holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "grep.proto describes each")]
pub struct GrepEntry<'a> {
    pub line: u64,
    pub offset: u64,
    pub is_context: bool,
    pub text: &'a [u8],
    pub match_starts: &'a [u64],
    pub match_lengths: &'a [u64],
    pub bytes_before: u64,
    pub bytes_after: u64,
}

/// Why a part's entries cannot be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MalformedPart(pub &'static str);

/// Gives whole entries, from the parts of a reply that has no `max_line_bytes`.
#[derive(Debug, Default)]
pub struct GrepJoiner {
    /// The offset and the length of an entry whose last piece has not come.
    unfinished: Option<(u64, u64)>,
    text: Vec<u8>,
    match_starts: Vec<u64>,
    match_lengths: Vec<u64>,
}

const BROKEN_ENTRY: MalformedPart = MalformedPart("the pieces of a line do not fit together");

impl GrepPart {
    /// Its entries, in order. Each one's matches are in order, apart, and inside the whole entry.
    #[doc(hidden)]
    pub fn entries(&self) -> Result<impl Iterator<Item = GrepEntry<'_>> + Clone, MalformedPart> {
        if !self.columns_agree() {
            return Err(MalformedPart("its columns disagree"));
        }
        let (mut text, mut starts, mut lengths) =
            (&self.text[..], &self.match_starts[..], &self.match_lengths[..]);
        let entries = (0..self.lines.len()).map(move |at| {
            let matches = self.entry_matches.get(at).copied().unwrap_or_default();
            GrepEntry {
                line: self.lines[at],
                offset: self.offsets[at],
                is_context: self.is_context[at],
                text: take(&mut text, self.lengths[at]),
                match_starts: take(&mut starts, matches),
                match_lengths: take(&mut lengths, matches),
                bytes_before: self.bytes_before,
                bytes_after: self.bytes_after,
            }
        });
        if !self.match_starts.is_empty() && !entries.clone().all(|entry| entry.holds_its_matches())
        {
            return Err(MalformedPart("a match is out of its place"));
        }
        Ok(entries)
    }

    fn columns_agree(&self) -> bool {
        let entries = self.lines.len();
        let sum = |lengths: &[u32]| lengths.iter().map(|&len| u64::from(len)).sum::<u64>();
        // Readers add to these numbers, and no file is nearly so large.
        let are_small = |numbers: &[u64]| numbers.iter().fold(0, |all, it| all | it) >> 62 == 0;
        let cuts = [self.bytes_before, self.bytes_after];
        [self.offsets.len(), self.is_context.len(), self.lengths.len()] == [entries; 3]
            && sum(&self.lengths) == self.text.len() as u64
            && [0, entries].contains(&self.entry_matches.len())
            && sum(&self.entry_matches) == self.match_starts.len() as u64
            && self.match_starts.len() == self.match_lengths.len()
            && (cuts == [0, 0] || entries == 1)
            && [&self.lines, &self.offsets, &self.match_starts, &self.match_lengths, &cuts[..]]
                .into_iter()
                .all(are_small)
    }
}

impl<'a> GrepEntry<'a> {
    /// Where its matches are, counted from the start of the whole entry.
    pub fn matches(&self) -> impl Iterator<Item = Range<u64>> + Clone + use<'a> {
        self.match_starts.iter().zip(self.match_lengths).map(|(&start, &len)| start..start + len)
    }

    fn holds_its_matches(&self) -> bool {
        let end = self.matches().try_fold(0, |end, it| (it.start >= end).then_some(it.end));
        end.is_some_and(|end| end <= self.bytes_before + self.text.len() as u64 + self.bytes_after)
    }
}

impl GrepJoiner {
    /// Visits the entries that end in this part. Only one that was cut is copied.
    #[inline]
    pub fn for_each_whole<E: From<MalformedPart>>(
        &mut self,
        part: &GrepPart,
        mut visit: impl FnMut(&GrepEntry) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut entries = part.entries()?;
        if self.unfinished.is_none() && (part.bytes_before, part.bytes_after) == (0, 0) {
            return entries.try_for_each(|entry| visit(&entry));
        }
        let piece = entries.next().filter(|_| part.lines.len() == 1).ok_or(BROKEN_ENTRY)?;
        self.join(piece)?.map_or(Ok(()), |whole| visit(&whole))
    }

    /// Checks, at the end of a document, that no entry lacks its last piece.
    pub fn finish(&mut self) -> Result<(), MalformedPart> {
        self.unfinished.take().map_or(Ok(()), |_| Err(BROKEN_ENTRY))
    }

    fn join(&mut self, piece: GrepEntry) -> Result<Option<GrepEntry<'_>>, MalformedPart> {
        let GrepEntry { line, offset, is_context, bytes_before, bytes_after, .. } = piece;
        let entry = (offset, bytes_before + piece.text.len() as u64 + bytes_after);
        if self.unfinished.is_none() {
            *self = Self { unfinished: Some(entry), ..Self::default() };
        }
        if self.unfinished != Some(entry) || self.text.len() as u64 != bytes_before {
            return Err(BROKEN_ENTRY);
        }
        self.text.extend_from_slice(piece.text);
        self.match_starts.extend_from_slice(piece.match_starts);
        self.match_lengths.extend_from_slice(piece.match_lengths);
        if bytes_after > 0 {
            return Ok(None);
        }
        self.unfinished = None;
        let Self { text, match_starts, match_lengths, .. } = self;
        let whole = GrepEntry {
            line,
            offset,
            is_context,
            text,
            match_starts,
            match_lengths,
            bytes_before: 0,
            bytes_after,
        };
        whole.holds_its_matches().then_some(Some(whole)).ok_or(BROKEN_ENTRY)
    }
}

/// Splits off the first values of a column that has so many.
fn take<'a, T>(column: &mut &'a [T], count: u32) -> &'a [T] {
    let first;
    (first, *column) = column.split_at(count as usize);
    first
}

impl fmt::Display for MalformedPart {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the reply is malformed: {}", self.0)
    }
}

impl std::error::Error for MalformedPart {}

#[cfg(test)]
mod tests {
    use super::*;

    fn part() -> GrepPart {
        GrepPart {
            lines: vec![1, 2],
            offsets: vec![0, 4],
            is_context: vec![true, false],
            lengths: vec![4, 6],
            text: "sky\nab ab\n".into(),
            entry_matches: vec![0, 2],
            match_starts: vec![0, 3],
            match_lengths: vec![2, 2],
            ..GrepPart::default()
        }
    }

    #[test]
    fn each_entry_has_its_own_text_and_matches() {
        let part = part();
        let entries = part.entries().unwrap().map(|it| (it.text, Vec::from_iter(it.matches())));
        let expected = [(&b"sky\n"[..], vec![]), (b"ab ab\n", vec![0..2, 3..5])];
        assert_eq!(Vec::from_iter(entries), expected);
    }

    #[test]
    fn a_part_whose_columns_disagree_has_no_entries() {
        let damages: [fn(&mut GrepPart); 11] = [
            |part| part.lines.push(3),
            |part| part.offsets.clear(),
            |part| part.is_context.clear(),
            |part| part.lengths[0] = u32::MAX,
            |part| part.entry_matches = vec![2],
            |part| part.entry_matches[0] = 1,
            |part| part.match_lengths.clear(),
            |part| part.match_lengths[1] = 4,
            |part| part.match_starts[1] = 1,
            |part| part.match_starts[1] = u64::MAX,
            |part| part.bytes_after = 1,
        ];
        for damage in damages {
            let mut part = part();
            damage(&mut part);
            assert!(part.entries().is_err(), "{part:?}");
        }
    }
}
