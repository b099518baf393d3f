//! Expands a parse back into bytes.

use crate::stop;

/// A copy of earlier bytes, then literal bytes. Either may be empty, but not both.
pub(super) struct Step<'a> {
    /// How far back the copy starts. The copy overlaps itself if it is longer than this.
    pub distance: u64,
    pub copied: u32,
    pub literals: &'a [u8],
}

/// Most copies are short. Moving this many bytes whatever their length avoids a branch on it.
const WIDE_COPY: usize = 16;

/// The first `len` bytes that `steps` spell.
pub(super) fn expand<'a>(steps: impl Iterator<Item = Step<'a>>, len: usize) -> Vec<u8> {
    let mut out = vec![0; len + WIDE_COPY];
    let (mut at, mut next_check) = (0, len.min(stop::CHUNK));
    stop::check_bytes(next_check);
    for step in steps {
        let copied = (step.copied as usize).min(len - at);
        copy_earlier(&mut out, at, step.distance as usize, copied);
        at += copied;
        match step.literals {
            [] => {}
            &[letter] => out[at] = letter,
            literals => copy_literals(&mut out[at..len], literals),
        }
        at += step.literals.len();
        if at >= next_check {
            if at >= len {
                break;
            }
            stop::check_bytes(stop::CHUNK);
            next_check = len.min(at + stop::CHUNK);
        }
    }
    out.truncate(len);
    out
}

/// As many as fit.
#[inline(never)]
fn copy_literals(out: &mut [u8], literals: &[u8]) {
    for chunk in stop::chunks(literals.len().min(out.len())) {
        out[chunk.clone()].copy_from_slice(&literals[chunk]);
    }
}

#[inline]
fn copy_earlier(out: &mut [u8], at: usize, distance: usize, len: usize) {
    let source = at - distance;
    if len <= distance.min(WIDE_COPY) {
        out.copy_within(source..source + WIDE_COPY, at);
        return;
    }
    copy_in_rounds(out, at, distance, len);
}

#[inline(never)]
fn copy_in_rounds(out: &mut [u8], at: usize, distance: usize, len: usize) {
    let source = at - distance;
    // A copy that overlaps itself is periodic, so each round can move all that is written so far.
    let mut done = 0;
    while done < len {
        let round = (distance + done).min(len - done);
        for chunk in stop::chunks(round) {
            out.copy_within(source + chunk.start..source + chunk.end, at + done + chunk.start);
        }
        done += round;
    }
}
