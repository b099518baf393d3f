//! A set of integers that tells whether it holds one, and its rank if so.
//!
//! The integers are cut into buckets of 256. A member is stored as one byte, its offset in its
//! bucket, so that one vector compare searches a bucket of a sparse set.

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
        find_in(&self.offsets, self.ranks.pair(integer / BUCKET), integer as u32)
    }

    /// [`find`](Self::find) for each of at most `N` integers, giving its place and the answer to
    /// `on_answer`. Each of the two reads is started for all of them in a loop of its own, since a
    /// short loop keeps the most misses under way.
    #[inline(always)]
    pub fn find_all<const N: usize>(
        &self,
        integers: &[u32],
        mut on_answer: impl FnMut(usize, Option<usize>),
    ) {
        let (mut buckets, offsets) = ([[0; 2]; N], &*self.offsets);
        integers.iter().for_each(|&integer| self.ranks.prefetch(integer as usize / BUCKET));
        for (bucket, &integer) in buckets.iter_mut().zip(integers) {
            *bucket = self.ranks.pair(integer as usize / BUCKET);
            prefetch(offsets, bucket[0] as usize);
            prefetch(offsets, bucket[0] as usize + VECTOR - 1);
        }
        for (place, (&bucket, &integer)) in buckets.iter().zip(integers).enumerate() {
            on_answer(place, find_in(offsets, bucket, integer));
        }
    }
}

/// `bucket` has the ranks at which the integer's bucket starts and ends.
#[inline(always)]
fn find_in(offsets: &[u8], bucket: [u32; 2], integer: u32) -> Option<usize> {
    let [mut start, end] = [bucket[0] as usize, bucket[1] as usize];
    // Only a damaged file has a longer one.
    let end = end.min(start + BUCKET);
    loop {
        let equal = equal_bytes(offsets.get(start..start + VECTOR)?.first_chunk()?, integer as u8);
        // The vector reaches into later buckets, where a match means nothing.
        let rank = start + (equal | 1 << VECTOR).trailing_zeros() as usize;
        start += VECTOR;
        if rank < end.min(start) {
            return Some(rank);
        } else if end <= start {
            return None;
        }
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
