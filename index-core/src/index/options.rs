//! The choices in building and opening an index.

use crate::kinds::{Kind, Tuning};

/// How to build an index. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildOptions {
    /// The data structure. The default is [`Kind::Phrase`].
    pub kind: Kind,
    /// For `phrase`: the tries and the slice tree hold the strings that occur more than this many
    /// times, and a binary search finds the rest. Halving it saves a step of that search and
    /// doubles their size.
    ///
    /// The default, `None`, is 64, or more for a text that would otherwise make them too large.
    pub tau: Option<u32>,
    /// For the FM kinds: one text position in this many is stored, from 1 to 4,096. Halving it
    /// halves the time to locate a hit, and doubles the size of the samples.
    ///
    /// The default, `None`, is 32 for `fm`.
    pub sample_rate: Option<u32>,
    /// A new segment begins when the text passes this size. A longer document gets a segment to
    /// itself. Every search visits each segment, so larger is faster, but the build's memory grows
    /// with it. The default is 512 MiB, and the most is just under 2 GiB.
    pub segment_bytes: u64,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self { kind: Kind::default(), tau: None, sample_rate: None, segment_bytes: 512 << 20 }
    }
}

impl BuildOptions {
    pub(super) fn tuning(&self) -> Tuning {
        Tuning { tau: self.tau, sample_rate: self.sample_rate, ..Tuning::default() }
    }
}

/// How to open an index. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OpenOptions {
    /// Maps the files instead of loading them, for an instant start and for an index larger than
    /// memory. Searches are slower, as a mapped file is not on huge pages. Damage inside a file
    /// goes unseen until [`Index::verify`](crate::Index::verify) is called. The index may be built
    /// again meanwhile, but its files must not be edited in place. The default is to load.
    pub mmap: bool,
}
