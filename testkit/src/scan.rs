//! The plain scan that defines every right answer.

use std::ops::Range;

/// Every occurrence of `pattern`, as (document number, offset), in order.
pub fn hits(documents: &[Vec<u8>], pattern: &[u8]) -> Vec<(usize, u64)> {
    let mut hits = Vec::new();
    for (number, text) in documents.iter().enumerate() {
        for (offset, window) in text.windows(pattern.len()).enumerate() {
            if window[0] == pattern[0] && window == pattern {
                hits.push((number, offset as u64));
            }
        }
    }
    hits
}

/// The length of the longest prefix of `pattern` that occurs, and how often it does.
pub fn longest_prefix(documents: &[Vec<u8>], pattern: &[u8]) -> (u64, u64) {
    let lengths: Vec<usize> = (1..=pattern.len()).collect();
    match lengths.partition_point(|&length| !hits(documents, &pattern[..length]).is_empty()) {
        0 => (0, 0),
        length => (length as u64, hits(documents, &pattern[..length]).len() as u64),
    }
}

/// Each stretch of `text` that occurs and lies within no longer one that does, with its count.
pub fn spans(documents: &[Vec<u8>], text: &[u8]) -> Vec<(Range<usize>, u64)> {
    let corpus = Vec::from_iter(documents.iter().flat_map(|it| it.iter().map(Some).chain([None])));
    // The bytes that match from each place in the corpus, for one start in the text at a time.
    let mut matched = vec![0; corpus.len()];
    let mut longest = Vec::new();
    for (start, byte) in text.iter().enumerate().rev() {
        for (place, &held) in corpus.iter().enumerate() {
            matched[place] = if held == Some(byte) { matched[place + 1] + 1 } else { 0 };
        }
        let len = matched.iter().copied().max().unwrap_or(0);
        longest.push((start..start + len, matched.iter().filter(|&&it| it == len).count() as u64));
    }
    longest.retain(|(range, _)| !range.is_empty());
    longest.reverse();
    longest.dedup_by_key(|(range, _)| range.end);
    longest
}

/// The lines that `hit` touches, with so many before and after.
pub fn lines(text: &[u8], hit: Range<usize>, before: usize, after: usize) -> Range<usize> {
    let is_line_start = |&at: &usize| at > 0 && text[at - 1] == b'\n';
    let start = (0..=hit.start).rev().filter(is_line_start).nth(before);
    let end = (hit.end..=text.len()).filter(is_line_start).nth(after);
    start.unwrap_or(0)..end.unwrap_or(text.len())
}
