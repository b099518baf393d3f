//! Small sets of byte strings.

use crate::stop;

/// About what a string takes beside its bytes.
pub(super) const STRING_BYTES: usize = 56;

/// Each string of `left` followed by each of `right`.
pub(crate) fn product(left: &[Vec<u8>], right: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let joined = |a: &Vec<u8>, b: &Vec<u8>| {
        stop::check_bytes(a.len() + b.len());
        [&a[..], b].concat()
    };
    left.iter().flat_map(|a| right.iter().map(move |b| joined(a, b))).collect()
}

/// A guess at the share of a text's positions at which one of the strings starts.
pub(crate) fn frequency(strings: &[Vec<u8>]) -> f64 {
    let of_byte = |byte: &u8| match byte {
        b' ' | b'\t' | b'a'..=b'z' | b'0' | b'_' => 0.1,
        _ => 0.03,
    };
    strings.iter().map(|string| string.iter().take(16).map(of_byte).product::<f64>()).sum()
}

/// The strings and the bytes that [`product`] would give.
pub(crate) fn size_of_product(left: &[Vec<u8>], right: &[Vec<u8>]) -> (usize, usize) {
    let bytes = bytes_of(left)
        .saturating_mul(right.len())
        .saturating_add(bytes_of(right).saturating_mul(left.len()));
    (left.len().saturating_mul(right.len()), bytes)
}

pub(crate) fn bytes_of(strings: &[Vec<u8>]) -> usize {
    stop::check_steps(strings.len() / 8);
    strings.iter().map(Vec::len).sum()
}

pub(super) fn memory_of(strings: &[Vec<u8>]) -> usize {
    bytes_of(strings) + strings.len() * STRING_BYTES
}
