//! AddDocuments, whose request comes as a stream of pieces.

use std::{fmt, mem};

use bytes::Bytes;
use lzseek_proto::v1::{AddDocumentsRequest as Piece, AddDocumentsResponse as Added};
use prost::Message;

use super::draft::{DOCUMENT_OVERHEAD, Draft, DraftMemory};
use crate::error::{ChangeError, Error, PastLimit, Result};
use crate::job::{self, Context, Cost, Job, log_failed_change};

/// Far below the size at which a hit would not fit in a message.
const MAX_NAME_BYTES: usize = 64 << 10;

/// Pieces go to the spool once there are this many bytes of them, to save on hand-overs.
const GATHERED_BYTES: usize = 128 << 10;

/// What every upload holds: the start of its spool, and the gathered pieces.
const BUFFER_BYTES: usize = (1 << 20) + 2 * GATHERED_BYTES;

/// Documents on their way into an index. Dropping it, as any error calls for, abandons them all.
///
/// Give each message to [`gather`](Self::gather), call [`spool`](Self::spool) whenever that asks
/// for it, and then step the job that [`finish`](Self::finish) returns.
pub struct Upload {
    context: Context,
    /// Set by the first message, which names the index.
    contents: Option<Contents>,
}

struct Contents {
    index: String,
    /// If the index has no writer yet, it gets one when it is first spooled to.
    draft: Option<Draft>,
    memory: DraftMemory,
    gathered: Vec<Piece>,
    gathered_bytes: usize,
    /// The stream's buffer stays as large as its largest message.
    largest_piece: usize,
    has_document: bool,
    size: u64,
}

impl Upload {
    pub(crate) fn new(context: Context) -> Result<Self> {
        context.catalog().check_writable()?;
        Ok(Self { context, contents: None })
    }

    /// Checks an encoded `AddDocumentsRequest` and keeps it, without touching the disk. Returns
    /// whether it is time to spool.
    pub fn gather(&mut self, message: Bytes) -> Result<bool> {
        let (bytes, piece) = (message.len(), Piece::decode(message)?);
        let contents = match &mut self.contents {
            Some(contents) => contents,
            None => self.contents.insert(Contents::new(&piece.index, &self.context)?),
        };
        contents.gather(piece, bytes, self.context.limits().upload_bytes)?;
        // An index that cannot be written should say so before much is sent to it.
        Ok(contents.draft.is_none() || contents.gathered_bytes >= GATHERED_BYTES)
    }

    /// Moves the gathered pieces to the disk.
    pub fn spool(&mut self) -> Result<()> {
        let Some(contents) = &mut self.contents else { return Ok(()) };
        contents.draft = Some(contents.spool(&self.context).inspect_err(log_failed_change)?);
        Ok(())
    }

    /// The job that commits the documents, and replies with an `AddDocumentsResponse`.
    pub fn finish(self) -> Job {
        let Some(mut contents) = self.contents else {
            return Job::of_task(self.context, job::reply(Cost::Write, |_| Ok(Added::default())));
        };
        let task = job::prepare(Cost::Write, move |context| {
            Ok(contents.spool(context)?.commit(contents.memory, |done| Added {
                added: done.added + done.replaced,
                replaced: done.replaced,
            }))
        });
        Job::of_task(self.context, task)
    }
}

impl fmt::Debug for Upload {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Upload").finish_non_exhaustive()
    }
}

impl Contents {
    fn new(index: &str, context: &Context) -> Result<Self> {
        let catalog = context.catalog();
        // Only an engine in its caller's process is ever stale, and this is the only wait for it.
        if catalog.is_stale() && catalog.table.get(index).is_err() {
            catalog.reload_if_stale();
        }
        let index = catalog.table.get(index)?.name.clone();
        let draft = catalog.held_writer(&index).map(Draft::new);
        let mut memory = DraftMemory::new(context);
        memory.hold(BUFFER_BYTES)?;
        let (gathered, gathered_bytes, largest_piece, has_document, size) = Default::default();
        Ok(Self {
            index,
            draft,
            memory,
            gathered,
            gathered_bytes,
            largest_piece,
            has_document,
            size,
        })
    }

    /// `bytes` is the size of its message, all of which its data keeps in memory.
    fn gather(&mut self, piece: Piece, bytes: usize, limit: u64) -> Result<()> {
        let Piece { index, document, data } = &piece;
        let starts_document = !document.is_empty();
        self.has_document |= starts_document;
        if !index.is_empty() && *index != self.index {
            return Err(Error::Malformed("its messages name different indexes".to_owned()));
        }
        if !self.has_document && !data.is_empty() {
            return Err(Error::Malformed("it has data before a document's name".to_owned()));
        }
        if document.len() > MAX_NAME_BYTES {
            let (bytes, limit) = (document.len(), MAX_NAME_BYTES);
            return Err(ChangeError::DocumentNameTooLong { bytes, limit }.into());
        }
        let overhead = DOCUMENT_OVERHEAD;
        self.size += (document.len() + data.len() + overhead * usize::from(starts_document)) as u64;
        if self.size > limit {
            return Err(PastLimit::Upload { limit, overhead }.into());
        }

        self.memory.hold(bytes.saturating_sub(self.largest_piece))?;
        self.largest_piece = self.largest_piece.max(bytes);
        if starts_document {
            self.memory.hold_name(document)?;
        }
        if starts_document || !data.is_empty() {
            self.gathered_bytes += bytes + size_of::<Piece>();
            self.gathered.push(piece);
        }
        Ok(())
    }

    /// Takes the draft out, with the gathered pieces in it.
    fn spool(&mut self, context: &Context) -> Result<Draft> {
        let mut draft = self.draft.take().map_or_else(|| Draft::open(&self.index, context), Ok)?;
        self.gathered_bytes = 0;
        for Piece { document, data, .. } in mem::take(&mut self.gathered) {
            if document.is_empty() { draft.append(&data) } else { draft.add(&document, &data) }?;
        }
        Ok(draft)
    }
}
