//! The symbols of a text, numbered densely and in order.
//!
//! A separator is a symbol like any other, so a phrase may run from one document into the next. No
//! pattern holds one. The last is the paper's `$`, which makes the last phrase unlike all others.

use crate::layout::{Scratch, SectionWriter, Sections};
use crate::succinct::width_of;
use crate::text::Collection;
use crate::{Result, stop};

pub(super) type Symbol = u16;

pub(super) const END: Symbol = 0;
const SEPARATOR: Symbol = 1;
const FIRST_LETTER: Symbol = 2;

/// A power of two above every symbol.
const MAX_SYMBOLS: usize = 512;

const SECTION: &str = "lz78.letters";

pub(super) struct Alphabet {
    /// Each symbol's byte, or 0 for a separator.
    letters: [u8; MAX_SYMBOLS],
    symbols: [Option<Symbol>; 256],
    len: Symbol,
}

impl Alphabet {
    pub fn of(collection: &Collection) -> Self {
        let occurs = |&byte: &u8| collection.letter_counts()[usize::from(byte)] > 0;
        Self::new(&Vec::from_iter((0..=u8::MAX).filter(occurs)))
    }

    fn new(letters: &[u8]) -> Self {
        let mut alphabet =
            Self { letters: [0; MAX_SYMBOLS], symbols: [None; 256], len: FIRST_LETTER };
        for &letter in letters.iter().take(256) {
            alphabet.letters[usize::from(alphabet.len)] = letter;
            alphabet.symbols[usize::from(letter)] = Some(alphabet.len);
            alphabet.len += 1;
        }
        alphabet
    }

    pub fn write(&self, out: &mut SectionWriter) -> Result<()> {
        out.array(SECTION, &self.letters[FIRST_LETTER.into()..self.len.into()])
    }

    pub fn open(sections: &Sections) -> Result<Self> {
        Ok(Self::new(&sections.array(SECTION)?))
    }

    /// The number of symbols.
    pub fn len(&self) -> Symbol {
        self.len
    }

    /// The bits that a symbol takes.
    pub fn width(&self) -> u32 {
        width_of(u32::from(self.len) - 1)
    }

    #[inline(always)]
    pub fn letter(&self, symbol: Symbol) -> u8 {
        self.letters[usize::from(symbol) % MAX_SYMBOLS]
    }

    /// `None` if the text lacks one of the pattern's bytes.
    pub fn encode(&self, pattern: &[u8]) -> Option<Vec<Symbol>> {
        let mut symbols = Vec::with_capacity(pattern.len());
        for chunk in stop::chunks(pattern.len()) {
            for &byte in &pattern[chunk] {
                symbols.push(self.symbols[usize::from(byte)]?);
            }
        }
        Some(symbols)
    }

    pub fn encode_text(&self, collection: &Collection) -> Result<Scratch<Symbol>> {
        let mut text = Scratch::zeroed(collection.bytes().len())?;
        for (symbol, &byte) in text.iter_mut().zip(collection.bytes()) {
            *symbol = self.symbols[usize::from(byte)].unwrap_or(SEPARATOR);
        }
        collection.ends().iter().for_each(|end| text[end.index()] = SEPARATOR);
        if let Some(last) = text.last_mut() {
            *last = END;
        }
        Ok(text)
    }
}
