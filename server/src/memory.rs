//! Shares out the memory for changes and merges.

use crate::{Error, ServeOptions};

/// A commit and a merge each need 64 MiB, and an upload in the largest messages 18 MiB.
const LEAST_BYTES: u64 = 160 << 20;

#[derive(Clone, Copy)]
pub(crate) struct ChangeMemory {
    /// For all the changes that are being received or are waiting to commit.
    pub waiting: usize,
    /// For the one commit that runs, and as much again for the one merge.
    pub building: u64,
}

impl ChangeMemory {
    pub fn new(options: &ServeOptions) -> Result<Self, Error> {
        let total = match options.memory {
            Some(memory) if memory < LEAST_BYTES => {
                return Err(Error::TooLittleMemory { memory, least: LEAST_BYTES });
            }
            Some(memory) => memory,
            None => lzseek_core::default_memory().max(LEAST_BYTES),
        };
        let waiting = total / 8;
        Ok(Self {
            waiting: waiting.try_into().unwrap_or(usize::MAX),
            building: (total - waiting) / 2,
        })
    }
}
