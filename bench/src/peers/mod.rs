//! What users would pick instead.

mod genedex;
mod sdsl;
mod suffix_array;

pub use genedex::Genedex;
pub use sdsl::Sdsl;
pub use suffix_array::{SuffixArray, TimedSuffixArray};
