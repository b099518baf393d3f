//! The stream of a document's bytes.

use std::future::poll_fn;
use std::ops::{Bound, RangeBounds};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::Stream;
use lzseek_proto::v1;

use crate::call::Parts;
use crate::{Error, ErrorKind, Result};

/// A range of any form, as the wire has it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub offset: u64,
    pub length: u64,
}

impl Extent {
    pub fn of(range: impl RangeBounds<u64>) -> Result<Self> {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => u64::MAX,
        };
        let backwards = || {
            Error::new(ErrorKind::InvalidInput, format!("the range {start}..{end} runs backwards"))
        };
        Ok(Self { offset: start, length: end.checked_sub(start).ok_or_else(backwards)? })
    }
}

/// A stream of a document's bytes, in order and in non-empty pieces. The server produces them as
/// they are read, and stops when this is dropped.
#[derive(Debug)]
pub struct Text {
    parts: Parts<v1::ExtractResponse>,
    extent: Extent,
}

impl Text {
    pub(crate) fn new(parts: Parts<v1::ExtractResponse>, extent: Extent) -> Self {
        Self { parts, extent }
    }

    /// The next piece, or `None` after the last.
    pub async fn try_next(&mut self) -> Result<Option<Vec<u8>>> {
        poll_fn(|context| Pin::new(&mut *self).poll_next(context)).await.transpose()
    }

    /// Reads all the remaining bytes into memory.
    pub async fn read_all(&mut self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        while let Some(mut piece) = self.try_next().await? {
            text.append(&mut piece);
        }
        Ok(text)
    }
}

impl Stream for Text {
    type Item = Result<Vec<u8>>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        loop {
            match ready!(self.parts.poll_next(context)) {
                Some(Ok(part)) if part.data.is_empty() || self.extent.length == 0 => {}
                Some(Ok(part)) => return Poll::Ready(Some(Ok(part.data.into()))),
                Some(Err(error)) => return Poll::Ready(Some(Err(error))),
                None => return Poll::Ready(None),
            }
        }
    }
}
