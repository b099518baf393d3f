//! What a search asks of the last column of the sorted rotations, however that is stored.

use std::ops::Range;

use super::alphabet::{Census, Symbol};
use crate::Result;
use crate::layout::{SectionWriter, Sections};
use crate::text::{Row, Rows};
use crate::threads::Threads;

/// The most searches that go through a column together.
pub(super) const MAX_LANES: usize = 256;

/// The Burrows-Wheeler transform, with the paper's C and Occ folded into the LF-mapping.
///
/// If the file is damaged, a row that comes back may be out of range. It may be passed in again.
pub(in crate::kinds) trait LastColumn: Sized + Send + Sync + 'static {
    /// How many searches are worth running together. At most [`MAX_LANES`].
    const LANES: usize;

    /// The default, which suits the cost of a step and the size of the column.
    const SAMPLE_RATE: u32;
    /// What one step through the column counts for, towards a [stop](crate::stop).
    const STEP_COST: usize;
    /// About how long a step takes among others, for [`Prices`](crate::kinds::Prices).
    const STEP_NANOS: f64;

    /// `transform` gives the symbols of any run of rows.
    fn write<Symbols: Iterator<Item = Symbol>>(
        name: &str,
        census: &Census,
        transform: impl Fn(Range<usize>) -> Symbols + Sync,
        threads: &Threads,
        out: &mut SectionWriter,
    ) -> Result<()>;

    /// `symbols` is the size of the alphabet.
    fn open(name: &str, sections: &Sections, symbols: usize) -> Result<Self>;

    /// Given the rows that start with some string, those that start with `symbol` and then it.
    fn prepend(&self, symbol: Symbol, rows: Rows) -> Rows;

    /// The symbol before a row's suffix, and the row of the suffix that starts there.
    fn step_back(&self, row: Row) -> (Symbol, Row);

    /// [`prepend`](Self::prepend) in each lane.
    fn prepend_all(&self, symbols: &[Symbol], rows: &mut [Rows]);

    /// [`step_back`](Self::step_back) in each lane.
    fn step_back_all(&self, symbols: &mut [Symbol], rows: &mut [Row]);

    /// The steps that a batch should take between looks at which of its searches have ended. More
    /// than one pays only where a step costs little more than the look.
    #[inline(always)]
    fn steps_at_once(&self) -> usize {
        1
    }
}
