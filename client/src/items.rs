//! The stream of a call's answers, one at a time.

use std::fmt::Debug;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::Stream;

use crate::Result;
use crate::call::Parts;

/// A stream of hits, spans or documents. The server finds them as they are read, and stops when
/// this is dropped. Nothing follows an error.
#[derive(Debug)]
pub struct Items<T>(Box<dyn Source<T>>);

/// Where a stream's items come from.
pub(crate) trait Source<T>: Debug + Send + Sync {
    fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<T>>>;

    fn truncated(&self) -> bool;
}

/// A message that carries some items.
pub(crate) trait Part: Debug + Send + Sync + 'static {
    type Item: Debug + Send + Sync;

    /// The items, and whether a limit left any out.
    fn unpack(self) -> (Vec<Self::Item>, bool);
}

#[derive(Debug)]
struct Unpacked<P: Part> {
    parts: Parts<P>,
    received: std::vec::IntoIter<P::Item>,
    truncated: bool,
}

impl<T> Items<T> {
    pub(crate) fn new(source: impl Source<T> + 'static) -> Self {
        Self(Box::new(source))
    }

    pub(crate) fn of_parts<P: Part<Item = T>>(parts: Parts<P>) -> Self {
        Self::new(Unpacked { parts, received: Default::default(), truncated: false })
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

impl<P: Part> Source<P::Item> for Unpacked<P> {
    fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<P::Item>>> {
        while self.received.as_slice().is_empty()
            && let Some(part) = ready!(self.parts.poll_next(context)?)
        {
            let (items, truncated) = part.unpack();
            (self.received, self.truncated) = (items.into_iter(), truncated);
        }
        Poll::Ready(Ok(self.received.next()))
    }

    fn truncated(&self) -> bool {
        self.truncated
    }
}
