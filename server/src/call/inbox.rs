//! Receives a call's messages, within the limits on their size, their total and their time.
//!
//! A message is a flag that tells whether it is compressed, four bytes of length, and its bytes.
//! The length is checked and set aside before the rest is read, so a refusal is quick.

use std::sync::Arc;

use bytes::{Buf, BufMut, Bytes, BytesMut};
use futures_util::stream;
use h2::RecvStream;
use http_body::Frame;
use http_body_util::StreamBody;
use tokio::time::timeout;
use tonic::Status;
use tonic::body::Body;

use super::{Caller, Compression, SMALL_BYTES};
use crate::limits::Share;
use crate::service::{CallError, Cost};

pub(crate) const PREFIX_BYTES: usize = 5;

pub(super) struct Inbox {
    caller: Arc<Caller>,
    body: RecvStream,
    /// Received, and not yet part of a message.
    unread: Bytes,
    compression: Option<Compression>,
    max_bytes: usize,
}

pub(super) struct Message {
    /// Decompressed, and with its prefix.
    pub bytes: Bytes,
    /// Its part of the memory for requests, unless it is small.
    pub share: Option<Share>,
}

impl Inbox {
    pub fn new(
        caller: Arc<Caller>,
        body: RecvStream,
        compression: Option<Compression>,
        max_bytes: usize,
    ) -> Self {
        let max_bytes = max_bytes.min(u32::MAX as usize);
        Self { caller, body, unread: Bytes::new(), compression, max_bytes }
    }

    /// The message of a call that takes exactly one.
    pub async fn only_message(mut self) -> Result<Message, CallError> {
        let patience = self.caller.state.limits.receive_timeout;
        let receiving = async {
            match self.receive().await? {
                Some(message) if !self.has_more().await? => Ok(message),
                _ => Err(malformed("the call takes exactly one message")),
            }
        };
        let received = timeout(patience, receiving).await;
        self.expand(received.map_err(|_| CallError::SlowRequest(patience))??).await
    }

    /// The messages of a call that takes any number. Each holds its share until the next is wanted.
    pub fn into_body(self) -> Body {
        let messages = stream::try_unfold((self, None), async |(mut inbox, last_share)| {
            drop::<Option<Share>>(last_share);
            // tonic would take `CANCELLED` for the clean end of the stream.
            let next = inbox.next_message().await.map_err(|error| match error {
                CallError::CallerGone => CallError::CutShort,
                other => other,
            })?;
            Ok::<_, Status>(
                next.map(|Message { bytes, share }| (Frame::data(bytes), (inbox, share))),
            )
        });
        Body::new(StreamBody::new(messages))
    }

    async fn next_message(&mut self) -> Result<Option<Message>, CallError> {
        let patience = self.caller.state.limits.receive_timeout;
        let received = timeout(patience, self.receive()).await;
        match received.map_err(|_| CallError::SlowRequest(patience))?? {
            Some(message) => self.expand(message).await.map(Some),
            None => Ok(None),
        }
    }

    /// The next message as it was sent.
    async fn receive(&mut self) -> Result<Option<Message>, CallError> {
        if !self.has_more().await? {
            return Ok(None);
        }
        self.gather(PREFIX_BYTES).await?;
        let len = (&self.unread[1..]).get_u32() as usize;
        let share = self.set_aside(len)?;
        self.gather(PREFIX_BYTES + len).await?;
        Ok(Some(Message { bytes: self.unread.split_to(PREFIX_BYTES + len), share }))
    }

    fn set_aside(&self, len: usize) -> Result<Option<Share>, CallError> {
        if len > self.max_bytes {
            return Err(CallError::RequestTooLarge { limit: self.max_bytes });
        }
        let memory = &self.caller.state.quotas.request_bytes;
        Ok((len > SMALL_BYTES).then(|| memory.take(len as u32)).transpose()?)
    }

    async fn has_more(&mut self) -> Result<bool, CallError> {
        while self.unread.is_empty() {
            let Some(chunk) = self.next_chunk().await? else { return Ok(false) };
            self.unread = chunk;
        }
        Ok(true)
    }

    /// Reads until at least `len` bytes are unread.
    async fn gather(&mut self, len: usize) -> Result<(), CallError> {
        if self.unread.len() < len {
            let mut joined = BytesMut::with_capacity(len);
            joined.put(&mut self.unread);
            while joined.len() < len {
                let chunk = self.next_chunk().await?;
                joined.put(chunk.ok_or_else(|| malformed("it ends within a message"))?);
            }
            self.unread = joined.freeze();
        }
        Ok(())
    }

    async fn next_chunk(&mut self) -> Result<Option<Bytes>, CallError> {
        let Some(chunk) = self.body.data().await else { return Ok(None) };
        let chunk = chunk.map_err(|_| CallError::CallerGone)?;
        let released = self.body.flow_control().release_capacity(chunk.len());
        released.map(|()| Some(chunk)).map_err(|_| CallError::CallerGone)
    }

    async fn expand(&mut self, message: Message) -> Result<Message, CallError> {
        let compression = match (message.bytes[0], self.compression) {
            (0, _) => return Ok(message),
            (1, Some(compression)) => compression,
            _ => return Err(malformed("its compression flag does not fit its grpc-encoding")),
        };
        // Only by trying does it show whether a small message stays small.
        let (packed, limit) = (message.bytes.slice(PREFIX_BYTES..), self.max_bytes);
        let mut expanded = None;
        if packed.len() <= SMALL_BYTES {
            expanded = expand(compression, &packed, limit.min(SMALL_BYTES))?;
        }
        if expanded.is_none() && limit > SMALL_BYTES {
            let work = move || expand(compression, &packed, limit);
            expanded = self.caller.state.workers.run(Cost::Heavy, work).await?;
        }
        drop(message);
        let bytes = expanded.ok_or(CallError::RequestTooLarge { limit })?;
        Ok(Message { share: self.set_aside(bytes.len() - PREFIX_BYTES)?, bytes })
    }
}

/// An uncompressed message with its prefix, or `None` if it is longer than `limit`.
fn expand(
    compression: Compression,
    packed: &[u8],
    limit: usize,
) -> Result<Option<Bytes>, CallError> {
    let mut bytes = vec![0; PREFIX_BYTES];
    let fits = (compression.expand(packed, limit, &mut bytes))
        .map_err(|cause| malformed(format!("it does not decompress: {cause}")))?;
    let len = (bytes.len() - PREFIX_BYTES) as u32;
    bytes[1..PREFIX_BYTES].copy_from_slice(&len.to_be_bytes());
    Ok(fits.then(|| bytes.into()))
}

fn malformed(problem: impl Into<String>) -> CallError {
    CallError::Malformed(problem.into())
}
