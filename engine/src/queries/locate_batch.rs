//! LocateBatch, whose patterns stay encoded until their turn.

use std::ops::Range;

use lzseek_core::pattern::Pattern;
use lzseek_core::questions::PatternList;
use lzseek_proto::v1;

use super::hits::{HitReply, Options};
use super::pattern::{in_list, validate_all};
use crate::error::{PastLimit, Result};
use crate::job::{self, Context, Cost, Query, Task};

/// The patterns that are held decoded at a time, to be checked.
const CHECKED_AT_ONCE: usize = 256;

/// Patterns that have been checked.
struct Checked(v1::Patterns);

impl Query for v1::LocateBatchRequest {
    fn plan(self, context: &mut Context) -> Result<impl Task<Self::Reply>> {
        let v1::CountBatchRequest { index, patterns } = self.batch;
        context.limits().check_batch(patterns.len())?;
        let both_strands = self.options.both_strands;
        let options = Options::check(self.options, context.limits())?;
        let index = context.index(&index)?;
        Ok(job::prepare(Cost::Heavy, move |context| {
            let patterns = Checked::new(patterns, both_strands, context)?;
            options.search(&index.core, patterns, Cost::Heavy)
        }))
    }
}

impl Checked {
    /// A pattern at fault fails the call before any hit is sent.
    fn new(patterns: v1::Patterns, both_strands: bool, context: &mut Context) -> Result<Self> {
        context.searched.add(&[], patterns.wire_bytes());
        for first in (0..patterns.len()).step_by(CHECKED_AT_ONCE) {
            let group = patterns.decode(first..first + CHECKED_AT_ONCE);
            let group = validate_all(&group, first)?;
            context.searched.add(&group, 0);
            for (position, pattern) in (first..).zip(&group).filter(|_| both_strands) {
                check_strands(pattern, context).map_err(in_list("patterns", position))?;
            }
        }
        Ok(Self(patterns))
    }
}

/// Its reverse complement is made of its bytes, so a few bytes may expand to megabytes.
fn check_strands(pattern: &Pattern, context: &mut Context) -> Result<()> {
    let (bytes, limit) = (pattern.expanded_len(), context.limits().spans_text_bytes);
    if bytes > limit as u64 {
        return Err(PastLimit::SpansText { bytes, limit }.into());
    }
    // The pattern, and its reverse complement as DNA and as RNA.
    context.hold_memory(3 * bytes as usize)?;
    Ok(lzseek_core::strands::check_pattern(pattern)?)
}

impl PatternList for Checked {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn with<T>(&self, positions: Range<usize>, work: impl FnOnce(&[Pattern]) -> T) -> T {
        work(&validate_all(&self.0.decode(positions), 0).unwrap_or_default())
    }
}

impl HitReply for v1::LocateBatchResponse {
    const REPEATS_NAMES: bool = false;

    fn new(columns: Self, _: bool) -> Self {
        columns
    }
}
