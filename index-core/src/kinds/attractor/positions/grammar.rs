//! An attractor from a run-length grammar, which is made by recompression (Jeż, 2015).
//!
//! Each round replaces runs by new symbols, sorts the symbols into left and right ones, and replaces
//! each left one that a right one follows. Equal stretches are treated alike but for their ends.
//!
//! The lowest rule that spells a substring has a seam inside it, so one position at a seam of each
//! rule makes an attractor. The rules themselves are forgotten after each round.

use std::collections::HashMap;

use super::Attractor;
use crate::Result;
use crate::layout::Scratch;
use crate::succinct::Key;

type Symbol = u32;

/// How many symbols from the start of a stretch one rule replaces, and what tells that rule from
/// the others with the same first symbol.
type Replacement = (usize, u32);

struct Grammar<'a> {
    /// The length of what each symbol spells.
    lens: Vec<u32>,
    attractor: &'a mut Attractor,
}

pub(super) fn add_rules(text: &[u8], attractor: &mut Attractor) -> Result<()> {
    for byte in 0..=u8::MAX {
        memchr::memchr(byte, text).into_iter().for_each(|first| attractor.insert(first));
    }
    let mut memory = Scratch::<Symbol>::zeroed(text.len())?;
    memory.iter_mut().zip(text).for_each(|(symbol, &byte)| *symbol = byte.into());
    let mut grammar = Grammar { lens: vec![1; 256], attractor };
    let (mut symbols, mut round) = (&mut memory[..], Key::default());
    while symbols.len() > 1 {
        symbols = grammar.replace(symbols, |rest| {
            let run = rest.iter().take_while(|&&symbol| symbol == rest[0]).count();
            (run, run as u32)
        });
        round = round.then(1);
        let is_left = |symbol: Symbol| round.then(symbol.into()).below(2) == 0;
        symbols = grammar.replace(symbols, |rest| match *rest {
            [left, right, ..] if is_left(left) && !is_left(right) => (2, right),
            _ => (1, 0),
        });
    }
    Ok(())
}

impl Grammar<'_> {
    /// Rewrites `symbols` in place, and returns what is left of them.
    fn replace<'s>(
        &mut self,
        symbols: &'s mut [Symbol],
        choose: impl Fn(&[Symbol]) -> Replacement,
    ) -> &'s mut [Symbol] {
        let mut rules = HashMap::new();
        let (mut read, mut written, mut position) = (0, 0, 0);
        while let Some(&first) = symbols.get(read) {
            let (count, rest) = choose(&symbols[read..]);
            let new_rule = || self.add_rule(&symbols[read..read + count], position);
            let symbol = match count {
                1 => first,
                _ => *rules.entry((first, rest)).or_insert_with(new_rule),
            };
            symbols[written] = symbol;
            (read, written) = (read + count, written + 1);
            position += self.lens[symbol as usize] as usize;
        }
        &mut symbols[..written]
    }

    /// `position` is where `children` stand in the text.
    fn add_rule(&mut self, children: &[Symbol], position: usize) -> Symbol {
        let len = |&symbol: &Symbol| self.lens[symbol as usize];
        self.attractor.insert(position + len(&children[0]) as usize - 1);
        self.lens.push(children.iter().map(len).sum());
        self.lens.len() as Symbol - 1
    }
}
