//! The limits that all of a server's callers draw on together.

use lzseek_engine::{Quota, Writes};

use crate::config::{Limits, ServeOptions};
use crate::error::Error;

/// A commit and a merge each need 64 MiB, and an upload in the largest messages 18 MiB.
const LEAST_CHANGE_MEMORY: u64 = 160 << 20;

#[derive(Clone)]
pub(crate) struct Quotas {
    pub connections: Quota,
    pub streams: Quota,
    pub request_bytes: Quota,
    pub search_bytes: Quota,
    pub heavy_searches: Quota,
    pub light_searches: Quota,
    pub changes: Quota,
    pub change_bytes: Quota,
}

impl Quotas {
    pub fn new(limits: &Limits, change_bytes: usize) -> Result<Self, Error> {
        if limits.request_memory_bytes < limits.request_bytes {
            let (memory, request) = (limits.request_memory_bytes, limits.request_bytes);
            return Err(Error::TooLittleRequestMemory { memory, request });
        }
        let searches = limits.heavy_searches.get().saturating_add(limits.queued_searches);
        let running_or_queued = "searches running or queued (--max-queued-searches)";
        Ok(Self {
            connections: Quota::new(limits.connections, "connections (--max-connections)"),
            streams: Quota::new(limits.streams, "open streams (--max-streams)"),
            request_bytes: Quota::new(
                limits.request_memory_bytes,
                "bytes of requests (--max-request-memory)",
            ),
            search_bytes: Quota::new(
                limits.search_memory_bytes,
                "bytes for searches (--max-search-memory)",
            ),
            heavy_searches: Quota::new(searches, running_or_queued),
            light_searches: Quota::new(searches, running_or_queued),
            changes: Quota::new(limits.changes, "changes in progress (--max-changes)"),
            change_bytes: Quota::new(change_bytes, "bytes of waiting changes (--memory)"),
        })
    }

    /// What an engine has to enforce of these and of `limits`.
    pub fn engine_limits(&self, limits: &Limits) -> lzseek_engine::Limits {
        lzseek_engine::Limits {
            batch_patterns: limits.batch_patterns,
            context_bytes: limits.context_bytes,
            spans_text_bytes: limits.spans_text_bytes,
            grep_read_bytes: limits.grep_read_bytes,
            upload_bytes: limits.upload_bytes,
            indexes: limits.indexes,
            search_memory: self.search_bytes.clone(),
            change_memory: self.change_bytes.clone(),
        }
    }
}

/// Divides the memory for changes between the one commit, the one merge, and the changes that are
/// being received or are waiting. It returns the bytes for the last of these.
pub(crate) fn divide_change_memory(options: &ServeOptions) -> Result<(Writes, usize), Error> {
    let total = match options.memory {
        _ if !options.writable => return Ok((Writes::Never, 0)),
        Some(memory) if memory < LEAST_CHANGE_MEMORY => {
            return Err(Error::TooLittleMemory { memory, least: LEAST_CHANGE_MEMORY });
        }
        Some(memory) => memory,
        None => lzseek_core::default_memory().max(LEAST_CHANGE_MEMORY),
    };
    let waiting = total / 8;
    let writes = Writes::Exclusive { memory: (total - waiting) / 2 };
    Ok((writes, waiting.try_into().unwrap_or(usize::MAX)))
}
