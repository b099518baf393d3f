//! Receives a call's messages, within the limits on their size, their total and their time.
//!
//! A message's length is checked and set aside before the rest is read, so a refusal is quick.

use std::future::pending;
use std::sync::Arc;

use bytes::{Buf, BufMut, Bytes, BytesMut};
use futures_util::stream;
use h2::RecvStream;
use http_body::Frame;
use http_body_util::StreamBody;
use lzseek_engine::{Cost, Reservation};
use tokio::time::timeout;
use tonic::Status;
use tonic::body::Body;

use super::compression::Compression;
use super::{Caller, SMALL_BYTES};
use crate::rpc::CallError;
use crate::rpc::reply::{self, PREFIX_BYTES};

pub(crate) struct Inbox {
    caller: Arc<Caller>,
    body: RecvStream,
    /// Received, and not yet in a message.
    unread: Bytes,
    /// What follows that. It still takes up the flow-control window, which therefore bounds it.
    read_ahead: BytesMut,
    compression: Option<Compression>,
    max_bytes: usize,
    /// For the message that was last given out of a stream.
    last_memory: Option<Reservation>,
    has_own_window: bool,
}

struct Message {
    /// With its prefix.
    bytes: Bytes,
    /// What it holds of the memory for requests, unless it is small.
    memory: Option<Reservation>,
}

impl Inbox {
    pub(super) fn new(
        caller: Arc<Caller>,
        body: RecvStream,
        compression: Option<Compression>,
        max_bytes: usize,
    ) -> Self {
        let max_bytes = max_bytes.min(u32::MAX as usize);
        let (unread, read_ahead, last_memory, has_own_window) = Default::default();
        Self {
            caller,
            body,
            unread,
            read_ahead,
            compression,
            max_bytes,
            last_memory,
            has_own_window,
        }
    }

    /// The message of a call that takes exactly one, and the memory that is set aside for it.
    pub(super) async fn only_message(mut self) -> Result<(Bytes, Option<Reservation>), CallError> {
        let patience = self.caller.dispatcher.limits.receive_timeout;
        let receiving = async {
            match self.receive().await? {
                Some(message) if !self.has_more().await? => Ok(message),
                _ => Err(CallError::malformed("the call takes exactly one message")),
            }
        };
        let received = timeout(patience, receiving).await;
        let message = self.expand(received.map_err(|_| CallError::SlowRequest(patience))??).await?;
        Ok((message.bytes, message.memory))
    }

    /// The next message of a call that takes any number. It holds its memory until the one after
    /// is wanted.
    pub async fn next_message(&mut self) -> Result<Option<Bytes>, CallError> {
        self.last_memory = None;
        let patience = self.caller.dispatcher.limits.receive_timeout;
        let message = match timeout(patience, self.receive()).await {
            Ok(Ok(Some(message))) => self.expand(message).await?,
            Ok(Ok(None)) => return Ok(None),
            // tonic would take `CANCELLED` for the clean end of the stream.
            Ok(Err(CallError::CallerGone)) => return Err(CallError::CutShort),
            Ok(Err(error)) => return Err(error),
            Err(_) => return Err(CallError::SlowRequest(patience)),
        };
        self.last_memory = message.memory;
        Ok(Some(message.bytes))
    }

    /// The same messages, for one of tonic's services.
    pub fn into_body(self) -> Body {
        let messages = stream::try_unfold(self, async |mut inbox| {
            let next = inbox.next_message().await?;
            Ok::<_, Status>(next.map(|message| (Frame::data(message), inbox)))
        });
        Body::new(StreamBody::new(messages))
    }

    /// Widens the connection's flow-control window for as long as this call lasts. An upload that
    /// waits for the disk fills its window, and the connection's other calls still need theirs.
    pub fn take_own_window(&mut self) {
        if !std::mem::replace(&mut self.has_own_window, true) {
            self.caller.uploads.send_modify(|uploads| *uploads += 1);
        }
    }

    /// Awaits `work`, and meanwhile joins the frames that arrive into one buffer. `h2` would keep
    /// them apart, at a cost for each, and close the connection once it had too many.
    pub async fn read_ahead_during<T>(&mut self, work: impl Future<Output = T>) -> T {
        let reading = async {
            // An error stays with the stream, so the next read meets it again.
            while let Some(Ok(chunk)) = self.body.data().await {
                self.read_ahead.put(chunk);
            }
            pending().await
        };
        tokio::select! {
            done = work => done,
            never = reading => never,
        }
    }

    /// The next message as it was sent.
    async fn receive(&mut self) -> Result<Option<Message>, CallError> {
        if !self.has_more().await? {
            return Ok(None);
        }
        self.gather(PREFIX_BYTES).await?;
        let len = (&self.unread[1..]).get_u32() as usize;
        let memory = self.set_aside(len)?;
        self.gather(PREFIX_BYTES + len).await?;
        Ok(Some(Message { bytes: self.unread.split_to(PREFIX_BYTES + len), memory }))
    }

    fn set_aside(&self, len: usize) -> Result<Option<Reservation>, CallError> {
        if len > self.max_bytes {
            return Err(CallError::RequestTooLarge { limit: self.max_bytes });
        }
        let memory = &self.caller.dispatcher.quotas.request_bytes;
        Ok((len > SMALL_BYTES).then(|| memory.reserve(len)).transpose()?)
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
                joined.put(chunk.ok_or_else(|| CallError::malformed("it ends within a message"))?);
            }
            self.unread = joined.freeze();
        }
        Ok(())
    }

    async fn next_chunk(&mut self) -> Result<Option<Bytes>, CallError> {
        let chunk = if self.read_ahead.is_empty() {
            let Some(chunk) = self.body.data().await else { return Ok(None) };
            chunk.map_err(|_| CallError::CallerGone)?
        } else {
            std::mem::take(&mut self.read_ahead).freeze()
        };
        let released = self.body.flow_control().release_capacity(chunk.len());
        released.map(|()| Some(chunk)).map_err(|_| CallError::CallerGone)
    }

    async fn expand(&mut self, message: Message) -> Result<Message, CallError> {
        let compression = match (message.bytes[0], self.compression) {
            (0, _) => return Ok(message),
            (1, Some(compression)) => compression,
            _ => {
                return Err(CallError::malformed(
                    "its compression flag does not fit its grpc-encoding",
                ));
            }
        };
        // Only by trying does it show whether a small message stays small.
        let (packed, limit) = (message.bytes.slice(PREFIX_BYTES..), self.max_bytes);
        let mut expanded = None;
        if packed.len() <= SMALL_BYTES {
            expanded = expand(compression, &packed, limit.min(SMALL_BYTES))?;
        }
        if expanded.is_none() && limit > SMALL_BYTES {
            let work = move || expand(compression, &packed, limit);
            expanded = self.caller.dispatcher.pool.run(Cost::Heavy, work).await?;
        }
        drop(message);
        let bytes = expanded.ok_or(CallError::RequestTooLarge { limit })?;
        Ok(Message { memory: self.set_aside(bytes.len() - PREFIX_BYTES)?, bytes })
    }
}

impl Drop for Inbox {
    fn drop(&mut self) {
        if self.has_own_window {
            self.caller.uploads.send_modify(|uploads| *uploads -= 1);
        }
    }
}

/// An uncompressed message with its prefix, or `None` if it is longer than `limit`.
fn expand(
    compression: Compression,
    packed: &[u8],
    limit: usize,
) -> Result<Option<Bytes>, CallError> {
    let mut bytes = reply::unframed();
    let fits = (compression.expand(packed, limit, &mut bytes))
        .map_err(|cause| CallError::malformed(format!("it does not decompress: {cause}")))?;
    Ok(fits.then(|| reply::frame(bytes)))
}
