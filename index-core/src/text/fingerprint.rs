//! Karp-Rabin fingerprints: a string read as a polynomial, modulo the prime 2^61 - 1.
//!
//! The fingerprint of a concatenation follows from those of its parts, so a stretch of the text
//! or a repeated string has one in constant time, however long it is. Different strings can
//! collide, so a match is only ever a hint.

use std::cell::OnceCell;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{Collection, Position, Text};
use crate::layout::{Array, SectionWriter, Sections};
use crate::{Result, stop};

const PRIME: u64 = (1 << 61) - 1;

/// A primitive root, so that none of its powers with a 32-bit exponent is 1.
const BASE: u64 = 0x0F1E_2D3C_4B5A_697A;

/// One prefix fingerprint is stored for every this many bytes.
const STRIDE: usize = 64;

/// `POWERS[digit][value]` is `BASE` to the power `value * 256^digit`.
static POWERS: [[u64; 256]; 4] = {
    let mut powers = [[1; 256]; 4];
    let (mut step, mut at) = (BASE, 0);
    while at < 4 * 256 {
        let (digit, value) = (at / 256, at % 256);
        if value > 0 {
            powers[digit][value] = multiply(powers[digit][value - 1], step);
        }
        if value == 255 {
            step = multiply(powers[digit][value], step);
        }
        at += 1;
    }
    powers
};

/// Exact below 2^124, which is as far as anything here goes.
#[inline(always)]
const fn reduce(value: u128) -> u64 {
    let folded = (value as u64 & PRIME).wrapping_add((value >> 61) as u64);
    let folded = (folded & PRIME) + (folded >> 61);
    if folded >= PRIME { folded - PRIME } else { folded }
}

#[inline(always)]
const fn multiply(a: u64, b: u64) -> u64 {
    reduce(a as u128 * b as u128)
}

fn subtract(a: u64, b: u64) -> u64 {
    reduce(u128::from(a) + u128::from(PRIME - reduce(b.into())))
}

fn power(exponent: u32) -> u64 {
    let [a, b, c, d] = exponent.to_le_bytes().map(usize::from);
    multiply(multiply(POWERS[0][a], POWERS[1][b]), multiply(POWERS[2][c], POWERS[3][d]))
}

/// By Fermat's little theorem.
fn inverse(value: u64) -> u64 {
    let (mut result, mut square) = (1, value);
    for bit in 0..61 {
        if (PRIME - 2) >> bit & 1 == 1 {
            result = multiply(result, square);
        }
        square = multiply(square, square);
    }
    result
}

/// The default is that of the empty string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Fingerprint(u64);

impl Fingerprint {
    pub fn bits(self) -> u64 {
        self.0
    }

    /// The fingerprint of this string followed by `bytes`.
    #[inline]
    pub fn then_bytes(self, bytes: &[u8]) -> Self {
        // Within a chunk the products are independent, and are reduced only once.
        Self(bytes.chunks(STRIDE).fold(self.0, |before, chunk| {
            let terms = chunk.iter().rev().zip(&POWERS[0]);
            let sum: u128 = terms.map(|(&byte, &power)| u128::from(byte) * u128::from(power)).sum();
            reduce(sum + u128::from(before) * u128::from(POWERS[0][chunk.len()]))
        }))
    }

    /// The polynomials' sum, which need not be the fingerprint of any string.
    pub fn plus(self, other: Self) -> Self {
        Self(reduce(u128::from(self.0) + u128::from(other.0)))
    }

    /// Their difference.
    pub fn minus(self, other: Self) -> Self {
        Self(subtract(self.0, other.0))
    }

    /// The fingerprint of this string followed by one of `len` bytes.
    pub fn then(self, next: Self, len: u32) -> Self {
        self.then_difference(Self::default(), next, len)
    }

    /// The fingerprint of this string followed by the `len` bytes by which `longer` extends `shorter`.
    pub fn then_difference(self, shorter: Self, longer: Self, len: u32) -> Self {
        let shifted = multiply(subtract(self.0, shorter.0), power(len));
        Self(reduce(u128::from(shifted) + u128::from(longer.0)))
    }
}

fn sample_prefixes(bytes: &[u8], stride: usize) -> Vec<Fingerprint> {
    let mut samples = vec![Fingerprint::default()];
    samples.reserve_exact(bytes.len() / stride);
    for (turn, chunk) in bytes.chunks_exact(stride).enumerate() {
        stop::check_turn(turn);
        samples.push(samples[samples.len() - 1].then_bytes(chunk));
    }
    samples
}

/// Bytes in memory, with the fingerprint of any stretch of them in about `STEP` multiplications.
pub(crate) struct SliceFingerprints<const STEP: usize> {
    bytes: Vec<u8>,
    samples: Vec<Fingerprint>,
}

impl<const STEP: usize> SliceFingerprints<STEP> {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { samples: sample_prefixes(&bytes, STEP), bytes }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    #[inline]
    pub fn of(&self, stretch: Range<usize>) -> Fingerprint {
        let empty = Fingerprint::default();
        if stretch.len() <= 2 * STEP {
            return empty.then_bytes(&self.bytes[stretch]);
        }
        let len = stretch.len() as u32;
        empty.then_difference(self.prefix(stretch.start), self.prefix(stretch.end), len)
    }

    #[inline]
    pub fn prefix(&self, len: usize) -> Fingerprint {
        self.samples[len / STEP].then_bytes(&self.bytes[len - len % STEP..len])
    }
}

/// Sampled fingerprints of the text's prefixes, from which that of any substring follows.
pub(crate) struct PrefixFingerprints {
    text: Text,
    samples: Array<Fingerprint>,
}

impl PrefixFingerprints {
    /// The samples to [`write`](Self::write).
    pub fn of(collection: &Collection) -> Vec<Fingerprint> {
        sample_prefixes(collection.bytes(), STRIDE)
    }

    pub fn write(samples: &[Fingerprint], out: &mut SectionWriter) -> Result<()> {
        out.array("text.fingerprints", samples)
    }

    pub fn open(sections: &Sections, text: Text) -> Result<Self> {
        Ok(Self { text, samples: sections.array("text.fingerprints")? })
    }

    /// The fingerprint of `before` followed by the `len` bytes of the text from `start`.
    #[inline]
    pub fn append(&self, before: Fingerprint, start: Position, len: u32) -> Fingerprint {
        if len as usize <= 2 * STRIDE {
            before.then_bytes(self.text.slice(start, len))
        } else {
            before.then_difference(self.prefix(start), self.prefix(start + len), len)
        }
    }

    fn prefix(&self, end: Position) -> Fingerprint {
        let sample = self.samples.get(end.index() / STRIDE).copied().unwrap_or_default();
        let rest = end.0 % STRIDE as u32;
        sample.then_bytes(self.text.slice(end - rest, rest))
    }
}

/// A stretch of the text repeated without end, which is what a copy that overlaps itself spells.
pub(crate) struct Repetition<'a> {
    fingerprints: &'a PrefixFingerprints,
    unit: Position,
    period: u32,
    /// `k` units have the fingerprint `scale * (BASE^(k * period) - 1)`, a geometric series.
    scale: OnceCell<u64>,
}

impl<'a> Repetition<'a> {
    /// `period` is at least 1.
    pub fn new(fingerprints: &'a PrefixFingerprints, unit: Position, period: u32) -> Self {
        Self { fingerprints, unit, period, scale: OnceCell::new() }
    }

    /// The fingerprint of `before` followed by the bytes at `offsets` of the repetition.
    pub fn append(&self, before: Fingerprint, offsets: Range<u32>) -> Fingerprint {
        let len = offsets.end - offsets.start;
        if offsets.end <= self.period {
            self.fingerprints.append(before, self.unit + offsets.start, len)
        } else if len as usize <= STRIDE {
            // Too short to repay the inverse in `scale`.
            let unit = self.fingerprints.text.slice(self.unit, self.period);
            let (head, tail) =
                unit.split_at(unit.len().min((offsets.start % self.period) as usize));
            let letters = tail.iter().chain(head).cycle().take(len as usize);
            letters.fold(before, |before, &letter| before.then_bytes(&[letter]))
        } else {
            before.then_difference(self.prefix(offsets.start), self.prefix(offsets.end), len)
        }
    }

    fn prefix(&self, len: u32) -> Fingerprint {
        let scale = *self.scale.get_or_init(|| {
            let unit = self.fingerprints.append(Fingerprint::default(), self.unit, self.period);
            multiply(unit.0, inverse(subtract(power(self.period), 1)))
        });
        let rest = len % self.period;
        let whole_units = Fingerprint(multiply(scale, subtract(power(len - rest), 1)));
        self.fingerprints.append(whole_units, self.unit, rest)
    }
}

#[cfg(test)]
mod tests {
    use lzseek_testkit::corpora;
    use rand::Rng;

    use super::*;
    use crate::layout::tests::round_trip;
    use crate::text::Borders;

    fn by_definition(bytes: &[u8]) -> Fingerprint {
        let step =
            |sum: u128, &byte: &u8| (sum * u128::from(BASE) + u128::from(byte)) % u128::from(PRIME);
        Fingerprint(bytes.iter().fold(0, step) as u64)
    }

    #[test]
    fn substrings_and_repetitions_have_the_fingerprint_of_their_bytes() {
        let mut rng = lzseek_testkit::rng(3);
        let bytes = corpora::random_text(&mut rng, b"\0\x01\xfe\xff", 2000);
        let collection = Collection::of(&[&bytes]);
        let sections = round_trip(|out| {
            Borders::write(&collection, out)?;
            Text::write(&collection, out)?;
            PrefixFingerprints::write(&PrefixFingerprints::of(&collection), out)
        });
        let text = Text::open(&sections, &Borders::open(&sections).unwrap()).unwrap();
        let fingerprints = PrefixFingerprints::open(&sections, text).unwrap();
        for _ in 0..500 {
            let mut up_to_bits = |bits: u8| rng.random_range(0.0..f64::from(bits)).exp2() as usize;
            let (start, period, skipped, len) =
                (up_to_bits(9), up_to_bits(9), up_to_bits(12), up_to_bits(17));
            let repeated = corpora::periodic(&bytes[start..start + period], skipped + len);
            let repetition = Repetition::new(&fingerprints, Position(start as u32), period as u32);
            assert_eq!(
                repetition.append(by_definition(b"head"), skipped as u32..repeated.len() as u32),
                by_definition(&[b"head", &repeated[skipped..]].concat()),
            );
        }
    }

    #[test]
    fn powers_and_inverses_follow_their_definitions() {
        assert_eq!(power(1), BASE);
        for exponent in [1, 255, 65_535, (1 << 24) - 1, u32::MAX / 2] {
            assert_eq!(multiply(power(exponent), power(exponent + 1)), power(2 * exponent + 1));
            assert_eq!(multiply(power(exponent), inverse(power(exponent))), 1);
        }
    }
}
