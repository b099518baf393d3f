//! Builds the Patricia tree of the reversed phrases in one pass over them, from the last.
//!
//! A node is complete once its first phrase is passed, so the nodes come out in reverse preorder.

use crate::Result;
use crate::kinds::lz78::alphabet::Symbol;
use crate::kinds::lz78::parse::Parse;
use crate::layout::SectionWriter;
use crate::succinct::{BitVector, LabeledTree, Sampled};

/// A node on the path to the current phrase.
#[derive(Clone, Copy, Default)]
struct Open {
    depth: usize,
    /// Where its children's labels start in `Builder::open_labels`.
    first_label: usize,
    is_phrase: bool,
}

#[derive(Default)]
struct Builder {
    top: Open,
    above: Vec<Open>,
    open_labels: Vec<Symbol>,
    degrees: Vec<u16>,
    labels: Vec<Symbol>,
    are_phrases: Vec<bool>,
    skips: Vec<u32>,
}

pub(super) fn write(parse: &Parse, out: &mut SectionWriter) -> Result<()> {
    let (mut builder, mut spellings) = (Builder::default(), parse.spellings_downward().peekable());
    while let (Some(phrase), Some(before)) = (spellings.next(), spellings.peek()) {
        let pairs = phrase.iter().rev().zip(before.iter().rev());
        builder.add(phrase, pairs.take_while(|(a, b)| a == b).count());
    }
    builder.complete(Open { is_phrase: true, ..builder.top }, 0);

    let Builder { mut degrees, mut labels, are_phrases, skips, .. } = builder;
    degrees.reverse();
    labels.reverse();
    LabeledTree::write("lz78.reverse", &degrees, &labels, out)?;
    BitVector::write("lz78.reverse.phrases", are_phrases.into_iter().rev(), out)?;
    let skips = skips.into_iter().rev().map(|skip| (skip > 0).then_some(skip));
    Sampled::write("lz78.reverse.skips", skips, out)
}

impl Builder {
    /// `shared` is the number of last symbols that the phrase shares with the one before it.
    fn add(&mut self, phrase: &[Symbol], shared: usize) {
        self.reach(phrase.len());
        self.top.is_phrase = true;
        while self.top.depth > shared {
            let node = std::mem::replace(&mut self.top, self.above.pop().unwrap_or_default());
            let parent_depth = self.top.depth.max(shared);
            self.complete(node, node.depth - parent_depth - 1);
            self.reach(parent_depth);
            self.open_labels.push(phrase[phrase.len() - 1 - parent_depth]);
        }
    }

    /// Opens a node at `depth`, unless the path ends at one.
    fn reach(&mut self, depth: usize) {
        if self.top.depth < depth {
            let node = Open { depth, first_label: self.open_labels.len(), is_phrase: false };
            self.above.push(std::mem::replace(&mut self.top, node));
        }
    }

    fn complete(&mut self, node: Open, skip: usize) {
        let degree = self.open_labels.len() - node.first_label;
        self.degrees.push(degree as u16);
        self.labels.extend(self.open_labels.drain(node.first_label..));
        self.are_phrases.push(node.is_phrase);
        self.skips.push(if degree == 0 { 0 } else { skip as u32 });
    }
}
