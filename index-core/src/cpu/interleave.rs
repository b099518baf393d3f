//! Hides cache misses by running many searches in turns on one thread.
//!
//! A search is an `async fn` that prefetches what it needs next and then pauses. While its line is
//! on the way the others take their turns. No runtime is involved: the compiler only serves to
//! turn straight-line code into a state machine.

use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

/// Searches in flight. It takes about this many turns for a line to arrive from memory.
const LANES: usize = 16;

/// Whether a search has others to give way to.
pub(crate) trait Pace {
    /// A search that runs alone does well to prefetch lines that it may not need.
    const ALONE: bool;

    /// Call after a prefetch, before reading what it fetches.
    #[inline(always)]
    fn pause() -> Pause {
        Pause { over: Self::ALONE }
    }
}

/// The pace of a search given to [`run_alone`].
pub(crate) struct Alone;

/// The pace of a search given to [`run_interleaved`].
pub(crate) struct Interleaved;

impl Pace for Alone {
    const ALONE: bool = true;
}

impl Pace for Interleaved {
    const ALONE: bool = false;
}

/// Gives up one turn.
pub(crate) struct Pause {
    over: bool,
}

impl Future for Pause {
    type Output = ();

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<()> {
        if std::mem::replace(&mut self.over, true) { Poll::Ready(()) } else { Poll::Pending }
    }
}

/// Runs one search to its end.
#[inline]
pub(crate) fn run_alone<F: Future>(search: F) -> F::Output {
    let mut search = pin!(search);
    loop {
        if let Poll::Ready(output) = search.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return output;
        }
    }
}

/// Runs every search to its end, several at a time and in no fixed order.
pub(crate) fn run_interleaved<F: Future<Output = ()>>(searches: impl IntoIterator<Item = F>) {
    let mut waiting = searches.into_iter().fuse();
    let mut lanes: Vec<Pin<Box<F>>> = waiting.by_ref().take(LANES).map(Box::pin).collect();
    let mut context = Context::from_waker(Waker::noop());
    while !lanes.is_empty() {
        lanes.retain_mut(|lane| {
            lane.as_mut().poll(&mut context).is_pending()
                || waiting.next().map(|next| lane.set(next)).is_some()
        });
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn searches_take_turns_and_all_finish() {
        let log = &RefCell::new(Vec::new());
        run_interleaved((0..100).map(|search| async move {
            for _ in 0..=search % 5 {
                Interleaved::pause().await;
                log.borrow_mut().push(search);
            }
        }));
        let log = log.borrow();
        assert_eq!(log[..LANES], Vec::from_iter(0..LANES));
        assert_eq!(log.len(), 20 * (1 + 2 + 3 + 4 + 5));
    }
}
