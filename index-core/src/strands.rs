//! The two strands of DNA, and how a sequence on one reads on the other.

use memchr::memchr2;

use crate::pattern::Pattern;
use crate::stop;

/// The IUPAC nucleotide letters and gaps, each above its complement.
const LETTERS: &[u8] = b"ACGTURYSWKMBDHVN-.";
const COMPLEMENTS: &[u8] = b"TGCAAYRSWMKVHDBN-.";

/// Each byte's complement in its own case, or 0 if it has none.
const PAIRS: [u8; 256] = {
    let (mut pairs, mut place) = ([0; 256], 0);
    while place < LETTERS.len() {
        let (letter, complement) = (LETTERS[place], COMPLEMENTS[place]);
        pairs[letter as usize] = complement;
        pairs[letter.to_ascii_lowercase() as usize] = complement.to_ascii_lowercase();
        place += 1;
    }
    pairs
};

/// The strand of DNA on which a hit lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Strand {
    /// The plus strand: the document holds the pattern itself.
    Forward,
    /// The minus strand: the document holds the pattern's reverse complement.
    Reverse,
}

/// A byte that has no complement.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error(
    "the pattern has no reverse complement: '{}' at offset {offset} is not an IUPAC nucleotide letter",
    .byte.escape_ascii()
)]
pub struct NotNucleotide {
    byte: u8,
    offset: usize,
}

/// Refuses a pattern that has no reverse complement, which it then expands to say where.
pub fn check_pattern(pattern: &Pattern) -> Result<(), NotNucleotide> {
    check(pattern.letters()).or_else(|_| check(&pattern.decode_prefix(usize::MAX)))
}

/// The same for plain bytes.
pub fn check(sequence: &[u8]) -> Result<(), NotNucleotide> {
    let has_none = |&offset: &usize| PAIRS[usize::from(sequence[offset])] == 0;
    match stop::chunks(sequence.len()).find_map(|mut chunk| chunk.find(has_none)) {
        Some(offset) => Err(NotNucleotide { byte: sequence[offset], offset }),
        None => Ok(()),
    }
}

/// Appends the reverse complement to `out`, each letter in its own case. A sequence with U and no T
/// is RNA, in which A pairs with U.
///
/// The sequence must pass [`check`].
pub fn reverse_complement(sequence: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    for chunk in stop::chunks(sequence.len()) {
        let from_the_end = &sequence[sequence.len() - chunk.end..sequence.len() - chunk.start];
        out.extend(from_the_end.iter().rev().map(|&byte| PAIRS[usize::from(byte)]));
    }
    if !has(sequence, b'T') && has(sequence, b'U') {
        transcribe(&mut out[start..]);
    }
}

/// Appends the reverse complement as RNA, and says so, if the sequence may be DNA or RNA and that
/// matters. The two differ where A pairs with T or with U, so no place matches both.
pub fn other_reverse_complement(sequence: &[u8], out: &mut Vec<u8>) -> bool {
    let matters = !has(sequence, b'T') && !has(sequence, b'U') && has(sequence, b'A');
    if matters {
        let start = out.len();
        reverse_complement(sequence, out);
        transcribe(&mut out[start..]);
    }
    matters
}

fn has(sequence: &[u8], capital: u8) -> bool {
    memchr2(capital, capital.to_ascii_lowercase(), sequence).is_some()
}

/// Turns each T into a U, which is the next letter.
fn transcribe(sequence: &mut [u8]) {
    for chunk in stop::chunks(sequence.len()) {
        sequence[chunk].iter_mut().for_each(|byte| *byte += u8::from(matches!(byte, b'T' | b't')));
    }
}
