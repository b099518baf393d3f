//! The choices in building, opening and changing an index.

use std::num::NonZeroUsize;

use crate::kinds::{AttractorSource, AttractorTuning, Kind, MAX_SAMPLE_RATE, Tuning};
use crate::store::Recipe;
use crate::text::TextStorage;
use crate::{Error, Result, Shard};

/// How to build an index. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildOptions {
    /// The data structure. The default is [`Kind::Phrase`].
    pub kind: Kind,
    /// For `phrase` alone: the tries and the slice tree hold the strings that occur over this many
    /// times, and a binary search finds the rest. Halving it saves a step of that search and
    /// doubles their size.
    ///
    /// The default, `None`, is 64, or more for a text that would otherwise make them too large.
    pub tau: Option<u32>,
    /// From 1 to 4,096. `fm`, `fm-small` and `glimpse` store one text position in this many:
    /// halving it halves the time to locate a hit, and doubles the size of the samples. The LZ78
    /// kinds thin their maps between phrases and nodes by it, and `attractor` its tries.
    /// `phrase` takes none.
    ///
    /// The default, `None`, is 32 for `fm` and `attractor`, 64 for `fm-small` and `glimpse`, 4
    /// for `lz78-xbw` and 2 for the other LZ78 kinds.
    pub sample_rate: Option<u32>,
    /// For `fm` alone: locate a hit by steps of 4, 16, 64… bytes, so that their number grows with
    /// the logarithm of the sample rate. One above 4 is rounded up to a power of 4. A lower sample rate
    /// is faster for the same space. The default is off.
    pub shortcuts: bool,
    /// Keeps a copy of the text beside the index, so that lines and extracts are read from it and
    /// not worked out from the index. `phrase` always keeps a plain copy, and takes no other form.
    /// The default, `None`, is to keep none.
    pub store_text: Option<TextStorage>,
    /// For `attractor` alone: where its positions come from. The default, `None`, is
    /// [`AttractorSource::Lz77`]. To give your own, see
    /// [`IndexBuilder::finish_with_attractor`](crate::IndexBuilder::finish_with_attractor).
    pub attractor: Option<AttractorSource>,
    /// Has ASCII letters match in either case. Text is still read back in its own case, which takes
    /// about a byte for each change of case to record. The default is off.
    pub fold_case: bool,
    /// Has the index hold one shard of a corpus, for good. The build and later updates pass over
    /// the documents of the others. The default, `None`, is to hold them all.
    pub shard: Option<Shard>,
    /// The most text in one segment, now and in later merges. Every search visits each segment, so
    /// larger is faster. The default is as large as the memory allows, and under 2 GiB.
    pub segment_bytes: u64,
    /// The most memory that the build takes, in bytes, from 64 MiB. More gives fewer and larger
    /// segments. The default, `None`, is [`default_memory`](crate::default_memory).
    pub memory: Option<u64>,
    /// The threads to build with, and the segments to build at once. Those share the memory, so
    /// more threads give more segments. A segment's bytes do not depend on its threads.
    ///
    /// The default, `None`, is a thread for each core. It builds as many segments at once as leaves
    /// each 512 MiB of text, or `segment_bytes`. A text that does not fit in one such segment gets
    /// smaller ones: down to 128 MiB, or to two fifths of what the memory allows if that is less.
    pub threads: Option<NonZeroUsize>,
}

impl Default for BuildOptions {
    fn default() -> Self {
        Self {
            kind: Kind::default(),
            tau: None,
            sample_rate: None,
            shortcuts: false,
            store_text: None,
            attractor: None,
            fold_case: false,
            shard: None,
            segment_bytes: u64::MAX,
            memory: None,
            threads: None,
        }
    }
}

impl BuildOptions {
    /// The choices that an index keeps, if they are valid.
    pub(super) fn recipe(&self) -> Result<Recipe> {
        if self.tau == Some(0) {
            return Err(Error::build("tau must be at least 1"));
        }
        if let Some(rate) = self.sample_rate.filter(|rate| !(1..=MAX_SAMPLE_RATE).contains(rate)) {
            let problem = format!("the sample rate is {rate}; choose from 1 to {MAX_SAMPLE_RATE}");
            return Err(Error::build(problem));
        }
        if self.tau.is_some() && self.kind != Kind::Phrase {
            return Err(Error::build(format!("tau needs the kind phrase, not {}", self.kind)));
        }
        if self.sample_rate.is_some() && self.kind == Kind::Phrase {
            return Err(Error::build("the kind phrase has no sample rate; it is tuned by tau"));
        }
        if self.shortcuts && self.kind != Kind::Fm {
            return Err(Error::build(format!("shortcuts need the kind fm, not {}", self.kind)));
        }
        let store_text = storage_for(self.kind, self.store_text)?;
        if self.attractor.is_some() {
            expect_attractor(self.kind)?;
        }
        let source = self.attractor.unwrap_or_default();
        let tuning = Tuning {
            attractor: AttractorTuning { source, ..AttractorTuning::DEFAULT },
            tau: self.tau,
            sample_rate: self.sample_rate,
            shortcuts: self.shortcuts,
            store_text,
            ..Tuning::default()
        };
        let Self { kind, fold_case, segment_bytes, shard, .. } = *self;
        Ok(Recipe { kind, tuning, fold_case, segment_bytes, shard })
    }
}

/// The copy of the text that segments get, beside what their kind has anyway.
pub(super) fn storage_for(kind: Kind, wanted: Option<TextStorage>) -> Result<Option<TextStorage>> {
    if let Some(form) = wanted.filter(|&form| kind == Kind::Phrase && form != TextStorage::Plain) {
        return Err(Error::build(format!(
            "the kind phrase always stores its text plain, never as {form}"
        )));
    }
    Ok(wanted.filter(|_| kind != Kind::Phrase))
}

pub(super) fn expect_attractor(kind: Kind) -> Result<()> {
    match kind {
        Kind::Attractor => Ok(()),
        _ => Err(Error::build(format!("an attractor needs the kind attractor, not {kind}"))),
    }
}

/// How to open an index. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OpenOptions {
    /// Maps the files instead of loading them, for an instant start and for an index larger than
    /// memory. Searches are slower where a mapped file is not on huge pages. Damage inside a file
    /// goes unseen until [`Index::verify`](crate::Index::verify) is called. The index may be built
    /// again meanwhile, but its files must not be edited in place. The default is to load.
    pub mmap: bool,
}

/// How to open an index for changes. Start from the default and set fields.
///
/// New segments follow the [`BuildOptions`] that the index was created with, but for these.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriterOptions {
    /// See [`OpenOptions::mmap`]. A mapped segment is checked before any text is copied from it.
    pub mmap: bool,
    /// See [`BuildOptions::memory`]. It holds for each commit and for the merge, which may run at
    /// once, and leaves out the index itself. Merges stop at the segments that it allows. A piece
    /// that a larger budget has built still takes that much to delete or to rebuild.
    pub memory: Option<u64>,
    /// See [`BuildOptions::threads`]. By default a writer keeps its segments large, whatever the
    /// length of the text, since it would only have to merge smaller ones.
    pub threads: Option<NonZeroUsize>,
    /// Sets [`BuildOptions::store_text`] for the index from now on. The segments that it already
    /// has follow at the next [`compact`](crate::IndexWriter::compact). The default changes nothing.
    pub store_text: Option<TextStorage>,
}
