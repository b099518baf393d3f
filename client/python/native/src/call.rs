//! Steps a job with the GIL released, until it replies or has to stop.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use lzseek_engine::{Job, Step, lock};
use pyo3::prelude::*;

use crate::error::{Exception, from_engine};

/// How often Python gets to run its signal handlers. That needs the GIL, for which this thread may
/// wait 5 ms.
pub const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// What can stop one call: its timeout, a signal such as Ctrl-C, or its caller.
#[derive(Clone)]
pub struct Call(Arc<Mutex<State>>);

struct State {
    deadline: Option<Instant>,
    signals_due: Instant,
    is_cancelled: bool,
    /// Why the step under way has been told to stop.
    stopped_by: Option<PyErr>,
}

impl Call {
    pub fn new(timeout: Option<Duration>) -> Self {
        let now = Instant::now();
        let deadline = timeout.and_then(|timeout| now.checked_add(timeout));
        let signals_due = now + SIGNAL_INTERVAL;
        let state = State { deadline, signals_due, is_cancelled: false, stopped_by: None };
        Self(Arc::new(Mutex::new(state)))
    }

    /// Fails if the call must stop.
    pub fn check(&self) -> PyResult<()> {
        let (now, mut state) = (Instant::now(), lock(&self.0));
        let State { deadline, signals_due, is_cancelled, .. } = *state;
        if now >= signals_due {
            state.signals_due = now + SIGNAL_INTERVAL;
        }
        // What follows waits for the GIL, whose holder may be waiting for this lock.
        drop(state);
        if is_cancelled {
            Err(Exception::Other.with("the stream was closed"))
        } else if deadline.is_some_and(|deadline| now >= deadline) {
            Err(Exception::DeadlineExceeded.with("the call timed out"))
        } else if now >= signals_due {
            Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))
        } else {
            Ok(())
        }
    }

    pub fn only_reply(&self, mut job: Job) -> PyResult<Vec<u8>> {
        Ok(self.next_reply(&mut job)?.0)
    }

    /// Also tells whether more replies will follow.
    fn next_reply(&self, job: &mut Job) -> PyResult<(Vec<u8>, bool)> {
        let mut reply = Vec::new();
        loop {
            self.check()?;
            let call = self.clone();
            match job.step(&mut reply, move || call.should_stop()) {
                Ok(Step::Working) => {}
                Ok(step) => return Ok((reply, step == Step::Replied)),
                Err(error) => {
                    let stopped_by = lock(&self.0).stopped_by.take();
                    return Err(stopped_by.unwrap_or_else(|| from_engine(error)));
                }
            }
        }
    }

    fn should_stop(&self) -> bool {
        self.check().map_err(|reason| lock(&self.0).stopped_by = Some(reason)).is_err()
    }
}

/// An iterator of a call's encoded replies. Nothing is searched until the next is asked for.
#[pyclass(frozen, module = "lzseek_native")]
pub struct Replies {
    call: Call,
    /// Taken out while it is stepped, so that `cancel` never waits for it.
    job: Mutex<Option<Job>>,
}

impl Replies {
    pub fn new(call: Call, job: Job) -> Self {
        Self { call, job: Mutex::new(Some(job)) }
    }
}

#[pymethods]
impl Replies {
    fn __iter__(this: PyRef<Self>) -> PyRef<Self> {
        this
    }

    fn __next__(&self, py: Python) -> PyResult<Option<Vec<u8>>> {
        let Some(mut job) = lock(&self.job).take() else { return Ok(None) };
        py.detach(|| {
            let (reply, has_more) = self.call.next_reply(&mut job)?;
            *lock(&self.job) = has_more.then_some(job);
            Ok(Some(reply))
        })
    }

    /// Frees the job's memory, or stops it if another thread is stepping it.
    fn cancel(&self) {
        lock(&self.call.0).is_cancelled = true;
        lock(&self.job).take();
    }
}
