//! The text of a segment, and what several kinds compute from it.

mod borders;
mod case;
mod collection;
mod dictionary;
mod fingerprint;
mod lce;
mod lcp;
mod lines;
mod lz4;
mod plain;
mod position;
mod scan;
mod storage;
mod stored;
mod suffix_sort;
mod zeros;

pub(crate) use borders::Borders;
pub(crate) use case::Case;
pub(crate) use collection::{Collection, MAX_SYMBOLS};
pub(crate) use fingerprint::{Fingerprint, PrefixFingerprints, Repetition, SliceFingerprints};
pub(crate) use lce::Lce;
pub(crate) use lines::{FeedList, Lines, count_line_feeds, line_around, line_end, line_start};
pub(crate) use plain::Text;
pub(crate) use position::{Position, Row, Rows};
pub(crate) use scan::scan;
pub use storage::TextStorage;
pub(crate) use stored::StoredText;
pub(crate) use suffix_sort::{SortedSuffixes, lcp_array, suffix_array, suffix_array_of_bytes};
pub(crate) use zeros::FirstZeros;
