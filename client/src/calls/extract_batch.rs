//! Reads many ranges of many documents.

use std::ops::Range;
use std::sync::Arc;
use std::vec;

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use lzseek_proto::{DEFAULT_MAX_REQUEST_BYTES, MAX_BATCH_RANGES, v1};
use prost::encoding::{message, string};

use super::Index;
use crate::caller::ReplyStream;
use crate::error::{Error, ErrorKind, Result};
use crate::items::Items;

/// The Extract calls that are made at once of a server that lacks ExtractBatch.
const CALLS_IN_FLIGHT: usize = 8;

/// The most that is set aside for a range on a server's word alone.
const TRUSTED_BYTES: u64 = 1 << 20;

/// Ranges that are read in as many calls as they need.
struct Batch {
    index: Index,
    ranges: Vec<v1::DocumentRange>,
    /// How many of them the calls so far have asked for.
    asked: usize,
    call: Call,
}

struct Call {
    replies: ReplyStream<v1::ExtractBatchResponse>,
    /// Of the ranges that are still to be given out.
    lengths: vec::IntoIter<u64>,
    at_hand: Bytes,
}

impl Index {
    /// Streams the bytes of each range, in order, which is much faster than one call each.
    ///
    /// A range is cut at its document's end, and held in memory whole. One that starts past the end
    /// is an error, which names it as `ranges[N]`. Any number may be given: they travel in as many
    /// requests as a server needs, or one by one if the server is too old for that.
    ///
    /// ```no_run
    /// # async fn example(index: lzseek::Index) -> lzseek::Result<()> {
    /// let mut texts = index.extract_batch([("chr1", 1000..1080), ("chr2", 0..50)]).await?;
    /// while let Some(text) = texts.try_next().await? {
    ///     println!("{}", lzseek::printable(&text));
    /// }
    /// # Ok(())
    /// # }
    /// ```
    pub async fn extract_batch(
        &self,
        ranges: impl IntoIterator<Item = (impl Into<String>, Range<u64>)>,
    ) -> Result<Items<Vec<u8>>> {
        let ranges = Vec::from_iter(ranges.into_iter().map(|(document, Range { start, end })| {
            v1::DocumentRange { document: document.into(), start, end }
        }));
        let call = match Call::open(self, &ranges).await {
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                return Ok(self.extract_one_by_one(ranges));
            }
            opened => opened?,
        };
        let batch = Batch { index: self.clone(), ranges, asked: call.lengths.len(), call };
        let next = |mut batch: Batch| async { Ok(batch.next().await?.map(|text| (text, batch))) };
        Ok(Items::of_stream(stream::try_unfold(batch, next).boxed()))
    }

    fn extract_one_by_one(&self, ranges: Vec<v1::DocumentRange>) -> Items<Vec<u8>> {
        let index = Arc::new(self.clone());
        let texts = stream::iter(ranges).enumerate().map(move |(position, range)| {
            let index = Arc::clone(&index);
            async move {
                let opening = index.extract(&range.document, range.start..range.end);
                opening.await.map_err(|error| error.in_list("ranges", position))
            }
        });
        let read = |mut text: super::Text| async move { text.read_all().await };
        Items::of_stream(texts.buffered(CALLS_IN_FLIGHT).and_then(read).boxed())
    }
}

impl Batch {
    async fn next(&mut self) -> Result<Option<Vec<u8>>> {
        loop {
            let text = self.call.next().await?;
            if text.is_some() || self.asked == self.ranges.len() {
                return Ok(text);
            }
            let opened = Call::open(&self.index, &self.ranges[self.asked..]).await;
            self.call = opened.map_err(|error| error.after("ranges", self.asked))?;
            self.asked += self.call.lengths.len();
        }
    }
}

impl Call {
    /// Asks for as many of the ranges as fit in a request. One that is too large for any goes alone,
    /// and gets the server's own refusal.
    async fn open(index: &Index, ranges: &[v1::DocumentRange]) -> Result<Self> {
        let mut bytes = string::encoded_len(1, &index.name);
        let fitting = ranges.iter().take(MAX_BATCH_RANGES).enumerate().take_while(|(at, range)| {
            bytes += message::encoded_len(2, *range);
            bytes <= DEFAULT_MAX_REQUEST_BYTES || *at == 0
        });
        let asked = fitting.count();
        let request =
            v1::ExtractBatchRequest { index: index.name.clone(), ranges: ranges[..asked].to_vec() };
        let mut replies = index.caller.stream(request).await?;
        let first = replies.try_next().await?;
        let first = first.filter(|first| first.lengths.len() == asked).ok_or_else(misfit)?;
        Ok(Self { replies, lengths: first.lengths.into_iter(), at_hand: first.data })
    }

    async fn next(&mut self) -> Result<Option<Vec<u8>>> {
        let Some(mut missing) = self.lengths.next() else {
            let has_more = !self.at_hand.is_empty() || self.receive().await?;
            return if has_more { Err(misfit()) } else { Ok(None) };
        };
        let mut text = Vec::with_capacity(missing.min(TRUSTED_BYTES) as usize);
        while missing > 0 {
            if self.at_hand.is_empty() && !self.receive().await? {
                return Err(misfit());
            }
            let len = missing.min(self.at_hand.len() as u64);
            text.extend_from_slice(&self.at_hand.split_to(len as usize));
            missing -= len;
        }
        Ok(Some(text))
    }

    /// Takes the next message's bytes, and tells whether there was one.
    async fn receive(&mut self) -> Result<bool> {
        let reply = self.replies.try_next().await?;
        Ok(reply.map(|reply| self.at_hand = reply.data).is_some())
    }
}

fn misfit() -> Error {
    Error::new(ErrorKind::Other, "the server's reply does not fit the ranges that were asked for")
}
