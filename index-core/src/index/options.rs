//! The choices in building and opening an index.

use crate::kinds::{Kind, MAX_SAMPLE_RATE, Tuning};
use crate::{Error, Result};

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
    /// From 1 to 4,096. `fm`, `fm-small` and `glimpse` store one text position in this many:
    /// halving it halves the time to locate a hit, and doubles the size of the samples. The LZ78
    /// kinds thin their maps between phrases and nodes by it.
    ///
    /// The default, `None`, is 32 for `fm`, 64 for `fm-small` and `glimpse`, 4 for `lz78-xbw` and 2
    /// for the other LZ78 kinds.
    pub sample_rate: Option<u32>,
    /// For `fm` alone: locate a hit by steps of 4, 16, 64… bytes, so that their number grows with
    /// the logarithm of the sample rate, which is rounded up to a power of 4. A lower sample rate
    /// is faster for the same space. The default is off.
    pub shortcuts: bool,
    /// A new segment begins when the text passes this size. A longer document gets a segment to
    /// itself. Every search visits each segment, so larger is faster, but the build's memory grows
    /// with it. The default is 512 MiB, and the most is just under 2 GiB.
    pub segment_bytes: u64,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self {
            kind: Kind::default(),
            tau: None,
            sample_rate: None,
            shortcuts: false,
            segment_bytes: 512 << 20,
        }
    }
}

impl BuildOptions {
    pub(super) fn check(&self) -> Result<()> {
        if self.tau == Some(0) {
            return Err(Error::build("tau must be at least 1"));
        }
        if let Some(rate) = self.sample_rate.filter(|rate| !(1..=MAX_SAMPLE_RATE).contains(rate)) {
            let problem = format!("the sample rate is {rate}; choose from 1 to {MAX_SAMPLE_RATE}");
            return Err(Error::build(problem));
        }
        if self.shortcuts && self.kind != Kind::Fm {
            return Err(Error::build(format!("shortcuts need the kind fm, not {}", self.kind)));
        }
        Ok(())
    }

    pub(super) fn tuning(&self) -> Tuning {
        Tuning {
            tau: self.tau,
            sample_rate: self.sample_rate,
            shortcuts: self.shortcuts,
            ..Tuning::default()
        }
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
