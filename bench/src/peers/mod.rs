//! What users would pick instead.

mod suffix_array;

pub use suffix_array::SuffixArray;
