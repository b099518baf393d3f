//! Decides where a call's work runs.
//!
//! Handing work to another thread costs more than a small search does, so that runs on the I/O
//! thread. The rest takes turns in a bounded pool. Long work is a [`Job`] that queues again for
//! each part: others get their turn, nothing is held while a caller is slow to read, and the work
//! ends when the caller goes.

use std::num::NonZeroUsize;
use std::sync::Arc;

use futures_util::{Stream, stream};
use tokio::sync::Semaphore;

use super::error::CallError;
use crate::registry::Served;

/// Work on up to this many bytes of patterns or text takes microseconds.
pub(super) const TINY_BYTES: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cost {
    Tiny,
    Heavy,
}

impl Cost {
    /// Any work on a mapped index may wait for the disk.
    pub fn of(served: &Served, bytes: usize) -> Self {
        if bytes <= TINY_BYTES && !served.mapped { Self::Tiny } else { Self::Heavy }
    }
}

/// Work that is done in one or more bounded parts.
pub(super) trait Job: Send + 'static {
    type Part: Send + 'static;

    fn next_part(&mut self) -> Result<Self::Part, CallError>;

    /// Whether the part just made was the last.
    fn is_done(&self) -> bool;
}

#[derive(Clone)]
pub(super) struct Workers {
    turns: Arc<Semaphore>,
}

impl Workers {
    pub fn new(count: NonZeroUsize) -> Self {
        Self { turns: Arc::new(Semaphore::new(count.get().min(Semaphore::MAX_PERMITS))) }
    }

    pub async fn run<T: Send + 'static>(
        &self,
        cost: Cost,
        work: impl FnOnce() -> Result<T, CallError> + Send + 'static,
    ) -> Result<T, CallError> {
        if cost == Cost::Tiny {
            return work();
        }
        let turn = Arc::clone(&self.turns).acquire_owned().await.expect("it is never closed");
        let task = tokio::task::spawn_blocking(move || {
            // The thread holds the turn, since it runs on if the caller goes.
            let _turn = turn;
            work()
        });
        task.await.unwrap_or(Err(CallError::Panicked))
    }

    /// The job's parts, each made only when it is asked for. All but the first count as heavy.
    pub fn parts<J: Job>(
        &self,
        first: Cost,
        job: J,
    ) -> impl Stream<Item = Result<J::Part, CallError>> + Send + use<J> {
        stream::try_unfold(Some((self.clone(), first, job)), async |state| {
            let Some((workers, cost, mut job)) = state else { return Ok(None) };
            // A finished job is freed where it ran, which matters for a large batch.
            let work = move || Ok((job.next_part()?, (!job.is_done()).then_some(job)));
            let (part, rest) = workers.run(cost, work).await?;
            Ok(Some((part, rest.map(|job| (workers, Cost::Heavy, job)))))
        })
    }
}

#[cfg(test)]
mod tests {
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
        Workers::new(NonZeroUsize::MIN)
    }

    #[tokio::test]
    async fn only_heavy_work_leaves_the_calling_thread() {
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
        assert_eq!(workers.turns.available_permits(), 1);
        drop(parts);
        assert_eq!(Arc::into_inner(made).expect("the job is gone").into_inner(), 3);
    }

    #[tokio::test]
    async fn abandoned_work_keeps_its_turn_until_it_ends() {
        let (workers, (release, released)) = (one_worker(), mpsc::channel());
        let abandoned = workers.run(Cost::Heavy, move || Ok(released.recv()));
        assert!(abandoned.now_or_never().is_none());
        assert_eq!(workers.turns.available_permits(), 0);
        release.send(()).unwrap();
        assert_eq!(workers.run(Cost::Heavy, || Ok(7)).await.unwrap(), 7);
    }

    #[tokio::test]
    async fn a_panic_in_the_pool_fails_one_call() {
        let workers = one_worker();
        let failed = workers.run::<()>(Cost::Heavy, || panic!("on purpose")).await;
        assert!(matches!(failed, Err(CallError::Panicked)));
        assert_eq!(workers.run(Cost::Heavy, || Ok(7)).await.unwrap(), 7);
    }
}
