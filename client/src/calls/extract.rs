//! The stream of a document's bytes.

use std::future::poll_fn;
use std::ops::{Bound, RangeBounds};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::Stream;
use futures_util::StreamExt;
use lzseek_proto::v1;

use super::Index;
use crate::caller::ReplyStream;
use crate::error::{Error, ErrorKind, Result};

impl Index {
    /// Streams a range of a document's bytes; `..` is all of it.
    ///
    /// The range is cut at the document's end, but it is an error if it starts past the end.
    pub async fn extract(&self, document: &str, range: impl RangeBounds<u64>) -> Result<Text> {
        let extent = Extent::of(range)?;
        let request = v1::ExtractRequest {
            index: self.name.clone(),
            document: document.to_owned(),
            offset: extent.offset,
            // On the wire 0 means "to the end", so an empty range asks for a byte and drops it.
            length: extent.length.max(1),
        };
        Ok(Text { replies: self.caller.stream(request).await?, extent })
    }
}

/// A range of any form, as the wire has it.
#[derive(Clone, Copy, Debug)]
struct Extent {
    offset: u64,
    length: u64,
}

impl Extent {
    fn of(range: impl RangeBounds<u64>) -> Result<Self> {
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
    replies: ReplyStream<v1::ExtractResponse>,
    extent: Extent,
}

impl Text {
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
            match ready!(self.replies.poll_next_unpin(context)) {
                Some(Ok(reply)) if reply.data.is_empty() || self.extent.length == 0 => {}
                Some(Ok(reply)) => return Poll::Ready(Some(Ok(reply.data.into()))),
                Some(Err(error)) => return Poll::Ready(Some(Err(error))),
                None => return Poll::Ready(None),
            }
        }
    }
}
