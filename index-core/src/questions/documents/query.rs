//! The conditions on a document.

use std::ops::Range;

use crate::pattern::Pattern;
use crate::questions::NameFilter;

/// Holds a pattern. A search that outlives a [`Pattern`]'s borrow can own one of these instead.
pub trait AsPattern {
    /// The same pattern each time.
    fn as_pattern(&self) -> Pattern<'_>;
}

impl AsPattern for Pattern<'_> {
    fn as_pattern(&self) -> Pattern<'_> {
        self.clone()
    }
}

/// The conditions that a document must all meet. Start from the default, which has none, and set
/// fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DocumentQuery<P> {
    /// It holds each of these.
    pub all_of: Vec<P>,
    /// It holds at least one of these, if there are any.
    pub any_of: Vec<P>,
    /// It holds none of these.
    pub none_of: Vec<P>,
    /// Its name passes this.
    pub names: NameFilter,
    /// It is among the first so many, in order of name.
    pub limit: Option<u64>,
}

impl<P> Default for DocumentQuery<P> {
    fn default() -> Self {
        let (all_of, any_of, none_of, names, limit) = Default::default();
        Self { all_of, any_of, none_of, names, limit }
    }
}

/// The patterns are numbered through `all_of`, `any_of` and `none_of` in turn.
impl<P: AsPattern> DocumentQuery<P> {
    pub(super) fn len(&self) -> usize {
        self.wanted() + self.none_of.len()
    }

    /// The number of patterns before `none_of`.
    pub(super) fn wanted(&self) -> usize {
        self.all_of.len() + self.any_of.len()
    }

    pub(super) fn pattern(&self, number: usize) -> Pattern<'_> {
        let mut patterns = self.all_of.iter().chain(&self.any_of).chain(&self.none_of);
        patterns.nth(number).expect("the number is below the length").as_pattern()
    }

    /// The patterns, with the fewest hits together, of which a document must hold one. If it need
    /// hold none, they are those that rule it out.
    pub(super) fn rarest_condition(&self, totals: &[u64]) -> Range<usize> {
        let singles = (0..self.all_of.len()).map(|number| number..number + 1);
        let conditions = singles.chain(self.choice());
        let hits = |numbers: &Range<usize>| totals[numbers.clone()].iter().sum::<u64>();
        conditions.min_by_key(hits).unwrap_or(0..self.len())
    }

    /// Whether a document with these counts of the patterns meets the conditions on them.
    pub(super) fn is_met_by(&self, counts: &[u64]) -> bool {
        let holds_any = |numbers: Range<usize>| counts[numbers].iter().any(|&count| count > 0);
        !counts[..self.all_of.len()].contains(&0)
            && self.choice().is_none_or(holds_any)
            && !holds_any(self.wanted()..self.len())
    }

    /// The numbers of `any_of`, if there are any.
    fn choice(&self) -> Option<Range<usize>> {
        Some(self.all_of.len()..self.wanted()).filter(|numbers| !numbers.is_empty())
    }
}
