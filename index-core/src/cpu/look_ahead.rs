//! Loops over independent look-ups, which start each one's reads some turns before they are needed.
//!
//! `fetch` prefetches for an item, and `work` then finds it in the cache. Both run
//! [`accelerated`], so mark `work` `#[inline(always)]`. Each item counts as a step towards a
//! [`stop`].

use super::{AHEAD, accelerated};
use crate::stop;

#[inline(always)]
pub(crate) fn for_each_ahead<T: Copy>(items: &[T], fetch: impl Fn(T), mut work: impl FnMut(T)) {
    stop::check_steps(1 + items.len());
    accelerated(
        #[inline(always)]
        || {
            for turn in 0..items.len() + AHEAD {
                if let Some(&item) = items.get(turn) {
                    fetch(item);
                }
                if let Some(&item) = items.get(turn.wrapping_sub(AHEAD)) {
                    work(item);
                }
            }
        },
    );
}

#[inline(always)]
pub(crate) fn map_ahead<T: Copy, U>(
    items: &[T],
    fetch: impl Fn(T),
    mut work: impl FnMut(T) -> U,
) -> Vec<U> {
    let mut results = Vec::with_capacity(items.len());
    for_each_ahead(
        items,
        fetch,
        #[inline(always)]
        |item| results.push(work(item)),
    );
    results
}

/// One round of many walks: `work` advances a walk, and says whether it goes on.
#[inline(always)]
pub(crate) fn retain_ahead<T: Copy>(
    items: &mut Vec<T>,
    fetch: impl Fn(T),
    mut work: impl FnMut(&mut T) -> bool,
) {
    stop::check_steps(1 + items.len());
    accelerated(
        #[inline(always)]
        || {
            let mut kept = 0;
            for turn in 0..items.len() + AHEAD {
                if let Some(&item) = items.get(turn) {
                    fetch(item);
                }
                if let Some(mut item) = items.get(turn.wrapping_sub(AHEAD)).copied() {
                    let goes_on = work(&mut item);
                    items[kept] = item;
                    kept += usize::from(goes_on);
                }
            }
            items.truncate(kept);
        },
    );
}
