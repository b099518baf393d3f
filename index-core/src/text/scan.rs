//! Matches a pattern against plain text, in linear time and with no table as long as the pattern.
//!
//! After matching k bytes, the pattern can move on by their shortest period. Only the periods that
//! fit twice are kept, and there are O(log m) of those. For any other, moving on by k / 2 and
//! starting afresh misses nothing and pays for itself.
//!
//! Galil and Seiferas, "Saving Space in Fast String-Matching", SIAM J. Comput. 1980.

use crate::cpu::common_prefix;
use crate::stop;

/// The pattern's first `reach` bytes have this shortest period, and hold it at least twice.
struct Repeat {
    period: usize,
    reach: usize,
}

/// Calls `matched` with a start below `starts`, and the bytes of the pattern that match there.
///
/// It passes over a start only if the match there ends before that of an earlier start does.
pub(crate) fn scan(
    pattern: &[u8],
    text: &[u8],
    starts: usize,
    mut matched: impl FnMut(usize, usize),
) {
    let repeats = repeats(pattern);
    let (mut start, mut len) = (0, 0);
    while start < starts.min(text.len()) {
        stop::check();
        len += shared(&pattern[len..], &text[start + len..]);
        matched(start, len);
        (start, len) = move_on(&repeats, start, len);
    }
}

/// Found by matching the pattern against itself.
fn repeats(pattern: &[u8]) -> Vec<Repeat> {
    let mut repeats: Vec<Repeat> = Vec::new();
    let (mut start, mut len) = (1, 0);
    while start <= pattern.len() / 2 {
        stop::check();
        len += shared(&pattern[len..], &pattern[start + len..]);
        if len >= start && repeats.last().is_none_or(|last| last.reach < start + len) {
            repeats.push(Repeat { period: start, reach: start + len });
        }
        (start, len) = move_on(&repeats, start, len);
    }
    repeats
}

/// The next start, and the bytes that are known to match there.
fn move_on(repeats: &[Repeat], start: usize, len: usize) -> (usize, usize) {
    match repeats.iter().find(|repeat| 2 * repeat.period <= len && len <= repeat.reach) {
        Some(repeat) => (start + repeat.period, len - repeat.period),
        None => (start + len / 2 + 1, 0),
    }
}

fn shared(a: &[u8], b: &[u8]) -> usize {
    common_prefix(a, b, a.len().min(b.len()))
}

#[cfg(test)]
mod tests {
    use lzseek_testkit::corpora::{fibonacci, random_text};
    use rand::Rng;

    use super::*;

    #[test]
    fn every_match_that_reaches_as_far_as_those_before_it_is_reported() {
        let mut rng = lzseek_testkit::rng(1);
        for round in 0..600 {
            let unit = random_text(&mut rng, b"ab", 1 + round % 7);
            let mut text = if round % 5 == 0 { fibonacci(200) } else { unit.repeat(200) };
            text.truncate(200);
            (0..round % 4).for_each(|_| text[rng.random_range(0..200)] ^= 3);
            let from = rng.random_range(0..100);
            let pattern = &text[from..from + rng.random_range(1..100)];
            let mut found = Vec::new();
            scan(pattern, &text, text.len(), |start, len| found.push((start, len)));
            let mut reach = 0;
            for start in 0..text.len() {
                let len = pattern.iter().zip(&text[start..]).take_while(|(a, b)| a == b).count();
                assert!(start + len < reach.max(start + 1) || found.contains(&(start, len)));
                assert!(found.iter().all(|&found| found.0 != start || found.1 == len));
                reach = reach.max(start + len);
            }
        }
    }
}
