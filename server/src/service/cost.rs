//! The one place that judges how long work will take, and so where it runs.

use lzseek_core::pattern::Pattern;

use crate::registry::Served;

/// Work on up to this many bytes of patterns or text takes microseconds.
pub(super) const TINY_BYTES: usize = 2048;

/// Each search also costs about as much as this many bytes of pattern.
const SEARCH_BYTES: usize = 16;

/// Decoding a request of up to this size takes a few milliseconds at worst.
const DECODED_IN_PLACE_BYTES: usize = 512 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cost {
    /// Less than handing it to another thread would cost, so it runs on the I/O thread.
    Tiny,
    /// As little work, but it may wait for the disk or decode as it goes. It never waits behind
    /// heavy work.
    Light,
    Heavy,
}

impl Cost {
    /// Of searching for some patterns, which took `wire_bytes` together.
    pub fn of_searching(served: &Served, patterns: usize, wire_bytes: usize) -> Self {
        let each_segment = wire_bytes + SEARCH_BYTES * patterns;
        Self::of_reading(served, each_segment.saturating_mul(served.index.info().segments as usize))
    }

    /// Judges a search again, once its patterns are validated and their full lengths are known.
    pub fn with_expansion(self, served: &Served, patterns: &[Pattern]) -> Self {
        let expanded = patterns.iter().filter(|pattern| served.index.may_expand(pattern));
        let each_segment = expanded.map(Pattern::expanded_len).fold(0, u64::saturating_add);
        let bytes = each_segment.saturating_mul(served.index.info().segments.into());
        if bytes <= TINY_BYTES as u64 { self } else { Self::Heavy }
    }

    /// Of reading text back.
    pub fn of_reading(served: &Served, bytes: usize) -> Self {
        match (bytes <= TINY_BYTES, served.mapped || served.index.info().kind.is_slow()) {
            (true, false) => Self::Tiny,
            (true, true) => Self::Light,
            (false, _) => Self::Heavy,
        }
    }

    /// Of compiling globs.
    pub fn of_compiling(globs: &[String]) -> Self {
        if globs.is_empty() { Self::Tiny } else { Self::Heavy }
    }

    /// Of decoding a request's protobuf.
    pub fn of_decoding(bytes: usize) -> Self {
        if bytes <= DECODED_IN_PLACE_BYTES { Self::Tiny } else { Self::Heavy }
    }
}
