//! The kinds of index. Each lives in one folder, behind [`Search`], and has one line in the list.

mod attractor;
mod context;
mod costs;
mod fm;
mod glimpse;
mod lz78;
mod phrase;
mod prices;
mod search;
mod self_index;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

pub use attractor::AttractorSource;
pub(crate) use attractor::{AttractorTuning, OwnPositions};
pub(crate) use context::{BuildContext, Tuning};
use costs::Costs;
pub(crate) use fm::MAX_SAMPLE_RATE;
pub use lz78::extraction_steps;
pub(crate) use prices::Prices;
pub(crate) use search::{Located, Positions, Search};
pub use search::{PrefixMatch, SearchStats};

use crate::Result;
use crate::layout::{SectionWriter, Sections};
use crate::text::{Borders, Collection, StoredText};

macro_rules! kinds {
    ($($(#[$attribute:meta])* $variant:ident($name:literal, $build:path, $open:path, $costs:expr),)*) => {
        /// The data structure behind an index. Every kind gives the same answers.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Kind {
            $($(#[$attribute])* $variant,)*
        }

        impl Kind {
            /// Every kind that this build knows.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The kind's name on the command line, on the wire and on disk.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub(crate) fn costs(self) -> Costs {
                match self {
                    $(Self::$variant => $costs,)*
                }
            }

            pub(crate) fn build(
                self,
                collection: Collection,
                context: &mut BuildContext,
                out: &mut SectionWriter,
            ) -> Result<()> {
                if let Some(storage) = context.tuning.store_text {
                    StoredText::write(storage, &collection, context.threads, out)?;
                }
                match self {
                    $(Self::$variant => $build(collection, context, out),)*
                }
            }

            pub(crate) fn open(self, sections: &Sections, borders: Borders) -> Result<Arc<dyn Search>> {
                Ok(match self {
                    $(Self::$variant => Arc::new($open(sections, borders)?),)*
                })
            }
        }
    };
}

kinds! {
    /// Phrase tries and a slice tree over a suffix array: the fastest answers, and the only kind
    /// that never expands a pattern. It takes about seven times the size of the text; a short,
    /// repetitive one may add 3 MiB.
    #[default]
    Phrase("phrase", phrase::build, phrase::PhraseIndex::open, Costs::quick(16)),
    /// An FM-index laid out for speed: fast counts in less space than the text.
    Fm("fm", fm::Fast::build, fm::Fast::open, Costs::quick(8)),
    /// A compressed FM-index: the least space on ordinary text, at about a microsecond a byte of
    /// pattern.
    FmSmall("fm-small", fm::Small::build, fm::Small::open, Costs::slow(8)),
    /// A list of blocks for each word, over blocks that are each an `fm-small` index: for rare
    /// words in natural-language text.
    Glimpse("glimpse", glimpse::build, glimpse::Glimpse::open, Costs::slow(8)),
    /// An LZ-index: lists many hits and reads text back quickly, with worst-case bounds.
    Lz78("lz78", lz78::Ranged::build, lz78::Ranged::open, Costs::slow(26)),
    /// The smallest LZ-index. It checks candidates one by one where `lz78` searches a grid.
    Lz78Small("lz78-small", lz78::Small::build, lz78::Small::open, Costs::slow(26)),
    /// `lz78` with the xbw transform in place of its reverse trie.
    Lz78Xbw("lz78-xbw", lz78::Transformed::build, lz78::Transformed::open, Costs::slow(26)),
    /// An LZ-index joined to an FM-index: fast counts and many hits together.
    Lz78Fast("lz78-fast", lz78::Fast::build, lz78::Fast::open, Costs::quick(26)),
    /// An index over a string attractor: for highly repetitive collections, where its size follows
    /// what is new in the text. A count takes as long as listing the hits.
    Attractor("attractor", attractor::build, attractor::open, Costs::slow(16).unsplit()),
}

impl Kind {
    /// Whether even a short search may take a millisecond, and so should not run on a thread that
    /// others wait for.
    pub fn is_slow(self) -> bool {
        self.costs().is_slow
    }

    /// Whether a count takes about as long as listing the hits.
    pub(crate) fn counts_by_listing(self) -> bool {
        matches!(self, Self::Lz78 | Self::Lz78Small | Self::Lz78Xbw | Self::Attractor)
    }

    /// Whether its size follows what is new in the text, and so may be far less than a byte a line.
    pub(crate) fn is_for_repeats(self) -> bool {
        self == Self::Attractor
    }

    pub(crate) fn expands_patterns(self) -> bool {
        self != Self::Phrase
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is not that of a [`Kind`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("unknown kind {0:?}; choose from {known}", known = known_names())]
pub struct ParseKindError(String);

fn known_names() -> String {
    Kind::ALL.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(", ")
}

impl FromStr for Kind {
    type Err = ParseKindError;

    fn from_str(name: &str) -> Result<Self, ParseKindError> {
        let kind = Self::ALL.iter().find(|kind| kind.name() == name);
        kind.copied().ok_or_else(|| ParseKindError(name.to_owned()))
    }
}

#[cfg(test)]
mod tests;
