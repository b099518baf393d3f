//! Patterns, compressed for the wire.

mod encoding;
mod repeats;

use bytes::Bytes;
use lzseek_core::pattern::{self as codec, PatternError};
use lzseek_proto::v1::pattern::Encoding as Wire;
use lzseek_proto::{DEFAULT_MAX_REQUEST_BYTES, v1};
use prost::Message;

pub use encoding::Encoding;

use self::repeats::Repeats;
use crate::{Error, ErrorKind, Result, strands};

/// What a pattern may take of a request that a server accepts by default.
const MAX_WIRE_BYTES: usize = DEFAULT_MAX_REQUEST_BYTES - 1024;

/// A non-empty byte string, encoded once and ready for any number of calls.
///
/// ```
/// use lzseek::{Encoding, Pattern};
///
/// let pattern = Pattern::new("GATTACA".repeat(1000), Encoding::Auto)?;
/// assert_eq!(pattern.encoding(), Encoding::Lz77);
/// assert!(pattern.wire_bytes() < 40);
/// # Ok::<(), lzseek::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Pattern {
    wire: v1::Pattern,
    encoding: Encoding,
    /// What the caller asked for, which may be `Auto`.
    asked: Encoding,
    wire_bytes: usize,
}

impl Pattern {
    /// Encodes `bytes`, which need not be UTF-8. An empty pattern is an error.
    ///
    /// This computes on the calling thread, for seconds if it has to parse many megabytes as
    /// [`Encoding::Lz77`] or [`Encoding::Lz78`].
    pub fn new(bytes: impl AsRef<[u8]>, encoding: Encoding) -> Result<Self> {
        let bytes = bytes.as_ref();
        let encoded = codec::Pattern::raw(bytes).and_then(|_| Self::encode(bytes, encoding));
        encoded.map_err(|error| Error::new(ErrorKind::InvalidInput, error))
    }

    /// The encoding that it travels in, which is never [`Encoding::Auto`].
    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    /// The size of its protobuf message.
    pub fn wire_bytes(&self) -> usize {
        self.wire_bytes
    }

    /// The same stretch of DNA or RNA as the other strand reads it, encoded in the same way.
    ///
    /// Every byte must be an IUPAC nucleotide letter, in either case, or a gap (`-` or `.`).
    pub fn reverse_complement(&self) -> Result<Self> {
        let bytes = self.decode().map_err(|error| Error::new(ErrorKind::InvalidInput, error))?;
        Self::new(strands::reverse_complement(&bytes)?, self.asked)
    }

    /// All that the other strand may read: the [reverse complement](Self::reverse_complement) and,
    /// for a pattern that has an A but neither T nor U, the same as RNA. Their counts add up.
    pub fn reverse_complements(&self) -> Result<Vec<Self>> {
        let bytes = self.decode().map_err(|error| Error::new(ErrorKind::InvalidInput, error))?;
        let encode = |complement| Self::new(complement, self.asked);
        strands::reverse_complements(&bytes)?.into_iter().map(encode).collect()
    }

    /// Its protobuf message. This is for `lzseek encode`, and no part of the API.
    #[doc(hidden)]
    pub fn wire(&self) -> &v1::Pattern {
        &self.wire
    }

    /// Refuses a pattern that has no reverse complement.
    pub(crate) fn check_strands(&self) -> Result<()> {
        let parse = self.parse().map_err(|error| Error::new(ErrorKind::InvalidInput, error))?;
        lzseek_core::strands::check_pattern(&parse).map_err(strands::refusal)
    }

    pub(crate) fn into_wire(self) -> v1::Pattern {
        self.wire
    }

    fn encode(bytes: &[u8], encoding: Encoding) -> Result<Self, PatternError> {
        let wire = match encoding {
            Encoding::Auto => return Ok(Self { asked: encoding, ..Self::quickest(bytes)? }),
            Encoding::Raw => Wire::Raw(Bytes::copy_from_slice(bytes)),
            Encoding::Lz4 => Wire::Lz4Block(codec::encode_lz4(bytes)?.into()),
            Encoding::Lz77 => {
                let codec::Lz77 { literals, distances, lengths, .. } = codec::Lz77::encode(bytes)?;
                Wire::Lz77(v1::Lz77 { literals: literals.into(), distances, lengths })
            }
            Encoding::Lz78 => {
                let codec::Lz78 { prefixes, letters, .. } = codec::Lz78::encode(bytes)?;
                Wire::Lz78(v1::Lz78 { prefixes, letters: letters.into() })
            }
        };
        Ok(Self::of_wire(wire, encoding))
    }

    fn of_wire(wire: Wire, encoding: Encoding) -> Self {
        let wire = v1::Pattern { encoding: Some(wire) };
        Self { wire_bytes: wire.encoded_len(), wire, encoding, asked: encoding }
    }

    fn decode(&self) -> Result<Vec<u8>, PatternError> {
        Ok(self.parse()?.decode_prefix(usize::MAX))
    }

    fn parse(&self) -> Result<codec::Pattern<'_>, PatternError> {
        match &self.wire.encoding {
            Some(Wire::Raw(bytes)) => codec::Pattern::raw(bytes),
            Some(Wire::Text(text)) => codec::Pattern::raw(text.as_bytes()),
            Some(Wire::Lz4Block(block)) => codec::Pattern::lz4(block),
            Some(Wire::Lz77(it)) => codec::Pattern::lz77(&it.literals, &it.distances, &it.lengths),
            Some(Wire::Lz78(it)) => codec::Pattern::lz78(&it.prefixes, &it.letters),
            None => Err(PatternError::Empty),
        }
    }

    fn quickest(bytes: &[u8]) -> Result<Self, PatternError> {
        let mut best = match repeats::find(bytes) {
            Repeats::None => Self::encode(bytes, Encoding::Raw)?,
            Repeats::Long(parse) => Self::of_wire(Wire::Lz77(parse), Encoding::Lz77),
            Repeats::Many => Self::encode(bytes, Encoding::Lz4)?,
        };
        // Any time is well spent on a pattern that would be refused.
        for encoding in [Encoding::Lz4, Encoding::Lz78, Encoding::Lz77] {
            if best.wire_bytes > MAX_WIRE_BYTES {
                best = std::cmp::min_by_key(best, Self::encode(bytes, encoding)?, Self::wire_bytes);
            }
        }
        Ok(best)
    }
}

#[cfg(test)]
mod tests {
    use lzseek_testkit::{corpora, rng};
    use rand::Rng;

    use super::*;

    /// Appends a part of a pattern, as `auto_cases.txt` writes it.
    fn append(part: &str, state: &mut u32, text: &mut Vec<u8>) {
        let (times, parts) = part.split_once('*').unwrap_or(("1", part));
        let parts = Vec::from_iter(parts.split('+').map(|part| {
            let (kind, numbers) = part.split_once(':').unwrap();
            (kind, Vec::from_iter(numbers.split(':').map(|it| it.parse::<usize>().unwrap())))
        }));
        let mut next = || {
            *state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (*state >> 24) as u8
        };
        for (kind, numbers) in (0..times.parse().unwrap()).flat_map(|_: u32| &parts) {
            match (*kind, &numbers[..]) {
                ("noise", &[len]) => text.extend((0..len).map(|_| next())),
                ("dna", &[len]) => text.extend((0..len).map(|_| b"ACGT"[usize::from(next() % 4)])),
                ("copy", &[distance, len]) => copy(text, distance, len),
                _ => panic!("{part} is malformed"),
            }
        }
    }

    fn copy(text: &mut Vec<u8>, distance: usize, len: usize) {
        let unit = &text[text.len() - distance..][..distance.min(len)];
        let copies = unit.repeat(len.div_ceil(distance));
        text.extend_from_slice(&copies[..len]);
    }

    #[test]
    fn auto_chooses_as_the_shared_cases_say() {
        let lines = include_str!("auto_cases.txt").lines();
        for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let (expected, parts) = line.split_once(" = ").unwrap();
            let (mut state, mut text) = (1, Vec::new());
            parts.split(' ').for_each(|part| append(part, &mut state, &mut text));
            let pattern = Pattern::new(&text, Encoding::Auto).unwrap();
            let mut found = pattern.encoding().to_string();
            if let Some(Wire::Lz77(parse)) = &pattern.wire.encoding {
                let steps = parse.distances.iter().zip(&parse.lengths);
                found.extend(steps.map(|(distance, len)| format!(" {distance}:{len}")));
            }
            assert_eq!(found, expected, "{parts}");
            assert!(pattern.wire_bytes() <= MAX_WIRE_BYTES && pattern.decode().unwrap() == text);
        }
    }

    #[test]
    fn auto_keeps_every_byte() {
        let (mut rng, mut chosen) = (rng(1), Vec::new());
        for _ in 0..400 {
            let (mut text, longest) = (Vec::new(), 1 << rng.random_range(6..15));
            for _ in 0..rng.random_range(1..30) {
                let len = 1 << rng.random_range(0..8);
                text.extend(corpora::random_text(&mut rng, b"ab\0", len));
                let distance = rng.random_range(1..=text.len().min(len * len));
                copy(&mut text, distance, rng.random_range(0..longest));
            }
            let pattern = Pattern::new(&text, Encoding::Auto).unwrap();
            assert!(pattern.decode().unwrap() == text);
            chosen.push(pattern.encoding());
        }
        assert!(
            [Encoding::Raw, Encoding::Lz77, Encoding::Lz4].iter().all(|it| chosen.contains(it))
        );
    }

    #[test]
    fn an_empty_pattern_is_refused_in_every_encoding() {
        for &encoding in Encoding::ALL {
            assert_eq!(Pattern::new("", encoding).unwrap_err().kind(), ErrorKind::InvalidInput);
        }
    }
}
