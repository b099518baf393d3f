//! Stops a search from within, when its deadline passes or its caller goes.
//!
//! [`run`] sets a condition for its thread, so no search takes an argument for it. Every loop that
//! can run long reports its work to [`check`] or [`check_steps`], which count down and ask the
//! condition once in [`STEPS_PER_POLL`] steps. A step is about one read of memory that may miss the
//! cache, 20 to 200 ns, so an ordinary count is over before anything is asked.
//!
//! A search stops by unwinding, so a half-made answer is never returned. An `Index` is not changed
//! by searches, and stays usable. Whatever the work had borrowed mutably, such as a `Hits` or a
//! `Question`, is fit only to be dropped. Builds and commits must not be run this way. In a program
//! that is compiled with `panic = "abort"`, nothing is ever stopped.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// The steps between one poll of the conditions and the next.
pub const STEPS_PER_POLL: usize = 1024;

/// The bytes that one step copies, compares or scans.
const BYTES_PER_STEP: usize = 64;

/// The items that a long copy, compare or scan handles between two checks.
pub(crate) const CHUNK: usize = 16 << 10;

type Condition = Box<dyn FnMut() -> bool>;

thread_local! {
    static STEPS_LEFT: Cell<usize> = const { Cell::new(STEPS_PER_POLL) };
    /// One for each [`run`] under way, the outermost first.
    static CONDITIONS: RefCell<Vec<Condition>> = const { RefCell::new(Vec::new()) };
}

/// The work was stopped before it finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the search was stopped")]
pub struct Stopped;

/// The payload that unwinds to the [`run`] whose condition is at this depth.
struct Unwind {
    depth: usize,
}

/// Does `work` on this thread, unless `should_stop` says to stop first.
///
/// Runs nest. The conditions of all of them are polled, and the one that holds ends its own run,
/// with every run inside it. A panic in `work` passes through.
pub fn run<T>(
    should_stop: impl FnMut() -> bool + 'static,
    work: impl FnOnce() -> T,
) -> Result<T, Stopped> {
    let depth = CONDITIONS.with_borrow_mut(|conditions| {
        conditions.push(Box::new(should_stop));
        conditions.len() - 1
    });
    // Many short runs within a long one must not put off its polls.
    if depth == 0 {
        STEPS_LEFT.set(STEPS_PER_POLL);
    }
    let outcome = catch_unwind(AssertUnwindSafe(work));
    drop(CONDITIONS.with_borrow_mut(Vec::pop));
    outcome.map_err(|payload| match payload.downcast_ref::<Unwind>() {
        Some(unwind) if unwind.depth == depth => Stopped,
        _ => resume_unwind(payload),
    })
}

/// Reports one step of work. It does not return if the work is to stop.
#[inline(always)]
pub fn check() {
    check_steps(1);
}

/// Reports the work of copying, comparing or scanning this many bytes.
#[inline(always)]
pub fn check_bytes(bytes: usize) {
    check_steps(1 + bytes / BYTES_PER_STEP);
}

/// Reports this many steps of work.
#[inline(always)]
pub fn check_steps(steps: usize) {
    let (left, is_due) = STEPS_LEFT.get().overflowing_sub(steps);
    STEPS_LEFT.set(left);
    if is_due {
        poll();
    }
}

/// For a loop whose turns take a few nanoseconds, too few to report each.
#[inline(always)]
pub(crate) fn check_turn(turn: usize) {
    const TURNS: usize = 1024;
    if turn % TURNS == TURNS - 1 {
        check_steps(TURNS / 8);
    }
}

/// Cuts `0..len` into ranges, and reports each as the work of so many bytes. The loop over one
/// range then has no check in it.
#[inline]
pub(crate) fn chunks(len: usize) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = Some(end).filter(|&start| start < len)?;
        end = len.min(start + CHUNK);
        check_bytes(end - start);
        Some(start..end)
    })
}

/// [`Vec::extend_from_slice`], for a slice that may be long.
#[inline]
pub(crate) fn extend<T: Copy>(out: &mut Vec<T>, items: &[T]) {
    if items.len() <= CHUNK {
        return out.extend_from_slice(items);
    }
    out.reserve(items.len());
    chunks(items.len()).for_each(|chunk| out.extend_from_slice(&items[chunk]));
}

/// The same for `to_vec`.
pub(crate) fn to_vec<T: Copy>(items: &[T]) -> Vec<T> {
    let mut copy = Vec::with_capacity(items.len());
    extend(&mut copy, items);
    copy
}

#[cold]
#[inline(never)]
fn poll() {
    STEPS_LEFT.set(STEPS_PER_POLL);
    if cfg!(panic = "abort") || std::thread::panicking() {
        return;
    }
    // They are taken out meanwhile, since a condition may itself search: a signal handler, say.
    let Ok(mut conditions) = CONDITIONS.try_with(RefCell::take) else { return };
    let depth = conditions.iter_mut().position(|should_stop| should_stop());
    CONDITIONS.set(conditions);
    if let Some(depth) = depth {
        resume_unwind(Box::new(Unwind { depth }));
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::*;

    fn work(polls: usize) {
        (0..polls * (STEPS_PER_POLL + 1)).for_each(|_| check());
    }

    #[test]
    fn short_work_is_never_polled() {
        for _ in 0..3 {
            assert_eq!(run(|| true, || check_steps(STEPS_PER_POLL)), Ok(()));
        }
    }

    #[test]
    fn work_stops_at_the_first_poll_that_says_so() {
        let polls = Rc::new(Cell::new(0));
        let counted = Rc::clone(&polls);
        assert_eq!(run(move || counted.replace(counted.get() + 1) == 2, || work(9)), Err(Stopped));
        work(9);
        assert_eq!(polls.get(), 3);
    }

    #[test]
    fn a_condition_ends_its_own_run() {
        assert_eq!(run(|| false, || run(|| true, || work(1))), Ok(Err(Stopped)));
        assert_eq!(run(|| true, || run(|| false, || work(1))), Err(Stopped));
        let short_runs = || (0..=STEPS_PER_POLL).try_for_each(|_| run(|| false, check));
        assert_eq!(run(|| true, short_runs), Err(Stopped));
    }

    #[test]
    fn a_condition_may_search() {
        assert_eq!(run(|| run(|| false, || work(2)).is_ok(), || work(1)), Err(Stopped));
    }

    #[test]
    fn a_panic_passes_through() {
        let outcome = catch_unwind(|| run(|| true, || resume_unwind(Box::new(7))));
        assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&7));
        work(1);
    }
}
