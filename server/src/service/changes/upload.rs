//! Receives a stream of documents, and commits it if it ends cleanly.

use std::mem;

use lzseek_core::Committed;
use lzseek_proto::v1::AddDocumentsRequest as Piece;
use prost::Message;
use tonic::{Status, Streaming};

use super::draft::{DOCUMENT_OVERHEAD, Draft};
use super::{Changes, off_thread};
use crate::registry::ChangeError;
use crate::service::CallError;

/// Far below the size at which a hit would not fit in a message.
const MAX_NAME_BYTES: usize = 64 << 10;

/// Pieces go to the spool once there are this many bytes of them, to save on hand-overs.
const GATHERED_BYTES: usize = 128 << 10;

/// What every upload holds: the start of its spool, and the gathered pieces.
const BUFFER_BYTES: usize = (1 << 20) + 2 * GATHERED_BYTES;

struct Upload {
    draft: Draft,
    gathered: Vec<Piece>,
    gathered_bytes: usize,
    /// The stream's buffer stays as large as its largest message.
    largest_piece: usize,
    has_document: bool,
    size: u64,
    limit: u64,
}

impl Changes {
    pub async fn add(&self, mut pieces: Streaming<Piece>) -> Result<Committed, Status> {
        let place = self.admit()?;
        let Some(first) = pieces.message().await? else { return Ok(Committed::default()) };
        let draft = self.draft(place, &first.index).await?;
        let mut upload = Upload::new(draft, self.state.limits.upload_bytes)?;
        upload.gather(first)?;
        loop {
            if upload.gathered_bytes >= GATHERED_BYTES {
                upload = off_thread(move || upload.spool()).await?;
            }
            let Some(piece) = pieces.message().await? else { break };
            upload.gather(piece)?;
        }
        let upload = off_thread(move || upload.spool()).await?;
        Ok(self.commit(upload.draft).await?)
    }
}

impl Upload {
    fn new(mut draft: Draft, limit: u64) -> Result<Self, CallError> {
        draft.hold(BUFFER_BYTES)?;
        let (gathered, gathered_bytes, largest_piece, has_document, size) = Default::default();
        Ok(Self { draft, gathered, gathered_bytes, largest_piece, has_document, size, limit })
    }

    fn gather(&mut self, piece: Piece) -> Result<(), CallError> {
        let Piece { index, document, data } = &piece;
        let starts_document = !document.is_empty();
        self.has_document |= starts_document;
        if !index.is_empty() && *index != self.draft.writer.name {
            return Err(CallError::Malformed("its messages name different indexes".to_owned()));
        }
        if !self.has_document && !data.is_empty() {
            return Err(CallError::Malformed("it has data before a document's name".to_owned()));
        }
        if document.len() > MAX_NAME_BYTES {
            let (bytes, limit) = (document.len(), MAX_NAME_BYTES);
            return Err(ChangeError::DocumentNameTooLong { bytes, limit }.into());
        }
        let (limit, overhead) = (self.limit, DOCUMENT_OVERHEAD);
        self.size += (document.len() + data.len()) as u64 + overhead * u64::from(starts_document);
        if self.size > limit {
            return Err(ChangeError::UploadTooLarge { limit, overhead }.into());
        }

        let bytes = piece.encoded_len();
        self.draft.hold(bytes.saturating_sub(self.largest_piece))?;
        self.largest_piece = self.largest_piece.max(bytes);
        if starts_document || !data.is_empty() {
            self.gathered_bytes += bytes + size_of::<Piece>();
            self.gathered.push(piece);
        }
        Ok(())
    }

    fn spool(mut self) -> Result<Self, CallError> {
        self.gathered_bytes = 0;
        for Piece { document, data, .. } in mem::take(&mut self.gathered) {
            if document.is_empty() {
                self.draft.append(&data)?;
            } else {
                self.draft.add(&document, &data)?;
            }
        }
        Ok(self)
    }
}
