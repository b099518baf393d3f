//! Patterns made from another, in time and memory that follow its parse and not its length.

use super::decode::Step;
use super::{Lz77Parse, Parse, Pattern};
use crate::stop;

impl Pattern<'_> {
    /// The same parse over as many other [letters](Self::letters).
    pub(crate) fn with_letters<'a>(&'a self, letters: &'a [u8]) -> Pattern<'a> {
        assert_eq!(letters.len(), self.letters().len());
        let parse = match &self.parse {
            Parse::Raw(_) => Parse::Raw(letters),
            Parse::Lz77(parse) => Parse::Lz77(parse.with_literals(letters)),
            Parse::Lz78(parse) => Parse::Lz78(parse.with_letters(letters)),
        };
        Pattern { parse, len: self.len }
    }

    /// The same pattern. Unlike a clone, it copies no array.
    pub(crate) fn borrowed(&self) -> Pattern<'_> {
        self.with_letters(self.letters())
    }

    /// The first `len` bytes, or all if there are fewer. `len` is at least 1.
    pub(crate) fn prefix(&self, len: u32) -> Pattern<'_> {
        let len = self.len.min(len.into());
        let parse = match &self.parse {
            Parse::Raw(bytes) => Parse::Raw(&bytes[..len as usize]),
            Parse::Lz77(parse) => Parse::Lz77(cut_steps(parse.steps(), len as u32)),
            Parse::Lz78(parse) => Parse::Lz77(cut_steps(parse.steps(), len as u32)),
        };
        Pattern { parse, len }
    }
}

fn cut_steps<'a>(steps: impl Iterator<Item = Step<'a>>, mut left: u32) -> Lz77Parse<'static> {
    let (mut literals, mut distances, mut lengths) = (Vec::new(), Vec::new(), Vec::new());
    for (turn, step) in steps.enumerate() {
        stop::check_turn(turn);
        let copied = step.copied.min(left);
        let taken = step.literals.len().min((left - copied) as usize);
        stop::extend(&mut literals, &step.literals[..taken]);
        // A copy's source lies in the prefix, so its distance fits.
        for (distance, length) in [(step.distance as u32, copied), (0, taken as u32)] {
            if length > 0 {
                distances.push(distance);
                lengths.push(length);
                left -= length;
            }
        }
        if left == 0 {
            break;
        }
    }
    let cut = Lz77Parse::validate(literals.into(), distances.into(), lengths.into());
    cut.expect("a valid parse stays valid when it is cut short").0
}
