//! Tells FASTA from text that starts with a quotation.

use crate::ingest::records::{filled_lines, is_residue};

/// The small letters that a sequence is likely to have.
const BASES: &[u8] = b"acgtun";

pub(super) fn starts_as_fasta(sample: &[u8]) -> bool {
    if !matches!(sample.trim_ascii_start(), [b'>' | b';', ..]) {
        return false;
    }
    let is_header = |line: &&[u8]| line.starts_with(b">");
    let mut lines = filled_lines(sample).filter(|line| !line.starts_with(b";"));
    let Some(header) = lines.next().filter(is_header) else { return false };
    let sequence = Vec::from_iter(lines.skip_while(is_header).take_while(|line| !is_header(line)));
    // A space after the mark is more often a quotation, so that takes stronger evidence.
    let is_quoted = header.starts_with(b"> ");
    let has_letters = sequence.first().is_some_and(|line| line.iter().any(u8::is_ascii_alphabetic));
    (has_letters && sequence.iter().all(|line| is_sequence(line, is_quoted)))
        || is_mostly_bases(&sequence)
}

fn is_sequence(line: &[u8], is_quoted: bool) -> bool {
    let blocks = || line.split(u8::is_ascii_whitespace);
    let is_base = |byte: &u8| BASES.contains(&byte.to_ascii_lowercase());
    if let Some(first) = blocks().next().filter(|first| first.len() < line.len()) {
        // Words in capitals are short, or have letters that no amino acid has.
        let is_amino_acid =
            |byte: &u8| is_residue(*byte) && !byte.is_ascii_lowercase() && !b"BJOUZ".contains(byte);
        return first.len() >= 2 && blocks().flatten().all(|byte| is_base(byte) || *byte == b'-')
            || first.len() >= 5 && blocks().flatten().all(is_amino_acid);
    }
    let is_word = match line {
        [b'A'..=b'Z', rest @ ..] => {
            rest.iter().all(u8::is_ascii_lowercase) && !rest.iter().all(is_base)
        }
        _ => false,
    };
    let fits =
        |byte: &u8| is_residue(*byte) && (!is_quoted || byte.is_ascii_uppercase() || is_base(byte));
    !is_word && line.iter().all(fits)
}

/// A sequence with a stray byte, or with numbered lines, must get its error and not pass as text.
fn is_mostly_bases(lines: &[&[u8]]) -> bool {
    let bytes = lines.iter().copied().flatten();
    let counted = bytes.filter(|byte| !byte.is_ascii_digit() && !byte.is_ascii_whitespace());
    let bases = counted.clone().filter(|byte| BASES.contains(&byte.to_ascii_lowercase())).count();
    bases >= 12 && bases * 10 >= counted.count() * 9
}
