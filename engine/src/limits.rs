//! What a call may ask for.

use lzseek_proto::v1;

use crate::error::{PastLimit, Result};
use crate::quota::Quota;

/// Where lines are cut, unless the request says.
const DEFAULT_LINE_BYTES: u32 = 4096;

/// What a call may ask for.
///
/// The default suits a caller in the same process. It keeps the limits that bound what a small
/// request can expand to, and lifts those that only keep callers out of each other's way.
#[derive(Clone, Debug)]
pub struct Limits {
    /// The patterns in one batch.
    pub batch_patterns: usize,
    /// The context on each side of a hit.
    pub context_bytes: u32,
    /// The text of a Spans call, or a pattern that is located on both strands, once it is expanded.
    pub spans_text_bytes: usize,
    /// The text that one Grep call reads back from an index that stores none.
    pub grep_read_bytes: u64,
    /// The size of one upload.
    pub upload_bytes: u64,
    /// No index is created once there are this many.
    pub indexes: usize,
    /// The bytes in which all searches order hits, gather documents and expand texts.
    pub search_memory: Quota,
    /// The bytes that hold all the changes that are being received or are waiting to commit.
    pub change_memory: Quota,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            batch_patterns: lzseek_proto::DEFAULT_MAX_BATCH_PATTERNS,
            context_bytes: 64 << 10,
            spans_text_bytes: 16 << 20,
            grep_read_bytes: u64::MAX,
            upload_bytes: u64::MAX,
            indexes: usize::MAX,
            search_memory: Quota::new(usize::MAX, "bytes"),
            change_memory: Quota::new(usize::MAX, "bytes"),
        }
    }
}

impl Limits {
    /// Refuses a batch of too many patterns.
    pub fn check_batch(&self, patterns: usize) -> Result<()> {
        let limit = self.batch_patterns;
        if patterns > limit { Err(PastLimit::BatchPatterns { patterns, limit })? } else { Ok(()) }
    }

    /// Refuses too much text on each side of a hit. Returns how far from a hit its `lines` are cut.
    pub fn check_context(&self, context: u32, lines: Option<v1::LineContext>) -> Result<u32> {
        let limit = self.context_bytes;
        let line_bytes = lines.map_or(0, |lines| match lines.max_bytes {
            0 => DEFAULT_LINE_BYTES.min(limit),
            bytes => bytes,
        });
        let bytes = context.max(line_bytes);
        if bytes > limit { Err(PastLimit::Context { bytes, limit })? } else { Ok(line_bytes) }
    }
}
