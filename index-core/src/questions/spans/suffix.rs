//! Gallops and bisects for the longest suffix of a window that occurs, a probe at a time.
//!
//! It starts from the short end, so the probes are never much longer than the answer, however long
//! the window is.

/// Anything shorter nearly always occurs, so a probe would tell nothing.
const SHORTEST_FIRST_PROBE: usize = 8;

/// All its fields are lengths.
#[derive(Debug)]
pub(super) struct SuffixSearch {
    window: usize,
    min_length: usize,
    /// The longest suffix that is known to occur.
    present: usize,
    /// The shortest that is known not to, or one more than the window.
    absent: usize,
}

pub(super) enum Outcome {
    /// The longest suffix that occurs has this length, which is at least the minimum.
    Longest(usize),
    /// The suffix of this length, which is at most the minimum, does not occur.
    Absent(usize),
}

impl SuffixSearch {
    /// The window is at least `min_length` long, and that is at least 1.
    pub fn new(window: usize, min_length: usize) -> Self {
        Self { window, min_length, present: 0, absent: window + 1 }
    }

    /// Asks whether the suffix of one length `occurs`. Returns `None` if it needs to ask again.
    pub fn probe(&mut self, occurs: impl FnOnce(usize) -> bool) -> Option<Outcome> {
        let len = if self.absent > self.window {
            (2 * self.present).max(self.min_length / 2).max(SHORTEST_FIRST_PROBE).min(self.window)
        } else {
            self.present.midpoint(self.absent)
        };
        *(if occurs(len) { &mut self.present } else { &mut self.absent }) = len;

        let unknown = self.absent - self.present;
        if self.absent > self.min_length {
            return (unknown == 1).then_some(Outcome::Longest(self.present));
        }
        // More probes are not worth making once they could not double the starts ruled out.
        let ruled_out = self.window + 1 - self.absent;
        (unknown <= ruled_out).then_some(Outcome::Absent(self.absent))
    }
}
