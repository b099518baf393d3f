//! Runs a call's work where its [`Cost`] says.
//!
//! Light and heavy work each take turns in a lane of their own, which has a bounded queue. Long
//! work is a [`Job`] that queues again for each part: others get their turn, no thread is held
//! while a caller is slow to read, and the work ends when the caller goes.

use std::sync::Arc;

use futures_util::{Stream, stream};
use tokio::sync::Semaphore;

use super::cost::Cost;
use super::error::CallError;
use crate::limits::{Busy, Limits, Quota, Quotas, Share};

/// Work that is done in one or more bounded parts.
pub(super) trait Job: Send + 'static {
    type Part: Send + 'static;

    fn next_part(&mut self) -> Result<Self::Part, CallError>;

    /// Whether the part just made was the last.
    fn is_done(&self) -> bool;
}

#[derive(Clone)]
pub(crate) struct Workers {
    light: Arc<Lane>,
    heavy: Arc<Lane>,
}

struct Lane {
    /// One for each call that is running or waiting.
    places: Quota,
    /// One for each thread.
    turns: Arc<Semaphore>,
}

impl Workers {
    pub fn new(limits: &Limits, quotas: &Quotas) -> Self {
        let threads = limits.heavy_searches.get().min(Semaphore::MAX_PERMITS);
        let lane = |places: &Quota| {
            Arc::new(Lane { places: places.clone(), turns: Arc::new(Semaphore::new(threads)) })
        };
        Self { light: lane(&quotas.light_searches), heavy: lane(&quotas.heavy_searches) }
    }

    fn lane(&self, cost: Cost) -> Option<&Lane> {
        match cost {
            Cost::Tiny => None,
            Cost::Light => Some(&self.light),
            Cost::Heavy => Some(&self.heavy),
        }
    }

    /// A place in the queue, unless it is full. Tiny work needs none.
    pub fn admit(&self, cost: Cost) -> Result<Option<Share>, Busy> {
        self.lane(cost).map(|lane| lane.places.take(1)).transpose()
    }

    /// Runs `work` in its turn, or refuses it at once if the queue is full.
    pub async fn run<T: Send + 'static>(
        &self,
        cost: Cost,
        work: impl FnOnce() -> Result<T, CallError> + Send + 'static,
    ) -> Result<T, CallError> {
        let _place = self.admit(cost)?;
        self.run_admitted(cost, work).await
    }

    /// Runs `work` in its turn, however long the queue is.
    pub async fn run_admitted<T: Send + 'static>(
        &self,
        cost: Cost,
        work: impl FnOnce() -> Result<T, CallError> + Send + 'static,
    ) -> Result<T, CallError> {
        let Some(lane) = self.lane(cost) else { return work() };
        let turn = Arc::clone(&lane.turns).acquire_owned().await.expect("it is never closed");
        let task = tokio::task::spawn_blocking(move || {
            // The thread holds the turn, since it runs on if the caller goes.
            let _turn = turn;
            work()
        });
        task.await.unwrap_or(Err(CallError::Panicked))
    }

    /// The parts of a job that is already admitted, each made only when it is asked for. All but
    /// the first count as heavy.
    pub(super) fn parts<J: Job>(
        &self,
        first: Cost,
        job: J,
    ) -> impl Stream<Item = Result<J::Part, CallError>> + Send + use<J> {
        stream::try_unfold(Some((self.clone(), first, job)), async |state| {
            let Some((workers, cost, mut job)) = state else { return Ok(None) };
            // A finished job is freed where it ran, which matters for a large batch.
            let work = move || Ok((job.next_part()?, (!job.is_done()).then_some(job)));
            let (part, rest) = workers.run_admitted(cost, work).await?;
            Ok(Some((part, rest.map(|job| (workers, Cost::Heavy, job)))))
        })
    }
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroUsize;
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::sync::mpsc;
    use std::thread;

    use futures_util::{FutureExt, TryStreamExt};

    use super::*;

    /// Counts the parts that it has made, and never ends.
    struct Endless(Arc<AtomicUsize>);

    impl Job for Endless {
        type Part = ();

        fn next_part(&mut self) -> Result<(), CallError> {
            self.0.fetch_add(1, Ordering::Relaxed);
            Ok(())
        }

        fn is_done(&self) -> bool {
            false
        }
    }

    fn one_worker() -> Workers {
        let limits = Limits { heavy_searches: NonZeroUsize::MIN, ..Limits::default() };
        Workers::new(&limits, &Quotas::new(&limits, 0))
    }

    #[tokio::test]
    async fn only_tiny_work_stays_on_the_calling_thread() {
        let thread_of = async |cost| one_worker().run(cost, || Ok(thread::current().id())).await;
        assert_eq!(thread_of(Cost::Tiny).await.unwrap(), thread::current().id());
        assert_ne!(thread_of(Cost::Heavy).await.unwrap(), thread::current().id());
    }

    #[tokio::test]
    async fn a_job_makes_only_the_parts_that_are_taken_and_ends_with_its_caller() {
        let (workers, made) = (one_worker(), Arc::new(AtomicUsize::new(0)));
        let mut parts = Box::pin(workers.parts(Cost::Heavy, Endless(Arc::clone(&made))));
        for _ in 0..3 {
            parts.try_next().await.unwrap();
        }
        assert_eq!(workers.heavy.turns.available_permits(), 1);
        drop(parts);
        assert_eq!(Arc::into_inner(made).expect("the job is gone").into_inner(), 3);
    }

    #[tokio::test]
    async fn abandoned_work_keeps_its_turn_until_it_ends() {
        let (workers, (release, released)) = (one_worker(), mpsc::channel());
        let abandoned = workers.run(Cost::Heavy, move || Ok(released.recv()));
        assert!(abandoned.now_or_never().is_none());
        assert_eq!(workers.heavy.turns.available_permits(), 0);
        release.send(()).unwrap();
        assert_eq!(workers.run(Cost::Heavy, || Ok(7)).await.unwrap(), 7);
    }

    #[tokio::test]
    async fn light_work_does_not_wait_for_heavy_work() {
        let (workers, (release, released)) = (one_worker(), mpsc::channel());
        let mut heavy = Box::pin(workers.run(Cost::Heavy, move || Ok(released.recv())));
        assert!(heavy.as_mut().now_or_never().is_none());
        assert_eq!(workers.run(Cost::Light, || Ok(7)).await.unwrap(), 7);
        release.send(()).unwrap();
    }

    #[tokio::test]
    async fn a_panic_in_the_pool_fails_one_call() {
        let workers = one_worker();
        let failed = workers.run::<()>(Cost::Heavy, || panic!("on purpose")).await;
        assert!(matches!(failed, Err(CallError::Panicked)));
        assert_eq!(workers.run(Cost::Heavy, || Ok(7)).await.unwrap(), 7);
    }
}
