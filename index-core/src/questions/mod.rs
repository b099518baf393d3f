//! Questions that take many searches or many hits: [`SpanSearch`], [`DocumentSearch`] and
//! [`HitSearch`].
//!
//! They use only the methods of [`Index`](crate::Index), so they work on every kind. Each is a
//! [`Question`], answered in short steps, so that its caller can take turns or give up.

mod by_name;
mod documents;
mod grep;
mod hits;
mod lines;
mod names;
mod scope;
mod sorter;
mod spans;

pub use documents::{AsPattern, DocumentMatch, DocumentQuery, DocumentSearch};
/// Shared with the engine, and no part of the API.
#[doc(hidden)]
pub use grep::{Grep, GrepOptions, GrepPart, GrepPlan, GrepSearch, MAX_LINE_BYTES, Report};
#[doc(hidden)]
pub use hits::{
    BatchOptions, BatchSearch, BlockSize, HitBlock, PatternList, Run, Surroundings, Texts,
};
pub use hits::{HitOptions, HitSearch};
#[doc(hidden)]
pub use lines::Extent;
pub use lines::{LineContext, LineCursor, Lines};
pub use names::{GlobError, NameFilter};
#[doc(hidden)]
pub use scope::Strategy;
pub use spans::{Span, SpanOptions, SpanSearch};

/// Work that is done a step at a time.
pub trait Question {
    /// What it finds.
    type Item;

    /// Does about one search's worth of work. Once it is done, it stays so.
    fn step(&mut self) -> Step<Self::Item>;

    /// About how many bytes it now holds, beside the index.
    fn memory(&self) -> usize;

    /// Takes all the remaining steps. Returns the items, and whether a limit left any out.
    fn finish(mut self) -> (Vec<Self::Item>, bool)
    where
        Self: Sized,
    {
        let mut items = Vec::new();
        loop {
            match self.step() {
                Step::Found(item) => items.push(item),
                Step::Working => {}
                Step::Done { truncated } => return (items, truncated),
            }
        }
    }
}

/// What one step of a [`Question`] came to.
#[derive(Clone, Debug)]
pub enum Step<T> {
    /// The next item of the answer.
    Found(T),
    /// Nothing yet.
    Working,
    /// There are no more items.
    Done {
        /// Whether a limit left any out.
        truncated: bool,
    },
}

/// Counts items against a limit.
#[derive(Debug)]
struct Allowance {
    left: u64,
    exceeded: bool,
}

impl Allowance {
    fn new(limit: Option<u64>) -> Self {
        Self { left: limit.unwrap_or(u64::MAX), exceeded: false }
    }

    /// Whether there is room for one more.
    fn admit(&mut self) -> bool {
        self.admit_up_to(1) == 1
    }

    /// How many of so many more there is room for.
    fn admit_up_to(&mut self, items: usize) -> usize {
        let admitted = self.left.min(items as u64);
        self.exceeded |= admitted < items as u64;
        self.left -= admitted;
        admitted as usize
    }
}

#[cfg(test)]
mod tests;
