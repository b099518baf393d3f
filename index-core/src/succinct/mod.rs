//! General structures over arrays, read in place from a file.

mod bit_vector;
mod bits;
mod elias_fano;
mod huffman;
mod key;
mod labeled_tree;
mod max_tree;
mod packed;
mod parentheses;
mod permutation;
mod range_min;
mod sampled;
mod sparse_set;
mod wavelet_matrix;

pub(crate) use bit_vector::BitVector;
pub(crate) use bits::{BitReader, BitWriter, bits_at, low_bits, width_of};
pub(crate) use elias_fano::EliasFano;
pub(crate) use huffman::{Branch, code_widths, huffman_tree};
pub(crate) use key::Key;
pub(crate) use labeled_tree::{LabeledTree, Node};
pub(crate) use max_tree::MaxTree;
pub(crate) use packed::PackedInts;
#[cfg(test)]
pub(crate) use packed::unpacked;
pub(crate) use permutation::Permutation;
pub(crate) use range_min::RangeMin;
pub(crate) use sampled::Sampled;
pub(crate) use sparse_set::SparseSet;
pub(crate) use wavelet_matrix::{Report, WaveletMatrix};
