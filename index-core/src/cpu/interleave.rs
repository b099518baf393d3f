//! Hides cache misses by running many searches in turns on one thread.
//!
//! A search is an `async fn` that prefetches what it needs next and then pauses. While its line is
//! on the way the others take their turns. No runtime is involved: the compiler only serves to
//! turn straight-line code into a state machine.

use std::hint::select_unpredictable;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

/// Whether a search has others to give way to.
pub(crate) trait Pace: Copy {
    /// A search that runs alone does well to prefetch lines that it may not need.
    const ALONE: bool;

    /// Call after a prefetch, before reading what it fetches.
    #[inline(always)]
    fn pause(self) -> Pause {
        Pause { over: Self::ALONE }
    }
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

/// The pace of a search with no other to give way to. Its pauses compile away.
#[derive(Clone, Copy)]
pub(crate) struct Alone;

impl Pace for Alone {
    const ALONE: bool = true;
}

impl Alone {
    #[inline]
    pub fn run<F: Future>(search: F) -> F::Output {
        let (mut search, mut context) = (pin!(search), Context::from_waker(Waker::noop()));
        loop {
            if let Poll::Ready(output) = search.as_mut().poll(&mut context) {
                return output;
            }
        }
    }
}

/// The pace of searches that take turns.
#[derive(Clone, Copy)]
pub(crate) struct Interleaved;

impl Pace for Interleaved {
    const ALONE: bool = false;
}

impl Interleaved {
    /// Runs a `search` for each job, `lanes` at a time and in no fixed order, and gives each job
    /// and its result to `finish`.
    ///
    /// A round of turns should last as long as a miss. More lanes than that do harm, because a
    /// core drops prefetches once about two dozen are outstanding.
    #[inline]
    pub fn run<Job: Copy, F: Future>(
        lanes: usize,
        jobs: impl IntoIterator<Item = Job>,
        search: impl Fn(Job) -> F,
        mut finish: impl FnMut(Job, F::Output),
    ) {
        let mut waiting = jobs.into_iter().fuse();
        let mut lanes: Vec<_> =
            waiting.by_ref().take(lanes).map(|job| (job, Box::pin(search(job)))).collect();
        let mut context = Context::from_waker(Waker::noop());
        let mut lane = 0;
        while let Some((job, future)) = lanes.get_mut(lane) {
            lane += 1;
            if let Poll::Ready(output) = future.as_mut().poll(&mut context) {
                finish(*job, output);
                if let Some(next) = waiting.next() {
                    *job = next;
                    future.set(search(next));
                } else {
                    lanes.swap_remove(lane - 1);
                }
            }
            lane = select_unpredictable(lane < lanes.len(), lane, 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn searches_take_turns_and_all_finish() {
        let log = &RefCell::new(Vec::new());
        let search = async |number: usize| {
            for _ in 0..=number % 5 {
                Interleaved.pause().await;
                log.borrow_mut().push(number);
            }
            number
        };
        let mut results = [0; 100];
        Interleaved::run(8, 0..100, search, |job, number| results[job] = number);
        assert_eq!(results[..], Vec::from_iter(0..100));
        let log = log.borrow();
        assert_eq!(log[..8], Vec::from_iter(0..8));
        assert_eq!(log.len(), 20 * (1 + 2 + 3 + 4 + 5));
    }
}
