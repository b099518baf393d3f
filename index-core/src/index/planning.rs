//! What a planner asks of an index before it chooses how to search.

use super::{DocumentId, Index};
use crate::kinds::Prices;
use crate::stop;

impl Index {
    /// Those of its largest segment.
    pub(crate) fn prices(&self) -> Prices {
        let segments = self.0.segments.iter().map(|live| &live.segment);
        let largest = segments.max_by_key(|segment| segment.borders.symbols());
        largest.map(|segment| segment.search.prices()).unwrap_or_default()
    }

    /// Whether its segments list their line feeds, so that a hit's line is found without reading.
    pub(crate) fn lists_lines(&self) -> bool {
        self.0.segments.iter().all(|live| live.segment.lines.list().is_some())
    }

    /// The documents whose names hold one of the literals, once for each, and perhaps a few others.
    pub(crate) fn candidates(&self, literals: &[String]) -> impl Iterator<Item = DocumentId> {
        self.0.segments.iter().zip(0..).flat_map(move |(live, segment)| {
            let catalog = &live.segment.catalog;
            let members = literals.iter().flat_map(|literal| catalog.names_holding(literal));
            let is_first = move |member| catalog.piece(member).is_none_or(|it| it.offset == 0);
            let documents = members.filter(move |&member| {
                stop::check();
                live.is_live(member) && is_first(member)
            });
            documents.map(move |member| DocumentId { segment, member })
        })
    }
}
