//! Changes to a segment. Each is aimed at a section, so that a small one is hit as often as a large.

use arbitrary::Arbitrary;

use crate::files::{self, Container};

#[derive(Arbitrary, Debug)]
pub struct Damage {
    section: u8,
    /// In bytes, wrapped round to the section's length.
    at: u16,
    change: Change,
}

#[derive(Arbitrary, Debug)]
enum Change {
    Flip(u8),
    /// Adds to the `u32` there, which leaves it plausible.
    Nudge(i8),
    Set(u32),
    Fill {
        byte: u8,
        len: u16,
    },
    /// Copies from elsewhere in the section, which makes duplicates and cycles.
    Copy {
        from: u16,
        len: u8,
    },
    /// Adds to the section's offset, in the table.
    Move(i16),
    /// Adds to the section's length, in the table.
    Resize(i16),
}

impl Damage {
    /// Finds its section in `intact`, since earlier damage may have moved it in `file`.
    pub fn apply(&self, file: &mut Container, intact: &Container) {
        let number = usize::from(self.section) % intact.sections();
        let section = &mut file.bytes[intact.section(number)];
        let size = section.len();
        let wrap = |at: u16| usize::from(at) % size.max(1);
        let at = wrap(self.at);
        let word = section.as_chunks_mut::<4>().0.get_mut(at / 4);
        match (&self.change, word) {
            (&Change::Nudge(by), Some(word)) => {
                *word = u32::from_le_bytes(*word).wrapping_add_signed(by.into()).to_le_bytes();
            }
            (&Change::Set(value), Some(word)) => *word = value.to_le_bytes(),
            (&Change::Flip(bits), _) if size > 0 => section[at] ^= bits,
            (&Change::Fill { byte, len }, _) => {
                section[at..size.min(at + usize::from(len))].fill(byte);
            }
            (&Change::Copy { from, len }, _) => {
                let from = wrap(from);
                let len = usize::from(len).min(size - from.max(at));
                section.copy_within(from..from + len, at);
            }
            (&Change::Move(by), _) => file.add(intact.entry(number) + files::OFFSET, by),
            (&Change::Resize(by), _) => file.add(intact.entry(number) + files::LENGTH, by),
            _ => {}
        }
        // Opening checks the checksums of single numbers, and a forged file would get them right.
        file.seal_section(number);
    }
}
