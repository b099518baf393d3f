//! Lists the documents of several segments in order of name.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::part::Part;
use crate::store::Member;

/// The first piece of each live document whose name is `from` or later.
pub(super) fn by_name<'a>(
    parts: &'a [Arc<Part>],
    from: &str,
) -> impl Iterator<Item = Member> + use<'a> {
    let cursor = move |part: usize, rank: usize| {
        let catalog = &parts[part].segment.catalog;
        let &number = catalog.by_name().get(rank)?;
        Some(Reverse((catalog.name(number), part, rank, number)))
    };
    let mut cursors = BinaryHeap::from_iter((0..parts.len()).filter_map(|part| {
        let catalog = &parts[part].segment.catalog;
        cursor(part, catalog.by_name().partition_point(|&number| catalog.name(number) < from))
    }));
    std::iter::from_fn(move || {
        loop {
            let Reverse((_, part, rank, number)) = cursors.pop()?;
            cursors.extend(cursor(part, rank + 1));
            let member = parts[part].segment.member(number);
            if parts[part].is_live(number) && member.piece().offset == 0 {
                return Some(member);
            }
        }
    })
}
