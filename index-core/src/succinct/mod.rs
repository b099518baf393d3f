//! General structures over arrays, read in place from a file.

#[cfg_attr(not(test), allow(dead_code))]
mod bit_vector;
mod bits;
mod huffman;
mod packed;
mod range_min;
mod sparse_set;

#[allow(unused_imports)]
pub(crate) use bit_vector::BitVector;
pub(crate) use bits::{BitWriter, bits_at, low_bits, width_of};
pub(crate) use huffman::{Branch, huffman_tree};
pub(crate) use packed::PackedInts;
pub(crate) use range_min::RangeMin;
pub(crate) use sparse_set::SparseSet;
