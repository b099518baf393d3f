//! The length of the prefix that two byte strings share.

use super::{VECTOR, differing_bytes};

/// The number of leading bytes, at most `limit`, in which `a` and `b` agree.
///
/// Pass the slices uncut: looking a whole vector ahead is what makes a short compare cheap.
#[inline(always)]
pub(crate) fn common_prefix(a: &[u8], b: &[u8], limit: usize) -> usize {
    if let (Some(a), Some(b)) = (a.first_chunk(), b.first_chunk()) {
        let shared = (differing_bytes(a, b) | 1 << VECTOR).trailing_zeros() as usize;
        if shared < VECTOR || limit <= VECTOR {
            return shared.min(limit);
        }
    }
    long_common_prefix(a, b, limit)
}

fn long_common_prefix(a: &[u8], b: &[u8], limit: usize) -> usize {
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
