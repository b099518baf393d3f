//! Secondary occurrences: those inside a leaf that points elsewhere (§3.2).
//!
//! Each is a copy of an occurrence inside that leaf's source. The sources of all levels are sorted
//! by their starts. A predecessor search finds those that start early enough to cover an
//! occurrence, and range maxima over their ends find those among them that do.

use std::sync::Arc;

use super::Structures;
use super::blocks::{Blocks, MAX_BLOCK_LEN};
use super::tree::Shape;
use crate::cpu::accelerated;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::{EliasFano, MaxTree};
use crate::{Result, stop};

/// This many sources share a stored maximum. Their own ends follow from their starts and leaves.
const GROUP: usize = 8;

pub(super) struct Sources {
    starts: EliasFano,
    /// The leaf that points to each.
    targets: Blocks,
    furthest_ends: MaxTree,
}

/// An occurrence whose copies are being listed.
#[derive(Clone, Copy)]
struct Original {
    start: usize,
    /// The length of the leaf that it was found in, or 0 if it is primary.
    leaf_len: usize,
    /// The sources before this one are still to be tried.
    untried: usize,
}

impl Sources {
    pub fn write(shape: &Shape, out: &mut SectionWriter) -> Result<()> {
        let mut copies = Vec::from_iter(shape.all_copies());
        copies.sort_unstable();
        let starts = Vec::from_iter(copies.iter().map(|copy| u64::from(copy.source)));
        EliasFano::write("sources.starts", &starts, shape.text_len as u64, out)?;
        Blocks::write("sources.targets", copies.iter().map(|copy| copy.target), out)?;
        let furthest_ends = copies.chunks(GROUP).map(|group| {
            group.iter().map(|copy| copy.source + copy.target.len() as u32).fold(0, u32::max)
        });
        MaxTree::write("sources.ends", furthest_ends.collect(), out)
    }

    pub fn open(sections: &Sections) -> Result<Self> {
        Ok(Self {
            starts: EliasFano::open("sources.starts", sections)?,
            targets: Blocks::open("sources.targets", sections)?,
            furthest_ends: MaxTree::open("sources.ends", sections)?,
        })
    }

    /// The start of the next copy of `len` bytes, and the length of its leaf.
    #[inline(always)]
    fn next_copy(&self, original: &mut Original, len: usize) -> Option<(usize, usize)> {
        let end = original.start + len;
        loop {
            stop::check_steps(2);
            let group =
                self.furthest_ends.last_reaching(original.untried.div_ceil(GROUP), end as u32)?;
            let untried = GROUP * group..original.untried.min(GROUP * (group + 1));
            for (number, source) in self.starts.backwards(untried) {
                original.untried = number;
                let offset = original.start.checked_sub(source as usize)?;
                let target = self.targets.get(number);
                // A source covers only split blocks, so each copy is in a longer leaf than the
                // last. Even in a damaged file, that bounds the depth of the listing.
                if offset + len <= target.len() && target.len() > original.leaf_len {
                    return Some((target.start() + offset, target.len()));
                } else if offset >= MAX_BLOCK_LEN {
                    return None;
                }
            }
        }
    }
}

/// Each of `primaries`, which are occurrences of `len` bytes, and every copy that stems from it.
pub(super) fn with_copies(
    structures: Arc<Structures>,
    mut primaries: impl Iterator<Item = usize>,
    len: usize,
) -> impl Iterator<Item = usize> {
    let mut path: Vec<Original> = Vec::new();
    std::iter::from_fn(move || {
        stop::check();
        let sources = &structures.sources;
        accelerated(
            #[inline(always)]
            || {
                let (start, leaf_len) = loop {
                    let Some(original) = path.last_mut() else { break (primaries.next()?, 0) };
                    match sources.next_copy(original, len) {
                        Some(copy) => break copy,
                        None => path.pop(),
                    };
                };
                // No source reaches into the longest leaves, which hold most of a repetitive text.
                if leaf_len < structures.boundaries.longest_leaf
                    && start + len <= structures.tree.text_len
                {
                    let untried = sources.starts.rank(start as u64 + 1);
                    path.push(Original { start, leaf_len, untried });
                }
                Some(start)
            },
        )
    })
}
