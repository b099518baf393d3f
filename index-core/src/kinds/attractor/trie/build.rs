//! Builds a z-fast trie from sorted strings and the lengths that neighbours share.

use std::ops::Range;

use super::handles::{Handles, key_of};
use super::{ZFastTrie, fattest};
use crate::Result;
use crate::kinds::attractor::strings::{Direction, HashedText};
use crate::layout::SectionWriter;
use crate::succinct::{Key, PackedInts};

/// The nodes that are finished, each after its children.
struct Nodes<'a, S> {
    text: &'a HashedText,
    direction: Direction,
    span_of: S,
    keys: Vec<Key>,
    depths: Vec<u32>,
    first_edges: Vec<u32>,
    letters: Vec<u8>,
    cuts: Vec<u32>,
}

impl ZFastTrie {
    /// `shared` has the bytes that each sample shares with the one before it, and `span_of` gives a
    /// sample's place in the text.
    pub fn write(
        name: &str,
        (text, direction): (&HashedText, Direction),
        span_of: impl Fn(usize) -> Range<usize>,
        shared: &[u32],
        sample_rate: u32,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let mut nodes = Nodes {
            text,
            direction,
            span_of,
            keys: Vec::new(),
            depths: Vec::new(),
            first_edges: vec![0],
            letters: Vec::new(),
            cuts: Vec::new(),
        };
        nodes.add_all(shared);
        out.value(&format!("{name}.root"), nodes.keys.len() as u32)?;
        out.value(&format!("{name}.rate"), sample_rate)?;
        Handles::write(name, &nodes.keys, out)?;
        out.array(&format!("{name}.letters"), &nodes.letters)?;
        for (array, values) in
            [("depths", nodes.depths), ("edges", nodes.first_edges), ("cuts", nodes.cuts)]
        {
            let max = values.iter().copied().max().unwrap_or(0);
            PackedInts::write(&format!("{name}.{array}"), values, max, out)?;
        }
        Ok(())
    }
}

impl<S: Fn(usize) -> Range<usize>> Nodes<'_, S> {
    fn add_all(&mut self, shared: &[u32]) {
        // The path to the latest sample, less the root: each node's depth, and where its children
        // start in `children`. That holds the first sample of each.
        let (mut path, mut children) = (Vec::<(u32, usize)>::new(), Vec::new());
        for sample in 0..shared.len() {
            children.push(sample);
            let with_next = shared.get(sample + 1).copied().unwrap_or(0);
            while let Some((depth, first)) = path.pop_if(|(depth, _)| *depth > with_next) {
                let above = path.last().map_or(0, |&(depth, _)| depth).max(with_next);
                self.add_handle(children[first], fattest(above as usize, depth as usize));
                self.add(depth, &children[first..], sample + 1);
                children.truncate(first + 1);
            }
            if with_next > path.last().map_or(0, |&(depth, _)| depth) {
                path.push((with_next, children.len() - 1));
            }
        }
        self.add(0, &children, shared.len());
    }

    fn add_handle(&mut self, sample: usize, len: usize) {
        let handle = self.direction.stretch(&(self.span_of)(sample), 0..len);
        self.keys.push(key_of(len, self.text.hash(handle)));
    }

    fn add(&mut self, depth: u32, children: &[usize], end: usize) {
        self.depths.push(depth);
        self.cuts.push(children.first().map_or(0, |&first| first as u32));
        for &sample in children {
            // Strings that end at the node come first, and have no edge.
            let string = &self.text.bytes()[(self.span_of)(sample)];
            if string.len() > depth as usize {
                self.letters.push(self.direction.byte(string, depth as usize));
                self.cuts.push(sample as u32);
            }
        }
        self.cuts.push(end as u32);
        self.first_edges.push(self.letters.len() as u32);
    }
}
