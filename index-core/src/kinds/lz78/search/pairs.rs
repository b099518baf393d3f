//! Occurrences that span two phrases (the paper's type 2).
//!
//! For each split of the pattern, some phrases end with its head and some start with its tail. An
//! occurrence is one of the first followed by one of the second. The paper's Range has a point for
//! each two neighbours, so these are the points in a rectangle. Without it, each phrase of the
//! smaller set is checked (§3.4).

use std::ops::Range;

use crate::Result;
use crate::kinds::lz78::Tries;
use crate::kinds::lz78::endings::Endings;
use crate::kinds::lz78::numbers::{LANES, Number, Phrase, Preorder, ReverseRank, each};
use crate::kinds::lz78::parse::{Parse, gather};
use crate::layout::{SectionWriter, Sections};
use crate::succinct::{Report, WaveletMatrix};

/// The phrases that end with a head of the pattern, and those that start with the rest.
#[derive(Clone)]
pub(in crate::kinds) struct Split {
    pub before: Range<ReverseRank>,
    pub after: Range<Preorder>,
}

/// A way to find the neighbours that fit a split.
pub(in crate::kinds) trait Pairs: Sized + Send + Sync + 'static {
    /// What is left to do for one split.
    type Cursor: Send;

    fn write(parse: &Parse, out: &mut SectionWriter) -> Result<()>;

    fn open(sections: &Sections) -> Result<Self>;

    fn start(&self, split: Split) -> Self::Cursor;

    /// The second phrases of some more pairs, or `None` once all are listed.
    fn resume(&self, tries: &Tries<impl Endings>, cursor: &mut Self::Cursor)
    -> Option<Vec<Phrase>>;

    /// Counts that add up to the number of pairs, each made when it is asked for.
    fn counts(&self, tries: &Tries<impl Endings>, split: Split) -> impl Iterator<Item = u64> {
        let mut cursor = self.start(split);
        std::iter::from_fn(move || Some(self.resume(tries, &mut cursor)?.len() as u64))
    }
}

/// For each phrase by reverse rank, the node of the next. The last phrase has the root.
pub(in crate::kinds) struct Grid(WaveletMatrix);

impl Pairs for Grid {
    type Cursor = Report;

    fn write(parse: &Parse, out: &mut SectionWriter) -> Result<()> {
        let next_node = |phrase: u32| parse.nodes.get(phrase as usize + 1).copied().unwrap_or(0);
        let points = gather(&parse.phrases, &parse.by_rank).into_iter().map(next_node);
        WaveletMatrix::write("lz78.range", points.collect(), out)
    }

    fn open(sections: &Sections) -> Result<Self> {
        WaveletMatrix::open("lz78.range", sections).map(Self)
    }

    fn start(&self, split: Split) -> Report {
        self.0.report(Number::plain(&split.before), Number::plain(&split.after))
    }

    fn resume(&self, tries: &Tries<impl Endings>, report: &mut Report) -> Option<Vec<Phrase>> {
        let nodes = Vec::from_iter(self.0.resume(report)?.into_iter().map(Preorder));
        Some(tries.dictionary.phrases_of(&nodes))
    }

    fn counts(&self, _: &Tries<impl Endings>, split: Split) -> impl Iterator<Item = u64> {
        std::iter::once(
            self.0.count(Number::plain(&split.before), Number::plain(&split.after)).into(),
        )
    }
}

/// Stores nothing, and checks candidates.
pub(in crate::kinds) struct Checks;

impl Pairs for Checks {
    /// The smaller side shrinks as it is checked.
    type Cursor = Split;

    fn write(_: &Parse, _: &mut SectionWriter) -> Result<()> {
        Ok(())
    }

    fn open(_: &Sections) -> Result<Self> {
        Ok(Self)
    }

    fn start(&self, split: Split) -> Split {
        split
    }

    fn resume(&self, tries: &Tries<impl Endings>, split: &mut Split) -> Option<Vec<Phrase>> {
        let dictionary = &tries.dictionary;
        if each(split.before.clone()).len() < each(split.after.clone()).len() {
            let firsts = dictionary.phrases_of(&tries.nodes_of(&take_group(&mut split.before)?));
            let mut seconds = Vec::from_iter(firsts.into_iter().map(Phrase::next));
            seconds.retain(|second| second.0 < dictionary.len);
            let nodes = dictionary.nodes_of(seconds.iter().copied());
            let fitting =
                seconds.into_iter().zip(nodes).filter(|(_, node)| split.after.contains(node));
            Some(fitting.map(|(second, _)| second).collect())
        } else {
            let mut seconds = dictionary.phrases_of(&take_group(&mut split.after)?);
            let mut ranks = tries.ranks_before(seconds.iter().copied()).into_iter();
            seconds.retain(|_| ranks.next().is_some_and(|rank| split.before.contains(&rank)));
            Some(seconds)
        }
    }
}

fn take_group<N: Number>(range: &mut Range<N>) -> Option<Vec<N>> {
    let group = Vec::from_iter(each(range.clone()).take(LANES));
    range.start = N::new(group.last()?.index() as u32 + 1);
    Some(group)
}
