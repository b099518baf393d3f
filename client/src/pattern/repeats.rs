//! Finds the repeats that are worth compressing, in a fraction of the time that sending a pattern
//! takes.
//!
//! It looks for an earlier copy of the bytes at a few places. A repeat that is long for its stretch
//! of the pattern becomes a step of LZ77, and what lies on each side is probed in the same way.
//! Python's `_repeats.py` does exactly the same, and `auto_cases.txt` holds both to it.

use std::ops::Range;

use lzseek_proto::v1;
use memchr::memmem;

/// A shorter pattern is not probed.
const SHORTEST_PATTERN: usize = 256;

/// A shorter stretch is probed only if it is the whole pattern, and then only in its middle.
const SHORT_STRETCH: usize = 4096;

/// The places to probe, in eighths of a stretch. The first may look back the furthest.
const EIGHTHS: [usize; 7] = [4, 2, 6, 1, 3, 5, 7];

/// Each place lies this much further on than the last, so that they do not all fall on the same part
/// of records of one size.
const DRIFT: usize = 77;

/// The bytes that a probe looks for.
const NEEDLE: usize = 24;

/// A probe looks no further back than this, but for one that looks for a long repeat alone.
const REACH: usize = 32 << 10;

/// With more whole copies than this, a probe reaches the one before.
const MOST_COPIES: usize = 8;

/// LZ4 remembers about this many places, and misses most repeats from further back.
const LZ4_MEMORY: usize = 4096;

/// What the probes found.
pub(super) enum Repeats {
    /// Nothing that would pay.
    None,
    /// A few long ones, as a parse.
    Long(v1::Lz77),
    /// Too many to list one by one.
    Many,
}

/// The bytes from `start` to `end` are also `distance` bytes earlier.
#[derive(Clone, Copy)]
struct Repeat {
    start: usize,
    end: usize,
    distance: usize,
}

struct Survey<'a> {
    text: &'a [u8],
    /// In order.
    long: Vec<Repeat>,
    /// The total of the stretches that are full of short repeats.
    dense_bytes: usize,
}

pub(super) fn find(text: &[u8]) -> Repeats {
    if text.len() < SHORTEST_PATTERN || u32::try_from(text.len()).is_err() {
        return Repeats::None;
    }
    let mut survey = Survey { text, long: Vec::new(), dense_bytes: 0 };
    survey.cover(0..text.len());
    let literal_bytes = text.len() - survey.long.iter().map(Repeat::len).sum::<usize>();
    // LZ4 reads the long repeats again, so the short ones must be worth that too.
    if 2 * survey.dense_bytes > literal_bytes && 16 * survey.dense_bytes > text.len() {
        Repeats::Many
    } else if survey.long.is_empty() {
        Repeats::None
    } else {
        Repeats::Long(survey.parse(literal_bytes))
    }
}

impl Survey<'_> {
    fn cover(&mut self, stretch: Range<usize>) {
        let Some(repeat) = self.probe(&stretch) else { return };
        let shortest = SHORT_STRETCH.max(self.text.len() / 256);
        if repeat.start - stretch.start >= shortest {
            self.cover(stretch.start..repeat.start);
        }
        self.long.push(repeat);
        if stretch.end - repeat.end >= shortest {
            self.cover(repeat.end..stretch.end);
        }
    }

    /// A long repeat in the stretch, unless short ones turn out to fill it, which it then notes.
    fn probe(&mut self, stretch: &Range<usize>) -> Option<Repeat> {
        let len = stretch.len();
        let (place, long) = (|eighth| stretch.start + len / 8 * eighth, (len / 8).max(128));
        let eighths = if len < SHORT_STRETCH { &EIGHTHS[..1] } else { &EIGHTHS };
        let (mut reach, mut hits) = (REACH.min(len / 4), 0);
        for (turn, &eighth) in eighths.iter().enumerate() {
            match self.repeats_at(place(eighth) + DRIFT * turn, reach, stretch, long) {
                Some((_, best)) if best.len() >= long => return Some(best),
                Some((periodic, _)) => hits += usize::from(periodic.suits_lz4()),
                // So a stretch with no repeats costs a search through a fraction of it.
                None => reach = (reach / 4).max(REACH.min(len / 128)),
            }
            if 2 * hits > EIGHTHS.len() {
                self.dense_bytes += len;
                return None;
            }
        }
        let far = (len / 8 > REACH).then(|| self.repeats_at(place(4), len / 8, stretch, long));
        let far = far.flatten().map(|(_, best)| best).filter(|repeat| repeat.len() >= long);
        far.or_else(|| self.whole_copies(stretch, long))
    }

    /// A stretch that is a few copies of one text has its sources too far back for a probe. But its
    /// length gives their distance.
    fn whole_copies(&self, stretch: &Range<usize>, long: usize) -> Option<Repeat> {
        let at = stretch.end - NEEDLE;
        let distances = (2..=MOST_COPIES).rev().map(|copies| stretch.len() / copies);
        let fitting = distances
            .filter(|back| self.text[at - back..].starts_with(&self.text[at..stretch.end]));
        fitting.map(|distance| self.extend(at, distance, stretch)).find(|it| it.len() >= long)
    }

    /// The repeat around `at` that has the period of the text there, and the one that is most likely
    /// to be long. Their sources are at most `reach` bytes back.
    fn repeats_at(
        &self,
        at: usize,
        reach: usize,
        stretch: &Range<usize>,
        long: usize,
    ) -> Option<(Repeat, Repeat)> {
        let (end, from) = (at + NEEDLE, at.saturating_sub(reach));
        let needle = memmem::Finder::new(&self.text[at..end]);
        let first = from + needle.find(&self.text[from..end - 1])?;
        // In periodic text the next occurrence gives the period, and so the fewest literals.
        let period = 1 + needle.find(&self.text[first + 1..end])?;
        let periodic = self.extend(at, period, stretch);
        let is_best = periodic.len() >= long || period == at - first;
        Some((periodic, if is_best { periodic } else { self.extend(at, at - first, stretch) }))
    }

    fn extend(&self, at: usize, distance: usize, stretch: &Range<usize>) -> Repeat {
        let repeats = |start: usize, end: usize| {
            self.text[start..end] == self.text[start - distance..end - distance]
        };
        let room_before = at - stretch.start.max(distance);
        let before = longest(room_before, |done, more| repeats(at - done - more, at - done));
        let after = longest(stretch.end - at, |done, more| repeats(at + done, at + done + more));
        Repeat { start: at - before, end: at + after, distance }
    }

    fn parse(&self, literal_bytes: usize) -> v1::Lz77 {
        let (mut literals, mut steps) = (Vec::with_capacity(literal_bytes), Vec::new());
        let mut done = 0;
        let last = Repeat { start: self.text.len(), end: self.text.len(), distance: 0 };
        for repeat in self.long.iter().chain([&last]) {
            literals.extend_from_slice(&self.text[done..repeat.start]);
            steps.extend([(0, repeat.start - done), (repeat.distance, repeat.len())]);
            done = repeat.end;
        }
        let steps = steps.into_iter().filter(|&(_, len)| len > 0);
        let (distances, lengths) = steps.map(|(back, len)| (back as u32, len as u32)).unzip();
        v1::Lz77 { literals: literals.into(), distances, lengths }
    }
}

impl Repeat {
    fn len(&self) -> usize {
        self.end - self.start
    }

    /// Whether LZ4 saves more time than it takes on a text that is full of such repeats. It finds a
    /// run at once, but any other repeat only after many shorter matches.
    fn suits_lz4(&self) -> bool {
        self.distance <= LZ4_MEMORY && self.len() >= (4 * self.distance).clamp(80, 256)
    }
}

/// How many of `most` bytes match, if `matches` says whether so many more do after those done.
fn longest(most: usize, matches: impl Fn(usize, usize) -> bool) -> usize {
    let (mut done, mut block) = (0, 64);
    while done < most {
        let mut more = block.min(most - done);
        if !matches(done, more) {
            while more > 1 {
                let half = more / 2;
                (done, more) =
                    if matches(done, half) { (done + half, more - half) } else { (done, half) };
            }
            break;
        }
        (done, block) = (done + more, (8 * block).min(256 << 10));
    }
    done
}
