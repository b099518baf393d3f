//! Folds a text to capitals for searching, and remembers enough to give its case back.
//!
//! It lists the letters whose case differs from that of the letter before. So a genome in capitals
//! costs nothing, and a soft-masked one a few bits for each masked stretch.

use std::iter;

use super::Position;
use crate::layout::{SectionWriter, Sections};
use crate::succinct::EliasFano;
use crate::{Result, stop};

const FLIPS: &str = "case.flips";
const COUNT: &str = "case.count";

pub(crate) struct Case {
    flips: EliasFano,
    count: usize,
}

impl Case {
    /// Folds any text or pattern as the indexed text is folded.
    pub fn fold(bytes: &mut [u8]) {
        stop::chunks(bytes.len()).for_each(|chunk| bytes[chunk].make_ascii_uppercase());
    }

    /// Whether [`fold`](Self::fold) would change anything.
    pub fn is_folded(bytes: &[u8]) -> bool {
        !stop::chunks(bytes.len()).any(|chunk| bytes[chunk].iter().any(u8::is_ascii_lowercase))
    }

    /// Records the case of a text that is yet to be folded.
    pub fn write(text: &[u8], out: &mut SectionWriter) -> Result<()> {
        let (mut position, mut is_small) = (0, false);
        let flips = iter::from_fn(move || {
            let other_case = if is_small { b'A' } else { b'a' };
            position += find_letter(&text[position..], other_case)?;
            is_small = !is_small;
            Some(position as u64)
        });
        let count = flips.clone().count();
        out.value(COUNT, count as u32)?;
        EliasFano::write_each(FLIPS, count, flips, text.len() as u64, out)
    }

    pub fn open(sections: &Sections, symbols: usize) -> Result<Self> {
        let count = sections.value_in(COUNT, 0..=symbols as u32)? as usize;
        Ok(Self { flips: EliasFano::open(FLIPS, sections)?, count })
    }

    /// Gives their case back to the folded bytes that were read from `start`.
    pub fn restore(&self, start: Position, text: &mut [u8]) {
        let start = u64::from(start.0);
        let mut done = 0;
        for flip in (self.flips.rank(start)..=self.count).take(text.len() + 1) {
            stop::check();
            let next = if flip < self.count { self.flips.get(flip) } else { u64::MAX };
            let end = next.saturating_sub(start).clamp(done as u64, text.len() as u64) as usize;
            if flip % 2 == 1 {
                text[done..end].make_ascii_lowercase();
            }
            done = end;
            if done == text.len() {
                break;
            }
        }
    }
}

/// Where the first letter is of the alphabet that starts with `a`.
fn find_letter(text: &[u8], a: u8) -> Option<usize> {
    const CHUNK: usize = 32;
    let is_letter = |byte: &u8| byte.wrapping_sub(a) < 26;
    // With no early exit, a whole chunk is tested by vector instructions.
    let has_none = |chunk: &&[u8; CHUNK]| !chunk.iter().fold(false, |any, it| any | is_letter(it));
    let skipped = CHUNK * text.as_chunks().0.iter().take_while(has_none).count();
    Some(skipped + text[skipped..].iter().position(is_letter)?)
}
