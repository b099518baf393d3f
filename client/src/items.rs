//! The stream of a call's answers, one at a time.

use std::fmt::{self, Debug};
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::{Mutex, PoisonError};
use std::task::{Context, Poll, ready};

use futures_core::Stream;
use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt};

use crate::caller::ReplyStream;
use crate::error::Result;

/// A stream of hits, spans, documents or texts. They are found as they are read, and the search stops when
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
    fn unpack(self) -> Group<Self::Item>;
}

/// Some items, and whether a limit has left any out.
pub(crate) type Group<T> = (Vec<T>, bool);

struct Unpacked<T> {
    /// Dropped at the end or at an error. The mutex is never locked, and only makes this `Sync`.
    groups: Mutex<Option<BoxStream<'static, Result<Group<T>>>>>,
    received: std::vec::IntoIter<T>,
    truncated: bool,
}

impl<T> Items<T> {
    pub(crate) fn new(producer: impl Producer<T> + 'static) -> Self {
        Self(Box::new(producer))
    }

    pub(crate) fn of_replies<R: Reply<Item = T>>(replies: ReplyStream<R>) -> Self
    where
        T: Debug + Send + Sync + 'static,
    {
        Self::of_groups(replies.map_ok(R::unpack).boxed())
    }

    pub(crate) fn of_groups(groups: BoxStream<'static, Result<Group<T>>>) -> Self
    where
        T: Debug + Send + Sync + 'static,
    {
        let groups = Mutex::new(Some(groups));
        Self::new(Unpacked { groups, received: Default::default(), truncated: false })
    }

    /// Of a stream that no limit cuts short.
    pub(crate) fn of_stream(items: BoxStream<'static, Result<T>>) -> Self
    where
        T: Debug + Send + Sync + 'static,
    {
        Self::of_groups(items.map_ok(|item| (vec![item], false)).boxed())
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

impl<T> Debug for Unpacked<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Unpacked").finish_non_exhaustive()
    }
}

impl<T: Send + Sync> Producer<T> for Unpacked<T> {
    fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<T>>> {
        let open = self.groups.get_mut().unwrap_or_else(PoisonError::into_inner);
        while self.received.as_slice().is_empty()
            && let Some(groups) = open
        {
            match ready!(groups.poll_next_unpin(context)).transpose() {
                Ok(Some((items, truncated))) => {
                    self.received = items.into_iter();
                    self.truncated |= truncated;
                }
                ended => {
                    *open = None;
                    ended?;
                }
            }
        }
        Poll::Ready(Ok(self.received.next()))
    }

    fn truncated(&self) -> bool {
        self.truncated
    }
}
