//! A set of integers that tells whether it holds one, and its rank if so.
//!
//! The integers are cut into buckets of 256. A member is stored as one byte, its offset in its
//! bucket, so that one vector compare searches a bucket of a sparse set.

use std::ops::Range;

use super::PackedInts;
use crate::Result;
use crate::cpu::{VECTOR, equal_bytes, prefetch};
use crate::layout::{Array, SectionWriter, Sections};

const BUCKET: usize = 256;

pub(crate) struct SparseSet {
    /// The members' offsets, padded with a vector of zeros.
    offsets: Array<u8>,
    /// The number of members before each bucket.
    ranks: PackedInts,
}

impl SparseSet {
    /// `members` are in increasing order, and below `limit`.
    pub fn write(
        name: &str,
        limit: usize,
        members: impl IntoIterator<Item = usize>,
        out: &mut SectionWriter,
    ) -> Result<()> {
        let (mut offsets, mut ranks) = (Vec::new(), Vec::new());
        for member in members {
            ranks.resize(member / BUCKET + 1, offsets.len() as u32);
            offsets.push((member % BUCKET) as u8);
        }
        let members = offsets.len() as u32;
        ranks.resize(limit.div_ceil(BUCKET) + 1, members);
        offsets.extend([0; VECTOR]);
        out.array(name, &offsets)?;
        PackedInts::write(&format!("{name}.ranks"), ranks, members, out)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let ranks = PackedInts::open(&format!("{name}.ranks"), sections)?;
        Ok(Self { offsets: sections.array(name)?, ranks })
    }

    /// The number of members below `integer`, if it is one itself.
    #[inline(always)]
    pub fn find(&self, integer: usize) -> Option<usize> {
        let Range { mut start, end } = self.bucket_of(integer);
        loop {
            let offsets = self.offsets.get(start..)?.first_chunk()?;
            let equal = equal_bytes(offsets, (integer % BUCKET) as u8);
            if equal != 0 || end <= start + VECTOR {
                let rank = start + equal.trailing_zeros() as usize;
                return (rank < end).then_some(rank);
            }
            start += VECTOR;
        }
    }

    /// Starts the first of the two reads that [`find`](Self::find) makes.
    #[inline(always)]
    pub fn prefetch_bucket(&self, integer: usize) {
        self.ranks.prefetch(integer / BUCKET);
    }

    /// Makes the first read, and starts the second.
    #[inline(always)]
    pub fn prefetch_members(&self, integer: usize) {
        prefetch(&self.offsets, self.ranks.get(integer / BUCKET) as usize);
    }

    #[inline(always)]
    fn bucket_of(&self, integer: usize) -> Range<usize> {
        let start = self.ranks.get(integer / BUCKET) as usize;
        start..(self.ranks.get(integer / BUCKET + 1) as usize).min(start + BUCKET)
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::layout::tests::round_trip;

    #[test]
    fn members_have_their_ranks_and_others_none() {
        let mut rng = lzseek_testkit::rng(1);
        for (len, density) in [(0, 0.5), (512, 1.0), (3000, 0.0), (3000, 0.03), (3000, 0.3)] {
            let membership: Vec<bool> = (0..len).map(|_| rng.random_bool(density)).collect();
            let members = (0..len).filter(|&integer| membership[integer]);
            let sections = round_trip(|out| SparseSet::write("set", len, members, out));
            let set = SparseSet::open("set", &sections).unwrap();
            let mut rank = 0;
            for (integer, is_member) in membership.into_iter().chain([false; 600]).enumerate() {
                assert_eq!(set.find(integer), is_member.then_some(rank));
                rank += usize::from(is_member);
            }
        }
    }
}
