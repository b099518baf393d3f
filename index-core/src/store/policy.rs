//! Decides which segments to merge, and when one is too dead to keep.
//!
//! Sizes fall into classes that double, and two segments of one class are merged into the next, as
//! in a binary counter. So n bytes lie in O(log n) segments, and each is built O(log n) times.
//!
//! Ferragina and Manzini, "Opportunistic Data Structures with Applications", FOCS 2000, §4.

/// Everything smaller is one class. It is rebuilt in moments, and every search pays for a segment.
const SMALL: u64 = 512 << 10;

/// A segment is rebuilt once more than one part in this many is dead.
const DEAD_SHARE: u64 = 16;

pub(crate) fn is_small(size: u64) -> bool {
    size < SMALL
}

fn class(size: u64) -> Option<u32> {
    (size / SMALL).checked_ilog2()
}

pub(crate) fn is_too_dead(live: u64, dead: u64) -> bool {
    dead > 0 && (is_small(live) || dead * DEAD_SHARE > live + dead)
}

/// The places in `sizes` of the segments to merge next, into one of at most `capacity`: the lowest
/// class that has several, and each class that the sum carries into.
pub(crate) fn next_merge(sizes: &[u64], capacity: u64) -> Option<Vec<usize>> {
    let mut order = Vec::from_iter(0..sizes.len());
    order.sort_by_key(|&place| sizes[place]);
    let first = order.windows(2).position(|pair| class(sizes[pair[0]]) == class(sizes[pair[1]]))?;
    let mut merged = vec![order[first]];
    let mut total = sizes[order[first]];
    for &place in &order[first + 1..] {
        if class(sizes[place]) > class(total) || total + sizes[place] > capacity {
            break;
        }
        merged.push(place);
        total += sizes[place];
    }
    (merged.len() > 1).then_some(merged)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_merge_carries_through_the_classes_that_are_taken() {
        let sizes = [8 * SMALL, SMALL, 2 * SMALL, 1, SMALL + 1];
        assert_eq!(next_merge(&sizes, u64::MAX), Some(vec![1, 4, 2]));
        assert_eq!(next_merge(&sizes, 3 * SMALL), Some(vec![1, 4]));
        assert_eq!(next_merge(&sizes, 2 * SMALL), None);
        assert_eq!(next_merge(&sizes[..4], u64::MAX), None);
    }

    #[test]
    fn segments_and_rebuilds_grow_with_the_logarithm_of_the_text() {
        let (mut sizes, mut built) = (Vec::new(), 0);
        for _ in 0..1024 {
            sizes.push(SMALL);
            while let Some(merged) = next_merge(&sizes, u64::MAX) {
                let total = merged.iter().map(|&place| std::mem::take(&mut sizes[place])).sum();
                sizes.retain(|&size| size > 0);
                sizes.push(total);
                built += total;
            }
            assert!(sizes.len() <= 10);
        }
        assert!(built <= 10 * 1024 * SMALL);
    }
}
