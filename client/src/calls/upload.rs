//! Streams documents to an index, which takes all of them or none.
//!
//! They are committed when the stream ends. So only [`Upload::commit`] ends it: on every other
//! path the stream stays open until its call is cancelled.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use futures_core::Stream;
use lzseek_proto::v1;
use tokio::io::{AsyncRead, AsyncReadExt};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio::time::Instant;

use super::Index;
use crate::error::{Error, ErrorKind, Result};

const PIECE_BYTES: usize = 64 << 10;

/// The pieces that are read ahead of the network.
const QUEUED_PIECES: usize = 16;

/// Documents on their way to an index. None is added before [`commit`](Self::commit), and
/// dropping the upload abandons them all. It is never tried again.
///
/// ```no_run
/// # async fn example(index: lzseek::Index) -> Result<(), lzseek::Error> {
/// let mut upload = index.upload();
/// upload.add("notes.txt", "any AsyncRead, such as a file".as_bytes()).await?;
/// println!("{} added", upload.commit().await?.documents);
/// # Ok(())
/// # }
/// ```
#[derive(Debug)]
#[must_use = "nothing is added until the upload is committed"]
pub struct Upload {
    steps: mpsc::Sender<Step>,
    call: JoinHandle<Result<v1::AddDocumentsResponse>>,
    buffer: Vec<u8>,
    /// Why the upload cannot go on.
    failure: Option<Error>,
}

/// What an upload did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Added {
    /// The documents that it added.
    pub documents: u64,
    /// How many of those took the place of one of the same name.
    pub replaced: u64,
}

#[derive(Debug)]
enum Step {
    Piece(v1::AddDocumentsRequest),
    Commit,
}

struct Pieces {
    /// Names the index at once, so that a refusal need not wait for a slow reader.
    opening: Option<v1::AddDocumentsRequest>,
    steps: mpsc::Receiver<Step>,
    is_committed: bool,
}

impl Upload {
    pub(crate) fn start(index: &Index, deadline: Option<Instant>) -> Self {
        let (caller, index) = (index.caller.clone(), index.name.clone());
        let (steps, receiver) = mpsc::channel(QUEUED_PIECES);
        let opening = Some(v1::AddDocumentsRequest { index, ..Default::default() });
        let pieces = Pieces { opening, steps: receiver, is_committed: false };
        let call = tokio::spawn(async move { caller.upload(Box::pin(pieces), deadline).await });
        Self { steps, call, buffer: vec![0; PIECE_BYTES], failure: None }
    }

    /// Sends a document as it is read. It replaces one of the same name, even in this upload.
    ///
    /// If this fails, or is cancelled, so does the whole upload.
    pub async fn add(&mut self, name: &str, contents: impl AsyncRead + Unpin) -> Result<()> {
        self.check()?;
        // This stays if the future is dropped half-way.
        self.failure = Some(invalid("the upload was left in the middle of a document"));
        self.failure = self.send_document(name, contents).await.err();
        if self.failure.is_some() {
            self.call.abort();
        }
        self.check()
    }

    /// Adds the documents. When this returns they are on disk, and every new search sees them.
    ///
    /// After an error of kind `Connection` or `DeadlineExceeded`, they may all have been added.
    pub async fn commit(mut self) -> Result<Added> {
        self.check()?;
        self.send(Step::Commit).await?;
        let reply = self.reply().await.map_err(Error::of_change)?;
        Ok(Added { documents: reply.added, replaced: reply.replaced })
    }

    fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    async fn send_document(&mut self, name: &str, mut text: impl AsyncRead + Unpin) -> Result<()> {
        // On the wire, no name means more of the document before.
        if name.is_empty() {
            return Err(invalid("a document's name cannot be empty"));
        }
        let mut unsent_name = Some(name.to_owned());
        loop {
            let len = match text.read(&mut self.buffer).await {
                Ok(0) if unsent_name.is_none() => return Ok(()),
                Ok(len) => len,
                Err(cause) if cause.kind() == std::io::ErrorKind::Interrupted => continue,
                Err(cause) => return Err(invalid(format!("cannot read \"{name}\": {cause}"))),
            };
            let piece = v1::AddDocumentsRequest {
                document: unsent_name.take().unwrap_or_default(),
                data: Bytes::copy_from_slice(&self.buffer[..len]),
                ..Default::default()
            };
            self.send(Step::Piece(piece)).await?;
            if len == 0 {
                return Ok(());
            }
        }
    }

    async fn send(&mut self, step: Step) -> Result<()> {
        // A call that has ended may leave the queue open, and full.
        let reply = tokio::select! {
            biased;
            reply = &mut self.call => reply,
            Ok(()) = self.steps.send(step) => return Ok(()),
        };
        reply.map_err(stopped)??;
        Err(Error::new(ErrorKind::Other, "the server answered before the upload had ended"))
    }

    async fn reply(&mut self) -> Result<v1::AddDocumentsResponse> {
        (&mut self.call).await.map_err(stopped)?
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        self.call.abort();
    }
}

impl Stream for Pieces {
    type Item = v1::AddDocumentsRequest;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        if self.opening.is_some() || self.is_committed {
            return Poll::Ready(self.opening.take());
        }
        match ready!(self.steps.poll_recv(context)) {
            Some(Step::Piece(piece)) => Poll::Ready(Some(piece)),
            Some(Step::Commit) => {
                self.is_committed = true;
                Poll::Ready(None)
            }
            // The upload was dropped, and its cancelled call is about to reset the stream.
            None => Poll::Pending,
        }
    }
}

fn invalid(message: impl ToString) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

fn stopped(cause: tokio::task::JoinError) -> Error {
    Error::new(ErrorKind::Other, format!("the upload has stopped: {cause}"))
}
