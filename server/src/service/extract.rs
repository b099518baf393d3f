//! Cuts a range of a document into messages of bounded size.

use std::ops::Range;

use lzseek_core::{Document, Index};
use lzseek_proto::v1;

use super::error::CallError;
use super::workers::Job;

const MESSAGE_BYTES: u64 = 256 << 10;

pub(super) struct Extract {
    document: Document,
    unsent: Range<u64>,
}

impl Extract {
    pub fn new(index: &Index, request: v1::ExtractRequest) -> Result<Self, CallError> {
        let v1::ExtractRequest { document: name, offset, length, .. } = request;
        let Some(document) = index.document(&name) else {
            return Err(CallError::UnknownDocument { name });
        };
        let size = document.size();
        if offset > size {
            return Err(CallError::OffsetPastEnd { document: name, offset, size });
        }
        let end = if length == 0 { size } else { size.min(offset.saturating_add(length)) };
        Ok(Self { document, unsent: offset..end })
    }

    pub fn unsent_bytes(&self) -> usize {
        usize::try_from(self.unsent.end - self.unsent.start).unwrap_or(usize::MAX)
    }
}

impl Job for Extract {
    type Part = v1::ExtractResponse;

    fn next_part(&mut self) -> Result<Self::Part, CallError> {
        let end = self.unsent.end.min(self.unsent.start + MESSAGE_BYTES);
        let mut data = Vec::new();
        self.document.read(self.unsent.start..end, &mut data);
        self.unsent.start = end;
        Ok(v1::ExtractResponse { data: data.into() })
    }

    fn is_done(&self) -> bool {
        self.unsent.is_empty()
    }
}
