//! Sizes that each encoder cannot go below, so that `auto` can skip those that cannot win.

use super::Encoding;

/// A protobuf field's tag and length take at least this many bytes.
const FIELD: usize = 2;

/// Each compressing encoding, the cheapest to run first, with the fewest bytes that it could send.
pub(super) fn floors(bytes: &[u8]) -> [(Encoding, usize); 3] {
    // Every encoding spells each byte value out at least once.
    let distinct = distinct_values(bytes);

    // Literals follow a token. A block with a copy also has a distance and a second token, and
    // ends in five literals that are no part of the copy. A byte of length covers 255 at most.
    let lz4_with_copy = 4 + distinct.max(6).max(bytes.len() / 255);
    let lz4 = FIELD + lz4_with_copy.min(1 + bytes.len());

    // A step takes two bytes or more, and a repeated value needs a second step.
    let steps = if distinct < bytes.len() { 2 } else { 1 };
    let lz77 = 4 * FIELD + distinct + 2 * steps;

    // A phrase takes two bytes or more, and z phrases cover z(z + 1)/2 bytes at most.
    let phrases = distinct.max(bytes.len().saturating_mul(2).isqrt());
    let lz78 = 3 * FIELD + 2 * phrases;

    [(Encoding::Lz4, lz4), (Encoding::Lz77, lz77), (Encoding::Lz78, lz78)]
}

fn distinct_values(bytes: &[u8]) -> usize {
    let mut seen = [false; 256];
    for &byte in bytes {
        seen[usize::from(byte)] = true;
    }
    seen.iter().filter(|&&seen| seen).count()
}
