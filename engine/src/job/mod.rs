//! One call's work, in short steps that its caller takes.
//!
//! The engine keeps no threads for searching. A front end asks what the next step costs, takes it on
//! a thread of its choice, and ends the work by dropping the job or by stopping a step.

mod context;
mod cores;
mod cost;
mod decode;
mod task;

use std::cell::Cell;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::{fmt, mem};

use bytes::Bytes;
use lzseek_core::stop;
use lzseek_proto::v1;
use prost::Message;
use tracing::error;

pub(crate) use self::context::{Context, Resources};
pub(crate) use self::cores::BusyCores;
pub use self::cost::Cost;
pub(crate) use self::cost::TINY_BYTES;
pub use self::decode::decode;
pub(crate) use self::task::{Output, Query, Task, prepare, reply};
use crate::error::{Error, Result};

/// The work that answers one call. Dropping it ends the call.
pub struct Job {
    context: Context,
    /// Kept so that the job can be planned again. An upload has none.
    request: Option<(Planner, Bytes)>,
    /// `None` until it is planned, and once it has ended.
    task: Option<Box<dyn EncodingTask>>,
    /// The highest cost so far.
    least_cost: Cost,
    has_begun: bool,
    /// Whether the catalog is to be reloaded before the job is planned.
    must_reload: bool,
}

/// What a step of a [`Job`] came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// It has no reply yet.
    Working,
    /// It has appended a reply, and more will follow.
    Replied,
    /// It has appended the last reply.
    Done,
}

/// Decodes and plans one method's requests.
pub(crate) type Planner = fn(Bytes, &mut Context) -> Result<Box<dyn EncodingTask>>;

pub(crate) fn planner<Q: Query>(
    request: Bytes,
    context: &mut Context,
) -> Result<Box<dyn EncodingTask>> {
    Ok(Box::new(Encoding(decode::<Q>(Q::METHOD, request)?.plan(context)?, PhantomData)))
}

impl Job {
    /// Plans the job now, unless even that is heavy work.
    pub(crate) fn new(context: Context, planner: Planner, request: Bytes) -> Result<Self> {
        let must_reload = context.catalog().is_stale();
        let least_cost = if must_reload { Cost::Heavy } else { Cost::of_decoding(request.len()) };
        let request = Some((planner, request));
        let mut job =
            Self { context, request, task: None, least_cost, has_begun: false, must_reload };
        if least_cost == Cost::Tiny {
            job.plan()?;
        }
        Ok(job)
    }

    pub(crate) fn of_task<R: Message + 'static>(context: Context, task: impl Task<R>) -> Self {
        let (least_cost, has_begun, must_reload) = (Cost::Heavy, false, false);
        let task: Option<Box<dyn EncodingTask>> = Some(Box::new(Encoding(task, PhantomData)));
        Self { context, request: None, task, least_cost, has_begun, must_reload }
    }

    /// What the next step is expected to take.
    pub fn cost(&self) -> Cost {
        self.task.as_ref().map_or(self.least_cost, |task| task.cost().max(self.least_cost))
    }

    /// Whether the whole request has been checked, so that a stream of replies can be opened.
    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// The snapshot that it searches, once it has found one.
    pub fn index(&self) -> Option<v1::IndexInfo> {
        self.context.index.as_ref().map(|index| index.describe())
    }

    /// Takes the next step, which may append one encoded reply to `out`.
    ///
    /// While a search runs, `should_stop` is called thousands of times a second. If it returns
    /// true, the step fails with [`Error::Stopped`]. After any error, the job has ended.
    pub fn step(
        &mut self,
        out: &mut Vec<u8>,
        should_stop: impl FnMut() -> bool + 'static,
    ) -> Result<Step> {
        let outcome = self.try_step(out, should_stop);
        self.conclude(outcome)
    }

    /// The same, for a thread that others are waiting for: the step keeps to its [`Cost`].
    ///
    /// No plan can know that a short pattern has millions of hits to count. So tiny or light work
    /// that runs long is given up, and the job starts again as heavy work.
    pub fn step_within_cost(
        &mut self,
        out: &mut Vec<u8>,
        mut should_stop: impl FnMut() -> bool + 'static,
    ) -> Result<Step> {
        let Some(allowed) = self.cost().allowed_polls() else { return self.step(out, should_stop) };
        let polls = Rc::new(Cell::new(0));
        let counted = Rc::clone(&polls);
        let outcome = self.try_step(out, move || {
            counted.set(counted.get() + 1);
            counted.get() > allowed || should_stop()
        });
        if matches!(outcome, Err(Error::Stopped)) && polls.get() > allowed {
            (self.task, self.least_cost) = (None, Cost::Heavy);
            self.context.searched = Default::default();
            return Ok(Step::Working);
        }
        self.conclude(outcome)
    }

    fn try_step(
        &mut self,
        out: &mut Vec<u8>,
        should_stop: impl FnMut() -> bool + 'static,
    ) -> Result<Step> {
        self.least_cost = self.cost();
        self.context.set_busy(self.least_cost >= Cost::Heavy);
        let guarded = || {
            if mem::take(&mut self.must_reload) {
                self.context.catalog().reload_if_stale();
            }
            match self.least_cost {
                Cost::Write | Cost::Commit => self.advance(out),
                _ => stop::run(should_stop, || self.advance(out)).unwrap_or(Err(Error::Stopped)),
            }
        };
        let outcome = catch_unwind(AssertUnwindSafe(guarded)).unwrap_or(Err(Error::Panicked));
        self.context.set_busy(false);
        outcome
    }

    fn advance(&mut self, out: &mut Vec<u8>) -> Result<Step> {
        let Some(task) = &mut self.task else { return self.plan().map(|()| Step::Working) };
        task.step(&mut self.context, out).inspect(|_| self.has_begun = true)
    }

    fn plan(&mut self) -> Result<()> {
        let (planner, request) = self.request.clone().ok_or(Error::Stopped)?;
        self.task = Some(planner(request, &mut self.context)?);
        Ok(())
    }

    fn conclude(&mut self, outcome: Result<Step>) -> Result<Step> {
        if !matches!(outcome, Ok(Step::Working)) {
            self.least_cost = self.least_cost.max(Cost::Heavy);
        }
        // From here on the job is never planned again, so no pattern is reported twice.
        if self.least_cost >= Cost::Heavy {
            self.context.report_patterns();
        }
        if matches!(outcome, Ok(Step::Done) | Err(_)) {
            (self.task, self.request) = (None, None);
        }
        outcome.inspect_err(log_failed_change)
    }
}

pub(crate) fn log_failed_change(error: &Error) {
    if matches!(error, Error::Change(cause) if cause.needs_operator()) {
        error!("a change failed: {error}");
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Job").field("cost", &self.cost()).finish_non_exhaustive()
    }
}

/// A [`Task`] that encodes its replies, so that the tasks of all methods have one type.
pub(crate) trait EncodingTask: Send {
    fn cost(&self) -> Cost;

    fn step(&mut self, context: &mut Context, out: &mut Vec<u8>) -> Result<Step>;
}

struct Encoding<T, R>(T, PhantomData<fn() -> R>);

impl<R: Message, T: Task<R>> EncodingTask for Encoding<T, R> {
    fn cost(&self) -> Cost {
        self.0.cost()
    }

    fn step(&mut self, context: &mut Context, out: &mut Vec<u8>) -> Result<Step> {
        let (reply, step) = match self.0.step(context)? {
            Output::Nothing => return Ok(Step::Working),
            Output::Reply(reply) => (reply, Step::Replied),
            Output::LastReply(reply) => (reply, Step::Done),
        };
        out.reserve(reply.encoded_len());
        reply.encode_raw(out);
        Ok(step)
    }
}
