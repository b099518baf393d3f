//! The symbols of a text, numbered densely, and the rows that start with each (the paper's C).

use crate::Result;
use crate::cpu::{AHEAD, prefetch};
use crate::layout::{SectionWriter, Sections};
use crate::text::{Collection, Position, Row};

/// A byte that the text holds, or one of three symbols that are no byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::kinds) struct Symbol(pub u16);

impl Symbol {
    /// Stands for every byte that the text lacks, so that a search needs no test for them.
    const ABSENT: Self = Self(0);
    /// The last document's separator. Being unique, it makes the LF-mapping one cycle.
    pub const END: Self = Self(1);
    pub const SEPARATOR: Self = Self(2);
    const FIRST_LETTER: usize = 3;

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// Its place in [`Alphabet::letters`]; out of range if it is no letter.
    #[inline(always)]
    pub fn letter_number(self) -> usize {
        self.index().wrapping_sub(Self::FIRST_LETTER)
    }
}

pub(in crate::kinds) struct Alphabet {
    letters: Vec<u8>,
    symbols: [Symbol; 256],
}

/// An alphabet with what only a build needs to know of it.
pub(in crate::kinds) struct Census {
    pub alphabet: Alphabet,
    pub rows: usize,
    /// For each symbol, the first row that starts with it.
    pub first_rows: Vec<Row>,
    /// Whether four letters make up nearly all of the text, as in DNA.
    pub is_narrow: bool,
}

impl Alphabet {
    fn new(letters: Vec<u8>) -> Self {
        let mut symbols = [Symbol::ABSENT; 256];
        for (&letter, number) in letters.iter().zip(Symbol::FIRST_LETTER as u16..) {
            symbols[usize::from(letter)] = Symbol(number);
        }
        Self { letters, symbols }
    }

    pub fn write(&self, name: &str, out: &mut SectionWriter) -> Result<()> {
        out.array(name, &self.letters)
    }

    pub fn open(name: &str, sections: &Sections) -> Result<Self> {
        let letters = sections.array(name)?;
        if letters.len() > 256 {
            return Err(sections.malformed(name));
        }
        Ok(Self::new(letters.to_vec()))
    }

    /// The bytes that the text holds, the most frequent first.
    pub fn letters(&self) -> &[u8] {
        &self.letters
    }

    /// The number of symbols.
    pub fn len(&self) -> usize {
        Symbol::FIRST_LETTER + self.letters.len()
    }

    #[inline(always)]
    pub fn symbol(&self, byte: u8) -> Symbol {
        self.symbols[usize::from(byte)]
    }

    /// The byte that `symbol` stands for, if any.
    #[inline(always)]
    pub fn letter(&self, symbol: Symbol) -> Option<u8> {
        self.letters.get(symbol.letter_number()).copied()
    }

    /// The Burrows-Wheeler transform: for each suffix in order, the symbol before it.
    pub fn transform(
        &self,
        collection: &Collection,
        suffixes: &[Position],
    ) -> impl Iterator<Item = Symbol> {
        suffixes.iter().enumerate().map(|(row, &start)| {
            let ahead = suffixes.get(row + 2 * AHEAD).map_or(0, |&start| (start - 1).index());
            prefetch(collection.bytes(), ahead);
            match start {
                Position(0) => Symbol::END,
                _ => collection.letter(start - 1).map_or(Symbol::SEPARATOR, |b| self.symbol(b)),
            }
        })
    }
}

impl Census {
    pub fn of(collection: &Collection) -> Self {
        let counts = collection.letter_counts();
        let count = |letter: &u8| counts[usize::from(*letter)];
        let mut letters: Vec<u8> = (0..=u8::MAX).filter(|letter| count(letter) > 0).collect();
        letters.sort_by_key(|letter| std::cmp::Reverse(count(letter)));
        let in_top_four: usize = letters.iter().take(4).map(count).sum();
        let alphabet = Alphabet::new(letters);

        let (mut first_rows, mut row) = (vec![Row(0); alphabet.len()], 0);
        for byte in 0..=u8::MAX {
            if byte == collection.separator() {
                first_rows[Symbol::END.index()] = Row(row);
                first_rows[Symbol::SEPARATOR.index()] = Row(row + 1);
                row += collection.ends().len() as u32;
            }
            first_rows[alphabet.symbol(byte).index()] = Row(row);
            row += count(&byte) as u32;
        }
        let rows = collection.bytes().len();
        Self { alphabet, rows, first_rows, is_narrow: in_top_four > rows / 8 * 7 }
    }
}
