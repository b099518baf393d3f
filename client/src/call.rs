//! What every call shares: its token, its deadline and its retries.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use futures_core::Stream;
use tokio::time::{Instant, Sleep, sleep_until, timeout_at};
use tonic::transport::Channel;
use tonic::{Request, Response, Status, Streaming};

use crate::{Client, Error, Result, retry};

type Reply<T> = Result<Response<T>, Status>;

/// A deadline further off than this counts as none.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(365 * 24 * 3600);

/// The messages of a stream.
#[derive(Debug)]
pub(crate) struct Parts<T> {
    client: Client,
    /// Dropped at the end or at an error, which stops the server's work.
    messages: Option<Streaming<T>>,
    deadline: Option<Pin<Box<Sleep>>>,
}

impl Client {
    /// Makes a call that changes nothing, and so may be made again.
    pub(crate) async fn read<M, T, F: Future<Output = Reply<T>>>(
        &self,
        message: impl Fn() -> M,
        send: impl Fn(Channel, Request<M>) -> F,
    ) -> Result<T> {
        self.read_by(self.deadline(), message, send).await
    }

    /// Like [`Client::read`]. Only the opening is tried again, so no part can arrive twice.
    pub(crate) async fn stream<M, T, F: Future<Output = Reply<Streaming<T>>>>(
        &self,
        message: impl Fn() -> M,
        send: impl Fn(Channel, Request<M>) -> F,
    ) -> Result<Parts<T>> {
        let deadline = self.deadline();
        let messages = Some(self.read_by(deadline, message, send).await?);
        let deadline = deadline.map(|deadline| Box::pin(sleep_until(deadline)));
        Ok(Parts { client: self.clone(), messages, deadline })
    }

    /// Makes a call that must not be made twice. A busy server has done nothing, so only that
    /// refusal is tried again.
    pub(crate) async fn change<M, T, F: Future<Output = Reply<T>>>(
        &self,
        message: impl Fn() -> M,
        send: impl Fn(Channel, Request<M>) -> F,
    ) -> Result<T> {
        let deadline = self.deadline();
        let attempt = || self.attempt(deadline, message(), &send);
        let outcome = by(deadline, retry::while_busy(self.options().retries, attempt)).await;
        outcome.map_err(Error::of_change)
    }

    /// Makes a call with no retries.
    pub(crate) async fn once<M, T, F: Future<Output = Reply<T>>>(
        &self,
        deadline: Option<Instant>,
        message: M,
        send: impl FnOnce(Channel, Request<M>) -> F,
    ) -> Result<T> {
        by(deadline, self.attempt(deadline, message, send)).await
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        let timeout = self.options().timeout.filter(|&timeout| timeout <= LONGEST_TIMEOUT);
        timeout.map(|timeout| Instant::now() + timeout)
    }

    async fn read_by<M, T, F: Future<Output = Reply<T>>>(
        &self,
        deadline: Option<Instant>,
        message: impl Fn() -> M,
        send: impl Fn(Channel, Request<M>) -> F,
    ) -> Result<T> {
        let attempt = || self.attempt(deadline, message(), &send);
        by(deadline, retry::with_back_off(self.options().retries, attempt)).await
    }

    async fn attempt<M, T, F: Future<Output = Reply<T>>>(
        &self,
        deadline: Option<Instant>,
        message: M,
        send: impl FnOnce(Channel, Request<M>) -> F,
    ) -> Result<T> {
        let reply = send(self.channel(), self.request(message, deadline)).await;
        reply.map(Response::into_inner).map_err(|status| self.error(status, deadline))
    }

    fn request<M>(&self, message: M, deadline: Option<Instant>) -> Request<M> {
        let mut request = Request::new(message);
        if let Some(token) = &self.options().token {
            request.metadata_mut().insert("authorization", token.header());
        }
        if let Some(deadline) = deadline {
            request.set_timeout(deadline.duration_since(Instant::now()));
        }
        request
    }

    /// Either end may be the first to see a deadline pass, and each ends the call in its own way.
    fn error(&self, status: Status, deadline: Option<Instant>) -> Error {
        if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
            return Error::too_late();
        }
        Error::from_status(status, self.address())
    }
}

async fn by<T>(deadline: Option<Instant>, call: impl Future<Output = Result<T>>) -> Result<T> {
    match deadline {
        Some(deadline) => timeout_at(deadline, call).await.map_err(|_| Error::too_late())?,
        None => call.await,
    }
}

impl<T> Parts<T> {
    pub fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Option<Result<T>>> {
        let Some(messages) = &mut self.messages else { return Poll::Ready(None) };
        let deadline = self.deadline.as_ref().map(|timer| timer.deadline());
        let is_late =
            self.deadline.as_mut().is_some_and(|timer| timer.as_mut().poll(context).is_ready());
        let error = if is_late {
            Error::too_late()
        } else {
            match ready!(Pin::new(messages).poll_next(context)).transpose() {
                Ok(Some(part)) => return Poll::Ready(Some(Ok(part))),
                Ok(None) => {
                    self.messages = None;
                    return Poll::Ready(None);
                }
                Err(status) => self.client.error(status, deadline),
            }
        };
        self.messages = None;
        Poll::Ready(Some(Err(error)))
    }
}
