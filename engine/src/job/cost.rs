//! The one place that judges how long work will take, so that a front end can choose its thread.

use lzseek_core::TextStorage;
use lzseek_core::pattern::Pattern;

use crate::catalog::OpenIndex;

/// Work on up to this many bytes of patterns or text takes microseconds.
pub(crate) const TINY_BYTES: usize = 2048;

/// Each search also costs about as much as this many bytes of pattern.
const SEARCH_BYTES: usize = 16;

/// Text that is stored as it is can be copied this many times as fast as it is searched or decoded.
const COPY_SPEED: u64 = 32;

/// Decoding a request of up to this size takes a few milliseconds at worst.
const DECODED_IN_PLACE_BYTES: usize = 512 << 10;

/// What the next step of a job is expected to take. The cost of a job's steps never falls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cost {
    /// Less than handing it to another thread would cost.
    Tiny,
    /// As little work, but it may wait for the disk or decode as it goes. It should not have to
    /// wait behind heavy work.
    Light,
    /// Any other searching. It usually takes milliseconds, but one pattern can take far longer.
    Heavy,
    /// Writing to the disk, with little computing. It cannot be stopped.
    Write,
    /// A commit, which takes the memory of a build and cannot be stopped.
    Commit,
}

impl Cost {
    /// Of searching for some patterns, which took `wire_bytes` together.
    pub(crate) fn of_searching(index: &OpenIndex, patterns: usize, wire_bytes: usize) -> Self {
        let each_segment = wire_bytes + SEARCH_BYTES * patterns;
        Self::of_reading(index, each_segment.saturating_mul(index.core.info().segments as usize))
    }

    /// What it adds that some of the patterns may be expanded to their full lengths.
    pub(crate) fn of_expanding(index: &OpenIndex, patterns: &[Pattern]) -> Self {
        let expanded = patterns.iter().filter(|pattern| index.core.may_expand(pattern));
        let each_segment = expanded.map(Pattern::expanded_len).fold(0, u64::saturating_add);
        let bytes = each_segment.saturating_mul(index.core.info().segments.into());
        if bytes <= TINY_BYTES as u64 { Self::Tiny } else { Self::Heavy }
    }

    /// Of reading text back.
    pub(crate) fn of_reading(index: &OpenIndex, bytes: usize) -> Self {
        match (bytes <= TINY_BYTES, index.is_mapped || index.core.info().kind.is_slow()) {
            (true, false) => Self::Tiny,
            (true, true) => Self::Light,
            (false, _) => Self::Heavy,
        }
    }

    /// The same, if the text is only to be sent.
    pub(crate) fn of_extracting(index: &OpenIndex, bytes: u64) -> Self {
        let is_copied = index.core.info().store_text == Some(TextStorage::Plain);
        let work = if is_copied { bytes / COPY_SPEED } else { bytes };
        Self::of_reading(index, work.try_into().unwrap_or(usize::MAX))
    }

    /// Of decoding a request's protobuf.
    pub fn of_decoding(bytes: usize) -> Self {
        if bytes <= DECODED_IN_PLACE_BYTES { Self::Tiny } else { Self::Heavy }
    }

    /// How often a step of this cost may poll its stop before it has proved to be heavy. Polls
    /// measure work and not time, so a busy machine changes nothing.
    pub(super) fn allowed_polls(self) -> Option<u32> {
        match self {
            Self::Tiny => Some(16),
            Self::Light => Some(64),
            Self::Heavy | Self::Write | Self::Commit => None,
        }
    }
}
