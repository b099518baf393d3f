//! What a search asks about the ends of phrases, whether RevTrie or the xbw transform answers.

use std::ops::Range;

use super::alphabet::Symbol;
use super::dictionary::Dictionary;
use super::numbers::{Preorder, ReverseRank};
use super::parse::Parse;
use crate::Result;
use crate::layout::{SectionWriter, Sections};

/// If the file is damaged, a single number that comes back may be out of range. No range is.
pub(in crate::kinds) trait Endings: Sized + Send + Sync + 'static {
    fn write(parse: &Parse, sample_rate: u32, out: &mut SectionWriter) -> Result<()>;

    fn open(sections: &Sections) -> Result<Self>;

    /// For each prefix of `pattern`, from its first symbol on, the phrases that end with it. The
    /// list stops before the first prefix that ends none, since no longer one can.
    fn of_prefixes(&self, dictionary: &Dictionary, pattern: &[Symbol]) -> Vec<Range<ReverseRank>>;

    /// The paper's R, or Pos.
    fn nodes_of(&self, dictionary: &Dictionary, ranks: &[ReverseRank]) -> Vec<Preorder>;

    /// The inverse.
    fn ranks_of(&self, dictionary: &Dictionary, nodes: &[Preorder]) -> Vec<ReverseRank>;
}
