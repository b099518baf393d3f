//! The length of the prefix that two byte strings share.

use super::intrinsics::{VECTOR, differing_bytes};
use crate::stop;

/// The number of leading bytes of one vector in which `a[i..]` and `b[j..]` agree, if both are
/// that long.
#[inline(always)]
pub(crate) fn vector_prefix(a: &[u8], i: usize, b: &[u8], j: usize) -> Option<usize> {
    let (a, b) = (a.get(i..i + VECTOR)?.first_chunk()?, b.get(j..j + VECTOR)?.first_chunk()?);
    Some((differing_bytes(a, b) | 1 << VECTOR).trailing_zeros() as usize)
}

/// The number of leading bytes, at most `limit`, in which `a` and `b` agree.
///
/// Pass the slices uncut: looking a whole vector ahead is what makes a short compare cheap.
#[inline(always)]
pub(crate) fn common_prefix(a: &[u8], b: &[u8], limit: usize) -> usize {
    match vector_prefix(a, 0, b, 0) {
        Some(shared) if (shared < VECTOR) | (limit <= VECTOR) => shared.min(limit),
        _ => long_common_prefix(a, b, limit),
    }
}

fn long_common_prefix(a: &[u8], b: &[u8], limit: usize) -> usize {
    let mut shared = 0;
    loop {
        let more =
            common_prefix_of_chunk(&a[shared..], &b[shared..], stop::CHUNK.min(limit - shared));
        shared += more;
        if more < stop::CHUNK {
            return shared;
        }
        stop::check_bytes(more);
    }
}

#[inline(always)]
fn common_prefix_of_chunk(a: &[u8], b: &[u8], limit: usize) -> usize {
    let limit = limit.min(a.len()).min(b.len());
    let mut shared = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let differing = differing_bytes(a, b);
        if differing != 0 {
            return limit.min(shared + differing.trailing_zeros() as usize);
        }
        shared += VECTOR;
        if shared >= limit {
            return limit;
        }
    }
    shared + a[shared..limit].iter().zip(&b[shared..limit]).take_while(|(a, b)| a == b).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stops_at_the_first_difference_the_limit_or_the_end() {
        for (len, differs_at) in (0..50).flat_map(|len| (0..60).map(move |at| (len, at))) {
            let mut other = [7; 60];
            other[differs_at] = 8;
            for limit in 0..60 {
                let expected = len.min(differs_at).min(limit);
                assert_eq!(common_prefix(&[7; 50][..len], &other, limit), expected);
            }
        }
    }
}
