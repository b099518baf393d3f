//! The two strands of DNA, and how a sequence on one reads on the other.

use crate::error::{Error, ErrorKind, Result};

/// The IUPAC nucleotide letters and gaps, each above its complement.
const LETTERS: &[u8] = b"ACGTURYSWKMBDHVN-.";
const COMPLEMENTS: &[u8] = b"TGCAAYRSWMKVHDBN-.";

/// The strand of DNA on which a hit lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Strand {
    /// The plus strand: the document holds the pattern itself.
    Forward,
    /// The minus strand: the document holds the pattern's reverse complement.
    Reverse,
}

/// Each letter keeps its case. A sequence with U and no T is RNA, in which A pairs with U.
pub(crate) fn reverse_complement(sequence: &[u8]) -> Result<Vec<u8>> {
    let has = |letter: u8| sequence.iter().any(|byte| byte.eq_ignore_ascii_case(&letter));
    let is_rna = has(b'U') && !has(b'T');
    let complement = |(offset, byte): (usize, &u8)| {
        let Some(place) = LETTERS.iter().position(|it| it.eq_ignore_ascii_case(byte)) else {
            let byte = byte.escape_ascii();
            let message = format!(
                "the pattern has no reverse complement: '{byte}' at offset {offset} is not an \
                 IUPAC nucleotide letter"
            );
            return Err(Error::new(ErrorKind::InvalidInput, message));
        };
        let paired = if is_rna && LETTERS[place] == b'A' { b'U' } else { COMPLEMENTS[place] };
        Ok(if byte.is_ascii_lowercase() { paired.to_ascii_lowercase() } else { paired })
    };
    let mut other: Vec<u8> = sequence.iter().enumerate().map(complement).collect::<Result<_>>()?;
    other.reverse();
    Ok(other)
}

/// The reverse complement and, if the sequence may be DNA or RNA and that matters, the same as RNA.
/// They differ where A pairs with T or with U, so no place matches both.
pub(crate) fn reverse_complements(sequence: &[u8]) -> Result<Vec<Vec<u8>>> {
    let as_dna = reverse_complement(sequence)?;
    let as_rna = Vec::from_iter(as_dna.iter().map(|&byte| match byte {
        b'T' => b'U',
        b't' => b'u',
        other => other,
    }));
    let is_dna = sequence.iter().any(|byte| byte.eq_ignore_ascii_case(&b'T'));
    Ok(if is_dna || as_rna == as_dna { vec![as_dna] } else { vec![as_dna, as_rna] })
}

#[cfg(test)]
mod tests {
    use crate::{Encoding, Pattern};

    use super::*;

    #[test]
    fn every_iupac_letter_is_complemented_in_its_own_case() {
        assert_eq!(reverse_complement(b"ACGTRYSWKMBDHVN-").unwrap(), b"-NBDHVKMWSRYACGT");
        assert_eq!(reverse_complement(b"aaCgn").unwrap(), b"ncGtt");
    }

    #[test]
    fn rna_stays_rna() {
        assert_eq!(reverse_complement(b"AaUG").unwrap(), b"CAuU");
    }

    #[test]
    fn a_sequence_with_neither_t_nor_u_pairs_with_both() {
        assert_eq!(reverse_complements(b"CCAa").unwrap(), [b"tTGG", b"uUGG"]);
        for (sequence, only) in [(b"CCGG", b"CCGG"), (b"CCAT", b"ATGG"), (b"CCAU", b"AUGG")] {
            assert_eq!(reverse_complements(sequence).unwrap(), [only]);
        }
    }

    #[test]
    fn another_byte_is_refused_with_its_offset() {
        let error = reverse_complement(b"AC\nT").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput);
        assert!(error.to_string().contains("n' at offset 2"), "{error}");
    }

    #[test]
    fn a_pattern_is_complemented_from_any_encoding() {
        for &encoding in Encoding::ALL {
            let pattern = |unit: &str| Pattern::new(unit.repeat(40), encoding).unwrap();
            assert_eq!(
                pattern("CCGT").reverse_complement().unwrap().wire(),
                pattern("ACGG").wire()
            );
        }
    }
}
