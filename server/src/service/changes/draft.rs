//! A change that is being gathered or awaits its commit, with its part of the server's quotas.

use std::sync::Arc;

use lzseek_core::{Change, Committed};
use tokio::runtime::Handle;

use crate::limits::{Quota, Share};
use crate::registry::{ChangeError, Writer};
use crate::service::CallError;

/// About what a document costs beside its name and text, in a draft and in an index.
pub(super) const DOCUMENT_OVERHEAD: u64 = 256;

pub(super) struct Draft {
    pub writer: Arc<Writer>,
    pub text_bytes: u64,
    /// Taken by the commit.
    change: Option<Change>,
    memory: Quota,
    held: Option<Share>,
    _place: Share,
}

impl Draft {
    pub fn new(writer: Arc<Writer>, place: Share, memory: &Quota) -> Self {
        let change = Some(writer.core.change());
        Self { writer, text_bytes: 0, change, memory: memory.clone(), held: None, _place: place }
    }

    /// Sets more memory aside, until the draft is gone.
    pub fn hold(&mut self, bytes: usize) -> Result<(), CallError> {
        let (held, limit) = (self.held.as_ref().map_or(0, Share::num_permits), self.memory.limit());
        // A later try could not succeed, so this must not look like a busy server.
        let fitting = u32::try_from(bytes).ok().filter(|_| bytes <= limit - held);
        let more = self.memory.take(fitting.ok_or(ChangeError::TooMuchToHold { limit })?)?;
        match &mut self.held {
            Some(held) => held.merge(more),
            None => self.held = Some(more),
        }
        Ok(())
    }

    pub fn add(&mut self, name: &str, text: &[u8]) -> Result<(), CallError> {
        self.hold_name(name)?;
        self.text_bytes += text.len() as u64;
        Ok(self.change().add(name, text).map_err(ChangeError::from)?)
    }

    pub fn append(&mut self, text: &[u8]) -> Result<(), CallError> {
        self.text_bytes += text.len() as u64;
        Ok(self.change().append(text).map_err(ChangeError::from)?)
    }

    pub fn delete(&mut self, name: &str) -> Result<(), CallError> {
        self.hold_name(name)?;
        self.change().delete(name);
        Ok(())
    }

    pub fn commit(&mut self) -> Result<Committed, ChangeError> {
        Ok(self.writer.core.commit(self.change.take().expect("it is committed once"))?)
    }

    fn hold_name(&mut self, name: &str) -> Result<(), CallError> {
        self.hold(name.len() + DOCUMENT_OVERHEAD as usize)
    }

    fn change(&mut self) -> &mut Change {
        self.change.as_mut().expect("it is not committed yet")
    }
}

impl Drop for Draft {
    /// Freeing a large spool waits for the disk, and a call is abandoned on an I/O thread.
    fn drop(&mut self) {
        if let (Some(change), Ok(runtime)) = (self.change.take(), Handle::try_current()) {
            let rest = (self.held.take(), Arc::clone(&self.writer));
            runtime.spawn_blocking(move || drop((change, rest)));
        }
    }
}
