//! The prefix code for a bucket's runs.
//!
//! A run is a symbol's place in the move-to-front list, and how often it then repeats. Each of the
//! two numbers is split into a class and some extra bits, and one Huffman code word names both
//! classes. So one table look-up decodes a run.

use bytemuck::{Pod, Zeroable};

use super::BUCKET;
use crate::succinct::{BitReader, BitWriter, code_widths, low_bits, width_of};

/// No code word is longer, which keeps the decoding table in the first-level cache.
const MAX_CODE_WIDTH: u32 = 11;

/// Enough for any number below a bucket's length.
const CLASSES: usize = 2 * BUCKET.ilog2() as usize;

#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    /// Where its symbol stood in the list before it moved to the front.
    pub place: u16,
    /// The length, less 1.
    pub repeats: u16,
}

impl Run {
    #[inline(always)]
    pub fn len(self) -> usize {
        usize::from(self.repeats) + 1
    }

    fn token(self) -> usize {
        Class::of(self.place).0 * CLASSES + Class::of(self.repeats).0
    }
}

/// The numbers that share their length and their two leading bits.
#[derive(Clone, Copy)]
struct Class(usize);

impl Class {
    fn of(number: u16) -> Self {
        let extra_width = width_of(number.into()).saturating_sub(2);
        Self(2 * extra_width as usize + usize::from(number >> extra_width))
    }

    fn extra_width(self) -> u8 {
        (self.0 / 2).saturating_sub(1) as u8
    }

    fn least(self) -> u16 {
        (self.0 as u16 - 2 * u16::from(self.extra_width())) << self.extra_width()
    }
}

/// Indexed by the next bits of a bucket.
pub(super) const TABLE_LEN: usize = 1 << MAX_CODE_WIDTH;
pub(super) type Table = [Entry; TABLE_LEN];

/// How to read a run: its code word, then the extra bits of its place, then those of its repeats.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    width: u8,
    code_width: u8,
    place_width: u8,
    /// The sum of the two before.
    repeats_shift: u8,
    least_place: u16,
    least_repeats: u16,
}

impl Entry {
    fn new(token: usize, code_width: u8) -> Self {
        let (place, repeats) = (Class(token / CLASSES), Class(token % CLASSES));
        let repeats_shift = code_width + place.extra_width();
        Self {
            width: repeats_shift + repeats.extra_width(),
            code_width,
            place_width: place.extra_width(),
            repeats_shift,
            least_place: place.least(),
            least_repeats: repeats.least(),
        }
    }
}

#[inline(always)]
pub(super) fn read_run(table: &Table, reader: &mut BitReader) -> Run {
    let bits = reader.peek();
    let entry = &table[bits as usize % TABLE_LEN];
    reader.skip(entry.width.into());
    let place = low_bits(bits.wrapping_shr(entry.code_width.into()), entry.place_width.into());
    let repeats = low_bits(bits, entry.width.into()).wrapping_shr(entry.repeats_shift.into());
    Run { place: entry.least_place | place as u16, repeats: entry.least_repeats | repeats as u16 }
}

/// How often each pair of classes occurs.
pub(super) struct Frequencies(Vec<u32>);

impl Frequencies {
    pub fn new() -> Self {
        Self(vec![0; CLASSES * CLASSES])
    }

    pub fn add(&mut self, run: Run) {
        self.0[run.token()] += 1;
    }

    pub fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own += other);
    }
}

pub(super) struct Encoder {
    /// For each pair of classes, its code word and its entry.
    tokens: Vec<(u64, Entry)>,
    pub table: Vec<Entry>,
}

impl Encoder {
    pub fn new(frequencies: &Frequencies) -> Self {
        let widths = code_widths(&frequencies.0, MAX_CODE_WIDTH);
        let mut used: Vec<usize> = (0..widths.len()).filter(|&token| widths[token] > 0).collect();
        used.sort_by_key(|&token| widths[token]);
        let mut tokens = vec![Default::default(); widths.len()];
        let mut table = vec![Entry::default(); TABLE_LEN];
        // Canonical code words, as fractions. They are reversed, as bits are read lowest first.
        let mut fraction = 0u32;
        for token in used {
            let (word, width) = (fraction.reverse_bits(), widths[token]);
            let entry = Entry::new(token, width as u8);
            tokens[token] = (word.into(), entry);
            table[word as usize..].iter_mut().step_by(1 << width).for_each(|slot| *slot = entry);
            fraction = fraction.wrapping_add(1 << (u32::BITS - width));
        }
        Self { tokens, table }
    }

    pub fn write(&self, run: Run, out: &mut BitWriter) {
        let (word, entry) = self.tokens[run.token()];
        let place = u64::from(run.place - entry.least_place) << entry.code_width;
        let repeats = u64::from(run.repeats - entry.least_repeats) << entry.repeats_shift;
        out.push(word | place | repeats, entry.width.into());
    }
}
