//! The stream of a pattern's occurrences.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::Stream;
use lzseek_proto::v1;

use crate::Result;
use crate::call::Parts;

/// Which hits to return, and with how much text. By default: all of them, with none.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LocateOptions {
    pub(crate) limit: u64,
    pub(crate) context: u32,
}

impl LocateOptions {
    /// Returns at most this many hits; 0 returns them all.
    #[must_use]
    pub fn limit(mut self, hits: u64) -> Self {
        self.limit = hits;
        self
    }

    /// Returns this many bytes of text on each side of a hit, cut at the document's ends.
    #[must_use]
    pub fn context(mut self, bytes: u32) -> Self {
        self.context = bytes;
        self
    }
}

/// One occurrence of a pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hit {
    /// The name of the document that holds it.
    pub document: String,
    /// Where it starts in the document, in bytes from 0.
    pub offset: u64,
    /// The text before it, if context was asked for.
    pub before: Vec<u8>,
    /// The text after it, if context was asked for.
    pub after: Vec<u8>,
}

/// A stream of hits. The server finds them as they are read, and stops when this is dropped.
#[derive(Debug)]
pub struct Hits {
    parts: Parts<v1::LocateResponse>,
    received: std::vec::IntoIter<v1::Hit>,
    truncated: bool,
}

impl Hits {
    pub(crate) fn new(parts: Parts<v1::LocateResponse>) -> Self {
        Self { parts, received: Default::default(), truncated: false }
    }

    /// The next hit, or `None` after the last.
    pub async fn try_next(&mut self) -> Result<Option<Hit>> {
        poll_fn(|context| Pin::new(&mut *self).poll_next(context)).await.transpose()
    }

    /// Reads all the remaining hits into memory.
    pub async fn read_all(&mut self) -> Result<Vec<Hit>> {
        let mut hits = Vec::new();
        while let Some(hit) = self.try_next().await? {
            hits.push(hit);
        }
        Ok(hits)
    }

    /// Whether the limit left occurrences out. It is known once the stream has ended.
    pub fn truncated(&self) -> bool {
        self.truncated
    }
}

impl Stream for Hits {
    type Item = Result<Hit>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        loop {
            if let Some(v1::Hit { document, offset, before, after }) = self.received.next() {
                return Poll::Ready(Some(Ok(Hit { document, offset, before, after })));
            }
            match ready!(self.parts.poll_next(context)) {
                Some(Ok(part)) => {
                    self.truncated = part.truncated;
                    self.received = part.hits.into_iter();
                }
                Some(Err(error)) => return Poll::Ready(Some(Err(error))),
                None => return Poll::Ready(None),
            }
        }
    }
}
