//! The text of a segment, and what several kinds compute from it.

mod borders;
mod collection;
mod fingerprint;
mod lce;
mod plain;
mod position;
mod suffix_sort;

pub(crate) use borders::Borders;
pub(crate) use collection::{Collection, MAX_SYMBOLS};
pub(crate) use fingerprint::{Fingerprint, PrefixFingerprints, Repetition};
pub(crate) use lce::Lce;
pub(crate) use plain::Text;
pub(crate) use position::{Position, Row, Rows};
pub(crate) use suffix_sort::{SortedSuffixes, suffix_array};
