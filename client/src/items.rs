//! The stream of a call's answers, one at a time.

use std::fmt::Debug;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::Stream;

use crate::caller::ReplyStream;
use crate::error::Result;

/// A stream of hits, spans or documents. They are found as they are read, and the search stops when
/// this is dropped. Nothing follows an error.
#[derive(Debug)]
pub struct Items<T>(Box<dyn Producer<T>>);

/// Where a stream's items come from.
pub(crate) trait Producer<T>: Debug + Send + Sync {
    fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<T>>>;

    fn truncated(&self) -> bool;
}

/// A message that carries some items.
pub(crate) trait Reply: prost::Message + Default + Debug + 'static {
    type Item: Debug + Send + Sync;

    /// The items, and whether a limit left any out.
    fn unpack(self) -> (Vec<Self::Item>, bool);
}

#[derive(Debug)]
struct Unpacked<R: Reply> {
    replies: ReplyStream<R>,
    received: std::vec::IntoIter<R::Item>,
    truncated: bool,
}

impl<T> Items<T> {
    pub(crate) fn new(producer: impl Producer<T> + 'static) -> Self {
        Self(Box::new(producer))
    }

    pub(crate) fn of_replies<R: Reply<Item = T>>(replies: ReplyStream<R>) -> Self {
        Self::new(Unpacked { replies, received: Default::default(), truncated: false })
    }

    /// The next item, or `None` after the last.
    pub async fn try_next(&mut self) -> Result<Option<T>> {
        poll_fn(|context| self.0.poll_next(context)).await
    }

    /// Reads all the remaining items into memory.
    pub async fn read_all(&mut self) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while let Some(item) = self.try_next().await? {
            items.push(item);
        }
        Ok(items)
    }

    /// Whether a limit left items out. It is known once the stream has ended.
    pub fn truncated(&self) -> bool {
        self.0.truncated()
    }
}

impl<T> Stream for Items<T> {
    type Item = Result<T>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.0.poll_next(context).map(Result::transpose)
    }
}

impl<R: Reply> Producer<R::Item> for Unpacked<R> {
    fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<R::Item>>> {
        while self.received.as_slice().is_empty()
            && let Some(reply) = ready!(self.replies.poll_next(context)?)
        {
            let (items, truncated) = reply.unpack();
            (self.received, self.truncated) = (items.into_iter(), truncated);
        }
        Poll::Ready(Ok(self.received.next()))
    }

    fn truncated(&self) -> bool {
        self.truncated
    }
}
