//! A binary search for the strings that start with a key, which tries a guess first.
//!
//! It believes nothing but comparisons with the text. A right guess leaves it a few of them to make.
//! After a wrong one it goes on over the whole list, so a fingerprint collision costs only time.

use std::ops::Range;

use super::{Comparison, Sought};

pub(super) struct Bisection {
    /// The start and the end of the range.
    ends: [End; 2],
}

/// What is known of one end of the range.
#[derive(Clone)]
struct End {
    /// The strings that may lie on either side of it.
    open: Range<usize>,
    /// The bytes that the key shares with the strings just before and just after those.
    shared: [usize; 2],
}

impl End {
    fn learn(&mut self, rank: usize, is_before: bool, shared: usize) {
        if !self.open.contains(&rank) {
            return;
        }
        if is_before {
            (self.open.start, self.shared[0]) = (rank + 1, shared);
        } else {
            (self.open.end, self.shared[1]) = (rank, shared);
        }
    }
}

impl Bisection {
    pub fn new(len: usize) -> Self {
        let end = End { open: 0..len, shared: [0, 0] };
        Self { ends: [end.clone(), end] }
    }

    pub fn probe(&mut self, key: &mut impl Sought, rank: usize, known: usize) -> Comparison {
        let found = key.compare(rank, known);
        self.ends[0].learn(rank, found.order.is_lt(), found.shared);
        self.ends[1].learn(rank, found.order.is_le(), found.shared);
        found
    }

    /// Each guess is of some strings that lie on both sides of that end.
    pub fn finish(mut self, key: &mut impl Sought, guesses: [Range<usize>; 2]) -> Range<usize> {
        for (side, guess) in guesses.into_iter().enumerate() {
            while !self.ends[side].open.is_empty() {
                let End { open, shared } = self.ends[side].clone();
                let likely = open.start.max(guess.start)..open.end.min(guess.end);
                let among = if likely.is_empty() { open } else { likely };
                self.probe(key, among.start.midpoint(among.end), shared[0].min(shared[1]));
            }
        }
        self.ends[0].open.start..self.ends[1].open.start
    }
}
