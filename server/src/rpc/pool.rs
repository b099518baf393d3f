//! Runs work off the I/O threads, in a lane for each [`Cost`].
//!
//! A lane is a queue of work and a few workers that empty it. What waits in the queue is the work
//! itself, and never a caller's claim to a worker. A caller may go unpolled for as long as its
//! client does not read, and a worker that was set aside for it would stand idle all that time.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use lzseek_core::stop;
use lzseek_engine::{Busy, Cost, Quota, Reservation, lock};
use tokio::sync::oneshot;

use super::error::CallError;
use crate::config::Limits;
use crate::quotas::Quotas;

#[derive(Clone)]
pub(crate) struct Pool {
    light: Arc<Lane>,
    heavy: Arc<Lane>,
    writes: Arc<Lane>,
    commits: Arc<Lane>,
}

struct Lane {
    /// One for each call that has been admitted.
    places: Quota,
    max_workers: usize,
    queue: Mutex<Queue>,
}

#[derive(Default)]
struct Queue {
    /// By number, in order of arrival.
    waiting: BTreeMap<u64, Work>,
    arrivals: u64,
    workers: usize,
}

type Work = Box<dyn FnOnce() + Send>;

/// Tells running work whether anybody still waits for it.
#[derive(Clone, Default)]
pub(crate) struct Abandoned(Arc<AtomicBool>);

/// When this is dropped, work that is queued is dropped too, and work that is running is told.
struct Ticket<'a> {
    lane: &'a Lane,
    number: u64,
    abandoned: Abandoned,
}

impl Pool {
    pub fn new(limits: &Limits, quotas: &Quotas) -> Self {
        let lane = |places: &Quota, max_workers| {
            Arc::new(Lane { places: places.clone(), max_workers, queue: Mutex::default() })
        };
        Self {
            light: lane(&quotas.light_searches, limits.heavy_searches.get()),
            heavy: lane(&quotas.heavy_searches, limits.heavy_searches.get()),
            // One change that waits for its index must not hold up another.
            writes: lane(&quotas.changes, usize::MAX),
            // This is what bounds the memory of commits, however many indexes there are.
            commits: lane(&quotas.changes, 1),
        }
    }

    fn lane(&self, cost: Cost) -> Option<&Arc<Lane>> {
        match cost {
            Cost::Tiny => None,
            Cost::Light => Some(&self.light),
            Cost::Heavy => Some(&self.heavy),
            Cost::Write => Some(&self.writes),
            Cost::Commit => Some(&self.commits),
        }
    }

    /// A place among the calls that run or wait, unless all are taken. Tiny work needs none.
    pub fn admit(&self, cost: Cost) -> Result<Option<Reservation>, Busy> {
        self.lane(cost).map(|lane| lane.places.reserve(1)).transpose()
    }

    /// Runs `work` in its turn, or refuses it at once if the queue is full. Once it is abandoned,
    /// it stops at its next [check](stop::check).
    pub async fn run<T: Send + 'static>(
        &self,
        cost: Cost,
        work: impl FnOnce() -> Result<T, CallError> + Send + 'static,
    ) -> Result<T, CallError> {
        let _place = self.admit(cost)?;
        let stoppable = |abandoned: Abandoned| stop::run(move || abandoned.is_set(), work);
        self.run_admitted(cost, stoppable).await?.unwrap_or(Err(CallError::CallerGone))
    }

    /// Runs `work` in its turn, however long the queue is. Tiny work runs here and now.
    pub async fn run_admitted<T: Send + 'static>(
        &self,
        cost: Cost,
        work: impl FnOnce(Abandoned) -> T + Send + 'static,
    ) -> Result<T, CallError> {
        let abandoned = Abandoned::default();
        let Some(lane) = self.lane(cost) else { return Ok(work(abandoned)) };
        let ((sender, outcome), flag) = (oneshot::channel(), abandoned.clone());
        let number = lane.push(Box::new(move || drop(sender.send(work(flag)))));
        let _ticket = Ticket { lane, number, abandoned };
        outcome.await.map_err(|_| CallError::Panicked)
    }
}

impl Lane {
    fn push(self: &Arc<Self>, work: Work) -> u64 {
        let mut queue = lock(&self.queue);
        let (number, needs_worker) = (queue.arrivals, queue.workers < self.max_workers);
        queue.waiting.insert(number, work);
        queue.arrivals += 1;
        queue.workers += usize::from(needs_worker);
        drop(queue);
        if needs_worker {
            let lane = Arc::clone(self);
            tokio::task::spawn_blocking(move || lane.work_until_empty());
        }
        number
    }

    fn work_until_empty(&self) {
        while let Some(work) = self.next_or_leave() {
            // Its caller learns of a panic by getting no outcome.
            let _ = catch_unwind(AssertUnwindSafe(work));
        }
    }

    fn next_or_leave(&self) -> Option<Work> {
        let mut queue = lock(&self.queue);
        let next = queue.waiting.pop_first();
        queue.workers -= usize::from(next.is_none());
        next.map(|(_, work)| work)
    }
}

impl Abandoned {
    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl Drop for Ticket<'_> {
    fn drop(&mut self) {
        self.abandoned.0.store(true, Ordering::Relaxed);
        let _freed_outside_the_lock = lock(&self.lane.queue).waiting.remove(&self.number);
    }
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroUsize;
    use std::sync::mpsc;
    use std::thread;

    use futures_util::FutureExt;

    use super::*;

    fn one_worker() -> Pool {
        let limits = Limits { heavy_searches: NonZeroUsize::MIN, ..Limits::default() };
        Pool::new(&limits, &Quotas::new(&limits, 0).unwrap())
    }

    #[tokio::test]
    async fn only_tiny_work_stays_on_the_calling_thread() {
        let thread_of = async |cost| one_worker().run(cost, || Ok(thread::current().id())).await;
        assert_eq!(thread_of(Cost::Tiny).await.unwrap(), thread::current().id());
        assert_ne!(thread_of(Cost::Heavy).await.unwrap(), thread::current().id());
    }

    #[tokio::test]
    async fn abandoned_work_is_told_so_and_keeps_its_worker_until_it_ends() {
        let (pool, (release, released)) = (one_worker(), mpsc::channel());
        let (report, reports) = mpsc::channel();
        let mut abandoned = Box::pin(pool.run_admitted(Cost::Heavy, move |abandoned| {
            report.send(abandoned.is_set()).unwrap();
            released.recv().unwrap();
            report.send(abandoned.is_set()).unwrap();
        }));
        assert!(abandoned.as_mut().now_or_never().is_none() && !reports.recv().unwrap());
        drop(abandoned);

        let mut next = Box::pin(pool.run(Cost::Heavy, || Ok(7)));
        assert!(next.as_mut().now_or_never().is_none());
        assert_eq!(lock(&pool.heavy.queue).waiting.len(), 1);
        release.send(()).unwrap();
        assert_eq!((next.await.unwrap(), reports.recv().unwrap()), (7, true));
    }

    #[tokio::test]
    async fn work_whose_caller_is_never_polled_again_holds_up_no_other() {
        let (pool, (release, released)) = (one_worker(), mpsc::channel());
        let mut running = Box::pin(pool.run(Cost::Heavy, move || Ok(released.recv())));
        let mut forgotten = Box::pin(pool.run(Cost::Heavy, || Ok(())));
        assert!(running.as_mut().now_or_never().is_none());
        assert!(forgotten.as_mut().now_or_never().is_none());
        release.send(()).unwrap();
        assert_eq!(pool.run(Cost::Heavy, || Ok(7)).await.unwrap(), 7);
    }

    #[tokio::test]
    async fn light_work_does_not_wait_for_heavy_work() {
        let (pool, (release, released)) = (one_worker(), mpsc::channel());
        let mut heavy = Box::pin(pool.run(Cost::Heavy, move || Ok(released.recv())));
        assert!(heavy.as_mut().now_or_never().is_none());
        assert_eq!(pool.run(Cost::Light, || Ok(7)).await.unwrap(), 7);
        release.send(()).unwrap();
        heavy.await.unwrap().unwrap();
    }

    #[tokio::test]
    async fn a_panic_in_the_pool_fails_one_call() {
        let pool = one_worker();
        let failed = pool.run::<()>(Cost::Heavy, || panic!("on purpose")).await;
        assert!(matches!(failed, Err(CallError::Panicked)));
        assert_eq!(pool.run(Cost::Heavy, || Ok(7)).await.unwrap(), 7);
    }
}
