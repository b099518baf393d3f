//! General structures over arrays, read in place from a file.

mod range_min;

pub(crate) use range_min::RangeMin;
