//! Reverse complements, with this crate's errors.

pub use lzseek_core::strands::Strand;
use lzseek_core::strands::{self, NotNucleotide};

use crate::error::{Error, ErrorKind, Result};

pub(crate) fn refusal(cause: NotNucleotide) -> Error {
    Error::new(ErrorKind::InvalidInput, cause)
}

pub(crate) fn reverse_complement(sequence: &[u8]) -> Result<Vec<u8>> {
    strands::check(sequence).map_err(refusal)?;
    let mut complement = Vec::new();
    strands::reverse_complement(sequence, &mut complement);
    Ok(complement)
}

/// The reverse complement and, if the sequence may be DNA or RNA and that matters, the same as RNA.
pub(crate) fn reverse_complements(sequence: &[u8]) -> Result<Vec<Vec<u8>>> {
    let (mut all, mut as_rna) = (vec![reverse_complement(sequence)?], Vec::new());
    if strands::other_reverse_complement(sequence, &mut as_rna) {
        all.push(as_rna);
    }
    Ok(all)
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
