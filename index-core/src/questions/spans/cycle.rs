//! Repeats rounds without searching, for as long as the text repeats itself.
//!
//! A run that is longer in the text than in the index has a span at every byte, each as long as the
//! index's run, so searching for them all would take quadratic time. But a round depends only on
//! the text from its window's start to the next window's end. Once a window has the same bytes as
//! an earlier one, the rounds between them come again, shifted, until the text breaks that period.

use std::collections::VecDeque;
use std::ops::Range;

use super::Span;
use crate::{Hit, stop};

/// The most rounds in one period. A longer cycle is searched for each time.
const MAX_ROUNDS: usize = 1024;

/// What a window came to.
#[derive(Clone, Debug)]
pub(super) struct Round {
    pub span: Option<Span>,
    pub next: Range<usize>,
}

#[derive(Debug)]
pub(super) struct Cycle {
    /// The window that later ones are compared with.
    mark: Range<usize>,
    /// The rounds since the mark. During a replay, those of the last period.
    rounds: VecDeque<Round>,
    /// After this many rounds the mark moves up and this doubles, as in Brent's cycle finding.
    patience: usize,
    /// Set during a replay.
    period: Option<usize>,
}

impl Cycle {
    pub fn new(mark: Range<usize>) -> Self {
        Self { mark, rounds: VecDeque::new(), patience: 1, period: None }
    }

    /// Notes a round that was searched for.
    pub fn record(&mut self, round: &Round, text: &[u8]) {
        stop::check_bytes(self.mark.len());
        self.rounds.push_back(round.clone());
        if text.get(round.next.clone()) == Some(&text[self.mark.clone()]) {
            self.period = Some(round.next.start - self.mark.start);
        } else if self.rounds.len() == self.patience {
            *self = Self {
                patience: MAX_ROUNDS.min(2 * self.patience),
                ..Self::new(round.next.clone())
            };
        }
    }

    /// The next round, if it is the same as one a period before.
    pub fn replay(&mut self, text: &[u8]) -> Option<Round> {
        let period = self.period?;
        let window = self.rounds.back()?.next.clone();
        let mut round = self.rounds.pop_front()?;
        // The text is known to keep the period up to the window's end.
        let earlier = &text[window.end - period..round.next.end];
        stop::check_steps(1 + round.span.as_ref().map_or(0, |span| span.hits.len()));
        stop::check_bytes(earlier.len());
        if !text[window.end..].starts_with(earlier) {
            *self = Self::new(window);
            return None;
        }
        let shift = |range: &mut Range<usize>| *range = range.start + period..range.end + period;
        shift(&mut round.next);
        round.span.iter_mut().for_each(|span| shift(&mut span.range));
        self.rounds.push_back(round.clone());
        Some(round)
    }

    pub fn memory(&self, hits_a_span: usize) -> usize {
        let round = hits_a_span.saturating_mul(size_of::<Hit>()).saturating_add(size_of::<Round>());
        self.rounds.len().saturating_mul(round)
    }
}
