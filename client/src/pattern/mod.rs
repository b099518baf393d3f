//! Patterns, compressed for the wire.

mod encoding;
mod floor;

use bytes::Bytes;
use lzseek_core::pattern::{self as codec, PatternError};
use lzseek_proto::v1;
use lzseek_proto::v1::pattern::Encoding as Wire;
use prost::Message;

pub use encoding::Encoding;

use crate::{Error, ErrorKind, Result, strands};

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
    wire_bytes: usize,
}

impl Pattern {
    /// Encodes `bytes`, which need not be UTF-8. An empty pattern is an error.
    ///
    /// This computes on the calling thread, for seconds if the pattern has many megabytes.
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

    /// The same stretch of DNA or RNA as the other strand reads it, in the same encoding.
    ///
    /// Every byte must be an IUPAC nucleotide letter, in either case, or a gap (`-` or `.`).
    pub fn reverse_complement(&self) -> Result<Self> {
        let bytes = self.decode().map_err(|error| Error::new(ErrorKind::InvalidInput, error))?;
        Self::new(strands::reverse_complement(&bytes)?, self.encoding)
    }

    /// All that the other strand may read: the [reverse complement](Self::reverse_complement) and,
    /// for a pattern that has an A but neither T nor U, the same as RNA. Their counts add up.
    pub fn reverse_complements(&self) -> Result<Vec<Self>> {
        let bytes = self.decode().map_err(|error| Error::new(ErrorKind::InvalidInput, error))?;
        let encode = |complement| Self::new(complement, self.encoding);
        strands::reverse_complements(&bytes)?.into_iter().map(encode).collect()
    }

    /// Its protobuf message. This is for `lzseek encode`, and no part of the API.
    #[doc(hidden)]
    pub fn wire(&self) -> &v1::Pattern {
        &self.wire
    }

    pub(crate) fn into_wire(self) -> v1::Pattern {
        self.wire
    }

    fn encode(bytes: &[u8], encoding: Encoding) -> Result<Self, PatternError> {
        let wire = match encoding {
            Encoding::Auto => return Self::smallest(bytes),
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
        let wire = v1::Pattern { encoding: Some(wire) };
        Ok(Self { wire_bytes: wire.encoded_len(), wire, encoding })
    }

    fn decode(&self) -> Result<Vec<u8>, PatternError> {
        let parse = match &self.wire.encoding {
            Some(Wire::Raw(bytes)) => codec::Pattern::raw(bytes),
            Some(Wire::Text(text)) => codec::Pattern::raw(text.as_bytes()),
            Some(Wire::Lz4Block(block)) => codec::Pattern::lz4(block),
            Some(Wire::Lz77(it)) => codec::Pattern::lz77(&it.literals, &it.distances, &it.lengths),
            Some(Wire::Lz78(it)) => codec::Pattern::lz78(&it.prefixes, &it.letters),
            None => Err(PatternError::Empty),
        };
        Ok(parse?.decode_prefix(usize::MAX))
    }

    fn smallest(bytes: &[u8]) -> Result<Self, PatternError> {
        let mut best = Self::encode(bytes, Encoding::Raw)?;
        for (encoding, floor) in floor::floors(bytes) {
            if floor < best.wire_bytes {
                let candidate = Self::encode(bytes, encoding)?;
                best = std::cmp::min_by_key(best, candidate, Self::wire_bytes);
            }
        }
        Ok(best)
    }
}

#[cfg(test)]
mod tests {
    use lzseek_testkit::{corpora, rng};

    use super::*;

    fn samples() -> Vec<Vec<u8>> {
        let mut rng = rng(1);
        let corpora = corpora::all(&mut rng);
        let drawn = corpora.iter().flat_map(|c| corpora::patterns(&mut rng, &c.documents, 100));
        drawn.chain((1..600).map(|len| vec![b'a'; len])).collect()
    }

    fn wire_bytes(bytes: &[u8], encoding: Encoding) -> usize {
        Pattern::new(bytes, encoding).unwrap().wire_bytes()
    }

    #[test]
    fn auto_sends_the_fewest_bytes() {
        for bytes in samples() {
            let fixed = Encoding::ALL.iter().filter(|&&encoding| encoding != Encoding::Auto);
            let fewest = fixed.map(|&encoding| wire_bytes(&bytes, encoding)).min();
            assert_eq!(Some(wire_bytes(&bytes, Encoding::Auto)), fewest, "{bytes:?}");
        }
    }

    #[test]
    fn no_encoder_goes_below_its_floor() {
        for bytes in samples() {
            for (encoding, floor) in floor::floors(&bytes) {
                assert!(floor <= wire_bytes(&bytes, encoding), "{encoding} of {bytes:?}");
            }
        }
    }

    #[test]
    fn a_few_ordinary_words_go_raw_without_running_an_encoder() {
        let words = b"the quick brown fox";
        let raw = wire_bytes(words, Encoding::Raw);
        assert!(floor::floors(words).iter().all(|&(_, floor)| floor >= raw));
    }

    #[test]
    fn an_empty_pattern_is_refused_in_every_encoding() {
        for &encoding in Encoding::ALL {
            assert_eq!(Pattern::new("", encoding).unwrap_err().kind(), ErrorKind::InvalidInput);
        }
    }
}
