//! Lists the documents of several segments in order of name.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::live_segment::LiveSegment;
use crate::stop;
use crate::store::Member;

/// The first piece of each live document whose name is `from` or later.
pub(super) fn by_name<'a>(
    segments: &'a [Arc<LiveSegment>],
    from: &str,
) -> impl Iterator<Item = Member> + use<'a> {
    let cursor = move |at: usize, rank: usize| {
        let catalog = &segments[at].segment.catalog;
        let &number = catalog.by_name().get(rank)?;
        Some(Reverse((catalog.name(number), at, rank, number)))
    };
    let mut cursors = BinaryHeap::from_iter((0..segments.len()).filter_map(|at| {
        let catalog = &segments[at].segment.catalog;
        cursor(at, catalog.by_name().partition_point(|&number| catalog.name(number) < from))
    }));
    std::iter::from_fn(move || {
        loop {
            stop::check_steps(2);
            let Reverse((_, at, rank, number)) = cursors.pop()?;
            cursors.extend(cursor(at, rank + 1));
            let member = segments[at].segment.member(number);
            if segments[at].is_live(number) && member.piece().offset == 0 {
                return Some(member);
            }
        }
    })
}
