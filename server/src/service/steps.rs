//! Takes a job's steps, each in the lane of its cost.
//!
//! A job queues again for each step. So others get their turn, no thread is held while a caller is
//! slow to read, and a step that is running is stopped when its caller goes.

use bytes::Bytes;
use futures_util::{Stream, StreamExt, stream};
use lzseek_engine::{Cost, Error, Job, Reservation, Step};
use lzseek_proto::v1;
use tokio::runtime::Handle;

use crate::rpc::{Abandoned, CallError, Pool, reply};

pub(super) struct Steps {
    /// `None` once it has ended.
    running: Option<Running>,
    wants_index: bool,
    /// The index that the job searches, if that is wanted, once it has begun.
    pub index: Option<v1::IndexInfo>,
}

/// What goes to a worker and back.
struct Running {
    job: Job,
    /// Its place in the pool, and the cost that this is for. A stream gives it up once it is open,
    /// and is never refused after that.
    place: Option<(Cost, Reservation)>,
}

impl Steps {
    /// A change may bring the place that it was admitted to.
    pub fn new(job: Job, place: Option<Reservation>, wants_index: bool) -> Self {
        let place = place.map(|place| (Cost::Write, place));
        Self { running: Some(Running { job, place }), wants_index, index: None }
    }

    pub fn is_done(&self) -> bool {
        self.running.is_none()
    }

    /// The reply to a call that has exactly one.
    pub async fn only_reply(&mut self, pool: &Pool) -> Result<Bytes, CallError> {
        loop {
            self.admit(pool)?;
            if let Some(reply) = self.step(pool).await? {
                return Ok(reply);
            }
        }
    }

    /// Steps until a stream can be opened, and returns any reply that this has given.
    pub async fn begin(&mut self, pool: &Pool) -> Result<Option<Bytes>, CallError> {
        let mut first = None;
        while self.running.as_ref().is_some_and(|running| !running.job.has_begun()) {
            self.admit(pool)?;
            first = self.step(pool).await?;
        }
        self.running.iter_mut().for_each(|running| running.place = None);
        Ok(first)
    }

    /// `first` and the remaining replies, each made only when it is asked for.
    pub fn into_stream(
        self,
        first: Option<Bytes>,
        pool: Pool,
    ) -> impl Stream<Item = Result<Bytes, CallError>> + Send {
        let rest = stream::try_unfold((self, pool), async |(mut steps, pool)| {
            while !steps.is_done() {
                if let Some(reply) = steps.step(&pool).await? {
                    return Ok(Some((reply, (steps, pool))));
                }
            }
            Ok(None)
        });
        stream::iter(first.map(Ok)).chain(rest)
    }

    /// Takes a place in the lane of the next step, unless it has one.
    fn admit(&mut self, pool: &Pool) -> Result<(), CallError> {
        let Some(Running { job, place }) = &mut self.running else { return Ok(()) };
        // A change keeps its one place through its commit.
        let cost = job.cost().min(Cost::Write);
        if place.as_ref().is_none_or(|(held, _)| *held < cost) {
            *place = pool.admit(cost)?.map(|place| (cost, place));
        }
        Ok(())
    }

    async fn step(&mut self, pool: &Pool) -> Result<Option<Bytes>, CallError> {
        let running = self.running.take().ok_or(CallError::Engine(Error::Stopped))?;
        let (cost, wants_index) = (running.job.cost(), self.wants_index && self.index.is_none());
        let running = DroppedOffThread::new(running, cost >= Cost::Write);
        let work = move |abandoned: Abandoned| {
            let (mut running, mut out) = (running.into_inner(), reply::unframed());
            let step = running.job.step_within_cost(&mut out, move || abandoned.is_set());
            let index = wants_index.then(|| running.job.index()).flatten();
            // A job that has ended is freed where it ran, which matters for a large one.
            let rest = matches!(step, Ok(Step::Working | Step::Replied)).then_some(running);
            (step.map(|step| (step != Step::Working).then(|| reply::frame(out))), index, rest)
        };
        let (reply, index, rest) = pool.run_admitted(cost, work).await?;
        self.running = rest;
        self.index = self.index.take().or(index);
        Ok(reply?)
    }
}

/// Freeing a change's spool waits for the disk, and a call is abandoned on an I/O thread.
pub(super) struct DroppedOffThread<T: Send + 'static> {
    value: Option<T>,
    may_wait: bool,
}

impl<T: Send + 'static> DroppedOffThread<T> {
    pub fn new(value: T, may_wait: bool) -> Self {
        Self { value: Some(value), may_wait }
    }

    pub fn get_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("only its end takes it")
    }

    pub fn into_inner(mut self) -> T {
        self.value.take().expect("only its end takes it")
    }
}

impl<T: Send + 'static> Drop for DroppedOffThread<T> {
    fn drop(&mut self) {
        if let Some(value) = self.value.take().filter(|_| self.may_wait)
            && let Ok(runtime) = Handle::try_current()
        {
            runtime.spawn_blocking(move || drop(value));
        }
    }
}
