//! What every call has, whatever its backend: its encoding, its deadline and its retries.

use std::fmt;
use std::marker::PhantomData;
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use futures_core::Stream;
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};
use lzseek_proto::{Request, v1};
use prost::Message;
use tokio::time::{Instant, Sleep, sleep_until, timeout_at};

use crate::backend::{Backend, Replies};
use crate::error::{Error, ErrorKind, Result};
use crate::retry;

/// A deadline further off than this counts as none.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(365 * 24 * 3600);

#[derive(Clone, Debug)]
pub(crate) struct Caller {
    pub backend: Arc<dyn Backend>,
    pub timeout: Option<Duration>,
    pub retries: u32,
}

/// The decoded replies of a stream.
pub(crate) struct ReplyStream<T> {
    /// Dropped at the end or at an error, which stops the search. The mutex is never locked, and
    /// only makes this `Sync`.
    replies: Mutex<Option<Replies>>,
    deadline: Option<Pin<Box<Sleep>>>,
    reply: PhantomData<fn() -> T>,
}

impl Caller {
    /// Makes a call that changes nothing, and so may be made again.
    pub async fn read<R: Request>(&self, request: R) -> Result<R::Reply> {
        let (deadline, request) = (self.deadline(), encode(request));
        let attempt = || self.attempt::<R>(request.clone(), deadline);
        by(deadline, retry::with_back_off(self.retries, attempt)).await
    }

    /// Like [`read`](Self::read). Only the opening is tried again, so no reply can arrive twice.
    pub async fn stream<R: Request>(&self, request: R) -> Result<ReplyStream<R::Reply>> {
        let (deadline, request) = (self.deadline(), encode(request));
        let attempt = || self.backend.call(R::METHOD, request.clone(), deadline);
        let replies = by(deadline, retry::with_back_off(self.retries, attempt)).await?;
        let deadline = deadline.map(|deadline| Box::pin(sleep_until(deadline)));
        Ok(ReplyStream { replies: Mutex::new(Some(replies)), deadline, reply: PhantomData })
    }

    /// Makes a call that must not be made twice. A busy server has done nothing, so only that
    /// refusal is tried again.
    pub async fn change<R: Request>(&self, request: R) -> Result<R::Reply> {
        let (deadline, request) = (self.deadline(), encode(request));
        let attempt = || self.attempt::<R>(request.clone(), deadline);
        by(deadline, retry::while_busy(self.retries, attempt)).await.map_err(Error::of_change)
    }

    /// Makes an AddDocuments call, with no retries.
    pub async fn upload(
        &self,
        pieces: BoxStream<'static, v1::AddDocumentsRequest>,
        deadline: Option<Instant>,
    ) -> Result<v1::AddDocumentsResponse> {
        let opening = self.backend.upload(pieces.map(encode).boxed(), deadline);
        by(deadline, async { only_reply(opening.await?).await }).await
    }

    pub fn deadline(&self) -> Option<Instant> {
        let timeout = self.timeout.filter(|&timeout| timeout <= LONGEST_TIMEOUT);
        timeout.map(|timeout| Instant::now() + timeout)
    }

    async fn attempt<R: Request>(
        &self,
        request: Bytes,
        deadline: Option<Instant>,
    ) -> Result<R::Reply> {
        only_reply(self.backend.call(R::METHOD, request, deadline).await?).await
    }
}

fn encode(message: impl Message) -> Bytes {
    message.encode_to_vec().into()
}

fn decode<T: Message + Default>(reply: Bytes) -> Result<T> {
    let malformed =
        |cause| Error::new(ErrorKind::Other, format!("the reply is malformed: {cause}"));
    T::decode(reply).map_err(malformed)
}

/// The call's status comes after its reply, so that is waited for too.
async fn only_reply<T: Message + Default>(mut replies: Replies) -> Result<T> {
    match replies.try_next().await? {
        Some(reply) if replies.try_next().await?.is_none() => decode(reply),
        _ => Err(Error::new(ErrorKind::Other, "the reply is not exactly one message")),
    }
}

async fn by<T>(deadline: Option<Instant>, call: impl Future<Output = Result<T>>) -> Result<T> {
    match deadline {
        Some(deadline) => timeout_at(deadline, call).await.map_err(|_| Error::too_late())?,
        None => call.await,
    }
}

impl<T: Message + Default> Stream for ReplyStream<T> {
    type Item = Result<T>;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<T>>> {
        let Self { replies, deadline, .. } = self.get_mut();
        let open = replies.get_mut().unwrap_or_else(PoisonError::into_inner);
        let Some(replies) = open else { return Poll::Ready(None) };
        let is_late =
            deadline.as_mut().is_some_and(|timer| timer.as_mut().poll(context).is_ready());
        let next = if is_late {
            Some(Err(Error::too_late()))
        } else {
            ready!(replies.poll_next_unpin(context)).map(|reply| reply.and_then(decode))
        };
        if !matches!(next, Some(Ok(_))) {
            *open = None;
        }
        Poll::Ready(next)
    }
}

impl<T> fmt::Debug for ReplyStream<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ReplyStream").finish_non_exhaustive()
    }
}
