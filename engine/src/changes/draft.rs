//! A change that is being gathered or awaits its commit, and the memory that is set aside for it.

use lzseek_core::{Change, Committed};

use crate::catalog::Lease;
use crate::error::{ChangeError, PastLimit, Result};
use crate::job::{self, Context, Cost, Task};
use crate::quota::Reservation;

/// About what a document costs beside its name and text, in a draft and in an index.
pub(super) const DOCUMENT_OVERHEAD: usize = 256;

pub(super) struct Draft {
    change: Change,
    writer: Lease,
    text_bytes: u64,
}

impl Draft {
    pub fn new(writer: Lease) -> Self {
        Self { change: writer.core.change(), writer, text_bytes: 0 }
    }

    /// This may wait for the disk.
    pub fn open(index: &str, context: &Context) -> Result<Self> {
        Ok(Self::new(context.catalog().writer(index)?))
    }

    pub fn add(&mut self, name: &str, text: &[u8]) -> Result<(), ChangeError> {
        self.text_bytes += text.len() as u64;
        Ok(self.change.add(name, text)?)
    }

    pub fn append(&mut self, text: &[u8]) -> Result<(), ChangeError> {
        self.text_bytes += text.len() as u64;
        Ok(self.change.append(text)?)
    }

    pub fn delete(&mut self, name: &str) {
        self.change.delete(name);
    }

    /// The task that commits it, and holds `memory` until then.
    pub fn commit<R: 'static>(
        self,
        memory: DraftMemory,
        reply: fn(Committed) -> R,
    ) -> impl Task<R> {
        job::reply(Cost::Commit, move |context| {
            let (Self { writer, change, text_bytes }, _memory) = (self, memory);
            Ok(reply(context.catalog().commit(&writer, change, text_bytes)?))
        })
    }
}

pub(super) struct DraftMemory(Reservation);

impl DraftMemory {
    pub fn new(context: &Context) -> Self {
        Self(context.limits().change_memory.reserve_nothing())
    }

    pub fn hold(&mut self, more: usize) -> Result<()> {
        let limit = self.0.limit();
        // A later try could not succeed, so this must not look like a busy server.
        if more > limit - self.0.amount() {
            return Err(PastLimit::ChangeMemory { limit }.into());
        }
        Ok(self.0.grow(more)?)
    }

    pub fn hold_name(&mut self, name: &str) -> Result<()> {
        self.hold(name.len() + DOCUMENT_OVERHEAD)
    }
}
