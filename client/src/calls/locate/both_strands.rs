//! Merges the hits on the two strands of DNA, for a server that searches one at a time.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::Stream;

use super::{Hit, Hits};
use crate::error::Result;
use crate::items::Producer;
use crate::strands::Strand;

/// Merges ordered streams into one of at most `limit` hits, where 0 means no limit.
pub(super) fn merge(streams: Vec<(Strand, Hits)>, limit: u64) -> Hits {
    let side = |(strand, hits)| Side { hits, strand, next: None };
    Hits::new(Merged {
        sides: streams.into_iter().map(side).collect(),
        allowed: if limit == 0 { u64::MAX } else { limit },
        truncated: false,
    })
}

#[derive(Debug)]
struct Merged {
    /// Emptied at the limit or at an error, which stops the server's work.
    sides: Vec<Side>,
    allowed: u64,
    truncated: bool,
}

#[derive(Debug)]
struct Side {
    hits: Hits,
    strand: Strand,
    next: Option<Hit>,
}

impl Merged {
    /// Waits until each side has a hit in hand or has ended.
    fn poll_sides(&mut self, context: &mut Context<'_>) -> Poll<Result<()>> {
        for side in self.sides.iter_mut().filter(|side| side.next.is_none()) {
            let next = ready!(Pin::new(&mut side.hits).poll_next(context)?);
            side.next = next.map(|hit| Hit { strand: side.strand, ..hit });
            self.truncated |= side.hits.truncated();
        }
        Poll::Ready(Ok(()))
    }
}

impl Producer<Hit> for Merged {
    fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<Hit>>> {
        ready!(self.poll_sides(context)).inspect_err(|_| self.sides.clear())?;
        let in_hand = self.sides.iter_mut().map(|side| &mut side.next).filter(|it| it.is_some());
        let first = in_hand.min_by(|a, b| place(a).cmp(&place(b))).and_then(Option::take);
        if self.allowed == 0 {
            self.truncated |= first.is_some();
            self.sides.clear();
            return Poll::Ready(Ok(None));
        }
        self.allowed -= 1;
        Poll::Ready(Ok(first))
    }

    fn truncated(&self) -> bool {
        self.truncated
    }
}

fn place(hit: &Option<Hit>) -> Option<(&str, u64)> {
    hit.as_ref().map(|hit| (hit.document.as_str(), hit.offset))
}
