//! The fingerprint of any prefix of the text, in one descent of the tree (§2.2).
//!
//! A prefix that ends inside a leaf and the one that ends at the same offset in the leaf's source
//! end in the same bytes. So their fingerprints differ by a power of the base times a number that
//! the leaf can store. Only the upper levels store these. Below them a prefix starts from the
//! fingerprint of the text before its block, and reads the rest.

use super::{GammaTree, Level, Shape, Stretch};
use crate::Result;
use crate::kinds::attractor::blocks::MAX_BLOCK_LEN;
use crate::kinds::attractor::strings::HashedText;
use crate::layout::{Array, SectionWriter, Sections};
use crate::text::Fingerprint;

pub(super) struct TreeFingerprints {
    /// For each pointer of each upper level: the text before it, minus the text before its source.
    differences: Vec<Array<Fingerprint>>,
    /// The text before every `stride`-th address of the first level below those.
    prefixes: Array<Fingerprint>,
    stride: usize,
}

impl TreeFingerprints {
    pub fn write(shape: &Shape, text: &HashedText, out: &mut SectionWriter) -> Result<()> {
        let (stride, prefix) = (shape.fingerprinted_len, |len| text.fingerprints.prefix(len));
        let upper = shape.levels.iter().take_while(|level| level.block_len >= stride).count();
        for depth in 0..upper {
            let copies = shape.copies(depth);
            let differences =
                copies.map(|copy| prefix(copy.target.start()).minus(prefix(copy.source as usize)));
            out.array(&format!("fingerprints.{depth}"), &Vec::from_iter(differences))?;
        }
        let len = shape.block_len(upper);
        let starts = shape.blocks(upper).step_by(stride / len).map(|number| number * len);
        out.array("fingerprints.prefixes", &Vec::from_iter(starts.map(prefix)))?;
        out.value("fingerprints.stride", stride as u32)
    }

    pub fn open(sections: &Sections, levels: &[Level]) -> Result<Self> {
        let stride = sections.value_in("fingerprints.stride", 1..=MAX_BLOCK_LEN as u32)? as usize;
        let upper = levels.iter().take_while(|level| 1 << level.shift >= stride).count();
        let differences = (0..upper).map(|depth| sections.array(&format!("fingerprints.{depth}")));
        let differences = differences.collect::<Result<_>>()?;
        Ok(Self { differences, prefixes: sections.array("fingerprints.prefixes")?, stride })
    }
}

impl GammaTree {
    /// The most bytes that a fingerprint reads from the tree.
    pub fn fingerprint_cost(&self) -> usize {
        2 * self.fingerprints.stride
    }

    pub(super) fn prefix_fingerprint(&self, len: usize) -> Fingerprint {
        let TreeFingerprints { differences, prefixes, stride } = &self.fingerprints;
        let stored = |array: &[Fingerprint], at: usize| array.get(at).copied().unwrap_or_default();
        let mut sum = Fingerprint::default();
        let Some(mut last) = len.checked_sub(1) else { return sum };
        for (level, differences) in self.levels.iter().zip(differences) {
            let (below, pointer) = level.descend(last);
            if let Some(pointer) = pointer {
                sum = stored(differences, pointer).then(sum, level.offset(last) as u32 + 1);
            }
            last = below;
        }
        let (offset, mut rest) = (last % stride, Vec::with_capacity(*stride + size_of::<u64>()));
        let depth = differences.len();
        self.read(Stretch { depth, address: last - offset, len: offset + 1 }, &mut rest);
        stored(prefixes, last / stride).then_bytes(&rest).plus(sum)
    }
}
