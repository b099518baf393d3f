//! Answers calls with an engine in this process.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{FutureExt, StreamExt};
use lzseek_engine::{Cost, Engine, Job, Step};
use lzseek_proto::Method;
use tokio::task::{coop, spawn_blocking};
use tokio::time::Instant;

use super::{Backend, Opening, Replies};
use crate::error::{Error, ErrorKind, Result};

#[derive(Debug)]
pub(crate) struct Local(pub Engine);

impl Backend for Local {
    fn call(&self, method: Method, request: Bytes, _: Option<Instant>) -> Opening<'_> {
        async move { begin(self.0.start(method, request).map_err(convert)?).await }.boxed()
    }

    fn upload(&self, mut pieces: BoxStream<'static, Bytes>, _: Option<Instant>) -> Opening<'_> {
        async move {
            let mut upload = self.0.upload().map_err(convert)?;
            while let Some(piece) = pieces.next().await {
                if upload.gather(piece).map_err(convert)? {
                    upload = off_thread(move || upload.spool().map(|()| upload)).await?;
                }
            }
            begin(upload.finish()).await
        }
        .boxed()
    }
}

/// Steps until the request has been checked, and leaves the other steps to the stream.
async fn begin(job: Job) -> Result<Replies> {
    let (mut first, mut rest) = (None, Some(job));
    while let Some(job) = rest.take_if(|job| !job.has_begun()) {
        (first, rest) = step(job).await?;
    }
    let rest = stream::try_unfold(rest, async |mut rest| {
        while let Some(job) = rest {
            rest = match step(job).await? {
                (Some(reply), rest) => return Ok(Some((reply, rest))),
                (None, rest) => rest,
            };
        }
        Ok(None)
    });
    Ok(stream::iter(first.map(Ok)).chain(rest).boxed())
}

/// Any reply that the next step gives, and the job unless that was its last.
async fn step(mut job: Job) -> Result<(Option<Bytes>, Option<Job>)> {
    let (cost, waiting) = (job.cost(), Waiting::default());
    let is_abandoned = Arc::clone(&waiting.is_over);
    let work = move || {
        let mut reply = Vec::new();
        let step =
            job.step_within_cost(&mut reply, move || is_abandoned.load(Ordering::Relaxed))?;
        Ok(((step != Step::Working).then(|| reply.into()), (step != Step::Done).then_some(job)))
    };
    if cost > Cost::Light {
        return off_thread(work).await;
    }
    // A loop of such calls would otherwise never let the runtime's other tasks run.
    coop::consume_budget().await;
    work().map_err(convert)
}

/// Stops a step when the future that waits for it is dropped.
#[derive(Default)]
struct Waiting {
    is_over: Arc<AtomicBool>,
}

impl Drop for Waiting {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
    }
}

pub(crate) async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> lzseek_engine::Result<T> + Send + 'static,
) -> Result<T> {
    spawn_blocking(work)
        .await
        .map_err(|cause| Error::new(ErrorKind::Other, cause))?
        .map_err(convert)
}

/// Not a `From` impl, which would put the engine in the public API.
pub(crate) fn convert(error: lzseek_engine::Error) -> Error {
    use lzseek_engine::ErrorKind as Kind;
    let kind = match error.kind() {
        Kind::InvalidInput => ErrorKind::InvalidInput,
        Kind::NotFound => ErrorKind::NotFound,
        Kind::AlreadyExists => ErrorKind::AlreadyExists,
        Kind::OutOfRange => ErrorKind::OutOfRange,
        Kind::LimitExceeded => ErrorKind::LimitExceeded,
        Kind::Busy => ErrorKind::Busy,
        Kind::Unavailable => ErrorKind::Unavailable,
        Kind::FailedPrecondition => ErrorKind::NotWritable,
        Kind::Stopped | Kind::Internal => ErrorKind::Other,
    };
    Error::new(kind, error)
}
