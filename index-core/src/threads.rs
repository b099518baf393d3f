//! Spreads a build or a load over several cores.
//!
//! There is no pool. The work is done by its caller, which starts a scoped helper whenever a core is
//! idle. All the work of one build draws on one count of idle cores, so segments that are built at
//! once share them, and the last segment gets those that the others leave.

use std::collections::BTreeMap;
use std::iter::Peekable;
use std::ops::Range;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

pub(crate) use crate::cores::cores;

/// A shorter part would not repay starting a thread.
const LEAST_PART: usize = 1 << 16;

/// Enough for the threads to finish at nearly the same time.
const PARTS_PER_THREAD: usize = 16;

pub(crate) struct Threads {
    count: usize,
    /// Below zero while a thread that has waited goes on before a helper has finished.
    idle: AtomicIsize,
}

impl Threads {
    /// `count` includes the caller's own thread.
    pub const fn new(count: usize) -> Self {
        Self { count, idle: AtomicIsize::new(count as isize - 1) }
    }

    pub fn one() -> &'static Self {
        static ONE: Threads = Threads::new(1);
        &ONE
    }

    /// These threads, unless work on `len` items is too little to share.
    pub fn for_len(&self, len: usize) -> &Self {
        if len > 2 * LEAST_PART { self } else { Self::one() }
    }

    /// The length of the parts to cut `len` items into. No result may depend on it.
    pub fn part_len(&self, len: usize) -> usize {
        len.div_ceil(self.count * PARTS_PER_THREAD).max(LEAST_PART)
    }

    /// Cuts `0..units` into parts, where each unit stands for `unit_len` items.
    pub fn parts(&self, units: usize, unit_len: usize) -> impl Iterator<Item = Range<usize>> {
        let step = self.part_len(units * unit_len).div_ceil(unit_len);
        (0..units).step_by(step).map(move |start| start..units.min(start + step))
    }

    /// Does `work` on each item. The first is the caller's, and they begin in order.
    pub fn for_each<T: Send>(
        &self,
        items: impl IntoIterator<Item = T, IntoIter: Send>,
        work: impl Fn(T) + Sync,
    ) {
        if self.count == 1 {
            return items.into_iter().for_each(work);
        }
        let items = Mutex::new(items.into_iter().peekable());
        thread::scope(|scope| self.take_turns(scope, &items, &work));
        self.idle.fetch_sub(1, Relaxed);
    }

    /// Gives `take` what `make` makes of each item, in the items' order.
    pub fn in_order<T: Send, Made: Send>(
        &self,
        items: impl IntoIterator<Item = T, IntoIter: Send>,
        make: impl Fn(T) -> Made + Sync,
        take: impl FnMut(Made) + Send,
    ) {
        let queue = Mutex::new((0, BTreeMap::new(), take));
        self.for_each(items.into_iter().enumerate(), |(number, item)| {
            let made = make(item);
            let (next, early, take) = &mut *lock(&queue);
            early.insert(number, made);
            while let Some(made) = early.remove(next) {
                take(made);
                *next += 1;
            }
        });
    }

    pub fn map<T: Send, Made: Send>(
        &self,
        items: impl IntoIterator<Item = T, IntoIter: Send>,
        make: impl Fn(T) -> Made + Sync,
    ) -> Vec<Made> {
        let mut all = Vec::new();
        self.in_order(items, make, |made| all.push(made));
        all
    }

    /// Does both, at once if a core is idle. The first runs on the caller's thread.
    pub fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let (mut a, mut b) = (None, None);
        let both: [Box<dyn FnOnce() + Send>; 2] =
            [Box::new(|| a = Some(first())), Box::new(|| b = Some(second()))];
        self.for_each(both, |work| work());
        a.zip(b).expect("every item is worked on")
    }

    /// Counts a core as busy during `work`, for a thread that was not started here.
    pub fn occupy<T>(&self, work: impl FnOnce() -> T) -> T {
        self.while_idle_changes(-1, work)
    }

    /// Counts the caller's core as idle while it does nothing but `wait`.
    pub fn lend<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.while_idle_changes(1, wait)
    }

    fn while_idle_changes<T>(&self, by: isize, work: impl FnOnce() -> T) -> T {
        self.idle.fetch_add(by, Relaxed);
        let outcome = work();
        self.idle.fetch_sub(by, Relaxed);
        outcome
    }

    /// Works until no item is left, and then gives up its core.
    fn take_turns<'scope, T: Send>(
        &'scope self,
        scope: &'scope Scope<'scope, '_>,
        items: &'scope Mutex<Peekable<impl Iterator<Item = T> + Send>>,
        work: &'scope (impl Fn(T) + Sync),
    ) {
        let next = || {
            let mut items = lock(items);
            items.next().map(|item| (item, items.peek().is_some()))
        };
        while let Some((item, has_more)) = next() {
            let take_one = |idle| (idle > 0).then(|| idle - 1);
            if has_more && self.idle.fetch_update(Relaxed, Relaxed, take_one).is_ok() {
                let help = move || self.take_turns(scope, items, work);
                // Without a helper the work only takes longer.
                if thread::Builder::new().spawn_scoped(scope, help).is_err() {
                    self.idle.fetch_add(1, Relaxed);
                }
            }
            work(item);
        }
        self.idle.fetch_add(1, Relaxed);
    }
}

/// A helper's panic reaches the caller when the scope ends.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::AtomicUsize;

    use super::*;

    #[test]
    fn results_keep_their_order_when_the_first_item_ends_last() {
        let (threads, meeting) = (Threads::new(2), Barrier::new(2));
        let made = threads.map(0..100, |number| {
            if [0, 99].contains(&number) {
                meeting.wait();
            }
            number
        });
        assert_eq!(made, Vec::from_iter(0..100));
    }

    #[test]
    fn every_thread_is_used_and_given_back() {
        let (threads, meeting) = (Threads::new(4), Barrier::new(4));
        let meet = || threads.map(0..2, |_| meeting.wait().is_leader());
        let (first, second) = threads.join(meet, meet);
        assert_eq!(first.iter().chain(&second).filter(|&&is_leader| is_leader).count(), 1);
        assert_eq!(threads.idle.load(Relaxed), 3);
    }

    #[test]
    fn no_helper_starts_while_the_cores_are_occupied() {
        let (threads, caller, done) =
            (Threads::new(2), thread::current().id(), AtomicUsize::new(0));
        threads.occupy(|| {
            threads.for_each(0..50, |_| {
                assert_eq!(thread::current().id(), caller);
                done.fetch_add(1, Relaxed);
            });
        });
        assert_eq!(done.into_inner(), 50);
    }
}
