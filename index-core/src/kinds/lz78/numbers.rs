//! The three ways to number a phrase, as types that cannot be mixed up. The empty phrase is 0 in all.

use std::ops::Range;

macro_rules! numbers {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        pub(in crate::kinds) struct $name(pub u32);

        impl Number for $name {
            #[inline(always)]
            fn new(number: u32) -> Self {
                Self(number)
            }

            #[inline(always)]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

numbers! {
    /// A phrase's place in the text.
    Phrase,
    /// Its place in LZTrie. The phrases that start with one string form a range of these.
    Preorder,
    /// Its place among the reversed phrases. Those that end with one string form a range of these.
    ReverseRank,
}

pub(super) trait Number: Copy {
    fn new(number: u32) -> Self;

    fn index(self) -> usize;

    fn range(numbers: Range<u32>) -> Range<Self> {
        Self::new(numbers.start)..Self::new(numbers.end)
    }

    fn plain(range: &Range<Self>) -> Range<u32> {
        range.start.index() as u32..range.end.index() as u32
    }
}

impl Phrase {
    #[inline(always)]
    pub fn next(self) -> Self {
        Self(self.0.wrapping_add(1))
    }

    #[inline(always)]
    pub fn previous(self) -> Self {
        Self(self.0.saturating_sub(1))
    }
}

/// The look-ups that are made before the first hit is reported. Later groups double, so that a
/// caller who wants few hits pays for few.
const FIRST_GROUP: usize = 32;

/// The most look-ups that take their steps together.
pub(super) const LANES: usize = 512;

/// Cuts `items` into groups that grow to [`LANES`].
pub(super) fn groups<T>(items: impl Iterator<Item = T>) -> impl Iterator<Item = Vec<T>> {
    groups_from(FIRST_GROUP, items)
}

/// The same, with a first group of `len`.
pub(super) fn groups_from<T>(
    mut len: usize,
    mut items: impl Iterator<Item = T>,
) -> impl Iterator<Item = Vec<T>> {
    std::iter::from_fn(move || {
        let group = Vec::from_iter(items.by_ref().take(len));
        len = LANES.min(2 * len);
        (!group.is_empty()).then_some(group)
    })
}

/// The numbers in a range.
pub(super) fn each<N: Number>(range: Range<N>) -> impl ExactSizeIterator<Item = N> {
    N::plain(&range).map(N::new)
}
