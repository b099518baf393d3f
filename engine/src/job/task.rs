//! What a call implements: a [`Query`] is checked and planned into a [`Task`], which is then stepped.

use lzseek_proto::Request;

use super::context::Context;
use super::cost::Cost;
use crate::error::{Error, Result};

/// A request that the engine answers.
pub(crate) trait Query: Request {
    /// Checks what is quick to check, and leaves all other work to the task.
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>>;
}

/// Work that gives replies of type `R`, a short step at a time.
///
/// A step that fails or is stopped is the last, so it need not leave the task in order.
pub(crate) trait Task<R>: Send + 'static {
    /// Of the next step. After the first reply, every step counts as heavy at least.
    fn cost(&self) -> Cost;

    fn step(&mut self, context: &mut Context) -> Result<Output<R>>;
}

/// What a step gave.
pub(crate) enum Output<R> {
    Nothing,
    Reply(R),
    LastReply(R),
}

/// A task of one step, which makes the only reply.
pub(crate) fn reply<R>(
    cost: Cost,
    work: impl FnOnce(&mut Context) -> Result<R> + Send + 'static,
) -> impl Task<R> {
    struct Once<F>(Cost, Option<F>);

    impl<R, F: FnOnce(&mut Context) -> Result<R> + Send + 'static> Task<R> for Once<F> {
        fn cost(&self) -> Cost {
            self.0
        }

        fn step(&mut self, context: &mut Context) -> Result<Output<R>> {
            self.1.take().ok_or(Error::Stopped)?(context).map(Output::LastReply)
        }
    }
    Once(cost, Some(work))
}

/// A task whose first step makes the task that takes all the others. Whatever is wrong with a
/// request should show by the end of that step.
pub(crate) fn prepare<R, T: Task<R>>(
    cost: Cost,
    make: impl FnOnce(&mut Context) -> Result<T> + Send + 'static,
) -> impl Task<R> {
    struct Prepared<F, T> {
        cost: Cost,
        make: Option<F>,
        task: Option<T>,
    }

    impl<R, T: Task<R>, F: FnOnce(&mut Context) -> Result<T> + Send + 'static> Task<R>
        for Prepared<F, T>
    {
        fn cost(&self) -> Cost {
            self.task.as_ref().map_or(self.cost, T::cost)
        }

        fn step(&mut self, context: &mut Context) -> Result<Output<R>> {
            if let Some(task) = &mut self.task {
                return task.step(context);
            }
            self.task = Some(self.make.take().ok_or(Error::Stopped)?(context)?);
            Ok(Output::Nothing)
        }
    }
    Prepared { cost, make: Some(make), task: None }
}
