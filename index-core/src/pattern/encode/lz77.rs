//! The canonical LZ77 parse, and the choice among the ways to find it.
//!
//! Short texts go to [`one_word`] or [`bit_sets`]. A longer one is parsed by [`scan`] for as long as
//! that is cheap, which is to the end if it has few phrases. [`suffix_tree`] finishes any other in
//! linear time.

use super::{PatternError, bit_sets, check_len, one_word, scan, suffix_tree};

/// An LZ77 parse, as the arrays that [`Pattern::lz77`](crate::pattern::Pattern::lz77) takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lz77 {
    /// The bytes that the steps of distance 0 take, in order.
    pub literals: Vec<u8>,
    /// How far back each step copies from, or 0 for a step that takes literals.
    pub distances: Vec<u32>,
    /// How many bytes each step adds.
    pub lengths: Vec<u32>,
}

impl Lz77 {
    /// The canonical parse of `bytes`. A byte is a literal only at its first occurrence, and
    /// adjacent literals are one step. Each copy is as long as possible, may overlap itself, and
    /// comes from the leftmost source of that length.
    ///
    /// Takes linear time, and about 8 bytes of working memory for each byte. Fails if `bytes` is
    /// empty, or 2 GiB or longer.
    ///
    /// ```
    /// let parse = lzseek_core::pattern::Lz77::encode(b"ababab!")?;
    /// assert_eq!(parse.literals, b"ab!");
    /// assert_eq!(parse.distances, [0, 2, 0]);
    /// assert_eq!(parse.lengths, [2, 4, 1]);
    /// # Ok::<(), lzseek_core::pattern::PatternError>(())
    /// ```
    pub fn encode(bytes: &[u8]) -> Result<Self, PatternError> {
        check_len(bytes)?;
        if bytes.len() <= one_word::MAX_LEN {
            return Ok(one_word::parse(bytes));
        }
        let mut parser = Parser::new(bytes);
        if bytes.len() <= bit_sets::MAX_LEN {
            bit_sets::parse(&mut parser);
        } else {
            scan::parse_while_cheap(&mut parser);
            if !parser.is_done() {
                suffix_tree::parse_rest(&mut parser)?;
            }
        }
        Ok(parser.parse)
    }
}

/// A text, and the parse of its first `at` bytes.
pub(super) struct Parser<'a> {
    pub text: &'a [u8],
    pub at: usize,
    parse: Lz77,
}

impl<'a> Parser<'a> {
    fn new(text: &'a [u8]) -> Self {
        // Enough for short texts never to grow their arrays.
        let capacity = text.len().min(256);
        let parse = Lz77 {
            literals: Vec::with_capacity(capacity),
            distances: Vec::with_capacity(capacity),
            lengths: Vec::with_capacity(capacity),
        };
        Self { text, at: 0, parse }
    }

    pub fn is_done(&self) -> bool {
        self.at == self.text.len()
    }

    /// How many bytes a copy from `source` could add.
    #[inline]
    pub fn copyable_from(&self, source: usize) -> usize {
        common_prefix_len(&self.text[source..], &self.text[self.at..])
    }

    /// Adds a copy of `len` bytes from `source` or, if `len` is 0, the next byte as a literal.
    #[inline]
    pub fn push_phrase(&mut self, source: usize, len: usize) {
        let Lz77 { literals, distances, lengths } = &mut self.parse;
        if len > 0 {
            distances.push((self.at - source) as u32);
            lengths.push(len as u32);
            self.at += len;
            return;
        }
        literals.push(self.text[self.at]);
        self.at += 1;
        if let (Some(0), Some(run)) = (distances.last(), lengths.last_mut()) {
            *run += 1;
        } else {
            distances.push(0);
            lengths.push(1);
        }
    }
}

#[inline]
fn common_prefix_len(left: &[u8], right: &[u8]) -> usize {
    let mut len = 0;
    for (&left, &right) in left.as_chunks::<8>().0.iter().zip(right.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(left) ^ u64::from_le_bytes(right);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + left[len..].iter().zip(&right[len..]).take_while(|(left, right)| left == right).count()
}

#[cfg(test)]
mod tests {
    use lzseek_testkit::{corpora, parses, rng};

    use super::*;

    /// `encode` gives each method only some texts, but each must be right on all that it can take.
    fn assert_canonical(max_len: usize, method: impl Fn(&mut Parser)) {
        let rng = &mut rng(1);
        let every_short_text = (1..=10).flat_map(|len| {
            (0..1 << len).map(move |bits| (0..len).map(|at| (bits >> at & 1) as u8).collect())
        });
        let mut texts: Vec<Vec<u8>> = every_short_text.collect();
        for corpus in corpora::all(rng) {
            texts.extend(corpora::patterns(rng, &corpus.documents, 60));
        }
        for mut text in texts {
            text.truncate(max_len);
            let mut parser = Parser::new(&text);
            method(&mut parser);
            let Lz77 { literals, distances, lengths } = parser.parse;
            assert_eq!((literals, distances, lengths), parses::lz77(&text, None), "{text:?}");
        }
    }

    #[test]
    fn one_word_finds_the_canonical_parse() {
        assert_canonical(one_word::MAX_LEN, |parser| parser.parse = one_word::parse(parser.text));
    }

    #[test]
    fn bit_sets_find_the_canonical_parse() {
        assert_canonical(bit_sets::MAX_LEN, bit_sets::parse);
    }

    #[test]
    fn scans_find_the_canonical_parse() {
        assert_canonical(2000, |parser| scan::parse_within(parser, u64::MAX));
    }

    #[test]
    fn suffix_tree_finishes_the_canonical_parse_wherever_scans_stop() {
        for budget in [0, 1_000, 10_000] {
            assert_canonical(2000, |parser| {
                scan::parse_within(parser, budget);
                suffix_tree::parse_rest(parser).unwrap();
            });
        }
    }

    #[test]
    fn long_texts_of_few_phrases_need_no_suffix_tree() {
        let len = 1 << 20;
        for text in [vec![0; len], corpora::periodic(b"GATTACA", len), corpora::fibonacci(len)] {
            let mut parser = Parser::new(&text);
            scan::parse_while_cheap(&mut parser);
            assert_eq!(parser.at, len);
        }
    }
}
