//! Packs hits into messages of bounded size.

use std::iter::Peekable;

use lzseek_core::pattern::Pattern;
use lzseek_core::{Hit, Hits, Index};
use lzseek_proto::v1;
use prost::Message;

use super::cost::TINY_BYTES;
use super::error::CallError;
use super::workers::Job;

/// A message is sent once it has this many bytes. The first is tiny, so that a few hits need no
/// other thread.
const MESSAGE_BYTES: usize = 128 << 10;

/// Keeps a message well under the 4 MiB that gRPC clients take by default. Only a document name of
/// megabytes comes near it.
const MAX_HIT_BYTES: usize = 2 << 20;

pub(super) struct Locate {
    hits: Peekable<Hits>,
    pattern_len: u64,
    context: u64,
    /// How many more hits the limit allows.
    allowed: u64,
    message_bytes: usize,
    done: bool,
}

impl Locate {
    /// Searches for the pattern. A `limit` of 0 means none.
    pub fn new(index: &Index, pattern: &Pattern, limit: u64, context: u32) -> Self {
        Self {
            hits: index.locate(pattern).peekable(),
            pattern_len: pattern.expanded_len(),
            context: context.into(),
            allowed: if limit == 0 { u64::MAX } else { limit },
            message_bytes: TINY_BYTES,
            done: false,
        }
    }

    fn describe(&self, Hit { document, offset, .. }: Hit) -> v1::Hit {
        let mut hit =
            v1::Hit { document: document.name().to_owned(), offset, ..Default::default() };
        let end = offset + self.pattern_len;
        document.read(offset.saturating_sub(self.context)..offset, &mut hit.before);
        document.read(end..end + self.context, &mut hit.after);
        hit
    }
}

impl Job for Locate {
    type Part = v1::LocateResponse;

    fn next_part(&mut self) -> Result<Self::Part, CallError> {
        let (mut hits, mut bytes) = (Vec::new(), 0);
        while bytes < self.message_bytes
            && self.allowed > 0
            && let Some(hit) = self.hits.next()
        {
            let hit = self.describe(hit);
            let hit_bytes = hit.encoded_len();
            if hit_bytes > MAX_HIT_BYTES {
                return Err(CallError::HitTooLarge { document: hit.document });
            }
            bytes += 1 + prost::length_delimiter_len(hit_bytes) + hit_bytes;
            self.allowed -= 1;
            hits.push(hit);
        }
        let more = self.hits.peek().is_some();
        let truncated = more && self.allowed == 0;
        self.done = truncated || !more;
        self.message_bytes = MESSAGE_BYTES;
        Ok(v1::LocateResponse { hits, truncated })
    }

    fn is_done(&self) -> bool {
        self.done
    }
}
