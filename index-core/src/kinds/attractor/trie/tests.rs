use lzseek_testkit::corpora::{self, random_text};
use rand::Rng;

use super::*;
use crate::kinds::attractor::strings::{Direction, HashedText, Modulus};
use crate::layout::tests::round_trip;

/// Stretches of one text, sorted, and a trie over them.
struct List {
    text: HashedText,
    direction: Direction,
    /// Each as it is read.
    strings: Vec<Vec<u8>>,
    trie: ZFastTrie,
}

struct Key<'a> {
    list: &'a List,
    span: Range<usize>,
    bytes: Vec<u8>,
    comparisons: u32,
}

fn read(text: &[u8], span: Range<usize>, direction: Direction) -> Vec<u8> {
    (0..span.len()).map(|offset| direction.byte(&text[span.clone()], offset)).collect()
}

fn shared(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

fn random_span(rng: &mut impl Rng, text: &[u8]) -> Range<usize> {
    let len = f64::exp2(rng.random_range(0.0..8.0)) as usize;
    let start = rng.random_range(0..text.len() - len);
    start..start + len
}

impl List {
    fn new(direction: Direction, sample_rate: u32, fingerprint_bits: u32) -> Self {
        let mut rng = lzseek_testkit::rng(1);
        let text =
            [corpora::versions(&mut rng, 60, 20).concat(), random_text(&mut rng, b"ab", 999)];
        let text = HashedText::new(text.concat(), Modulus::of_bits(fingerprint_bits));
        let mut spans = Vec::from_iter((0..3000).map(|_| random_span(&mut rng, text.bytes())));
        let string = |span: &Range<usize>| read(text.bytes(), span.clone(), direction);
        spans.sort_by_cached_key(string);
        let strings = Vec::from_iter(spans.iter().map(string));
        let samples = Vec::from_iter(strings.iter().step_by(sample_rate as usize));
        let pairs = samples.windows(2).map(|pair| shared(pair[0], pair[1]) as u32);
        let shared = Vec::from_iter([0].into_iter().chain(pairs));
        let span_of = |sample: usize| spans[sample * sample_rate as usize].clone();
        let sections = round_trip(|out| {
            ZFastTrie::write("trie", (&text, direction), span_of, &shared, sample_rate, out)
        });
        let trie = ZFastTrie::open("trie", &sections, strings.len()).unwrap();
        Self { text, direction, strings, trie }
    }

    /// Checks many searches, and returns the most comparisons that one of them made.
    fn search(&self) -> u32 {
        let mut rng = lzseek_testkit::rng(2);
        let search = |_| {
            let span = random_span(&mut rng, self.text.bytes());
            let bytes = read(self.text.bytes(), span.clone(), self.direction);
            let start = self.strings.partition_point(|string| *string < bytes);
            let len = self.strings[start..].partition_point(|string| string.starts_with(&bytes));
            let mut key = Key { list: self, span, bytes, comparisons: 0 };
            assert_eq!(self.trie.find(&mut key), start..start + len);
            key.comparisons
        };
        (0..3000).map(search).max().unwrap()
    }
}

impl Sought for Key<'_> {
    fn len(&self) -> usize {
        self.bytes.len()
    }

    fn byte(&self, offset: usize) -> u8 {
        self.bytes[offset]
    }

    fn hash(&self, len: usize) -> u64 {
        self.list.text.hash(self.list.direction.stretch(&self.span, 0..len))
    }

    fn compare(&mut self, rank: usize, known: usize) -> Comparison {
        self.comparisons += 1;
        let string = &self.list.strings[rank];
        let shared = shared(string, &self.bytes);
        assert!(known <= shared);
        Comparison { order: string[..string.len().min(self.len())].cmp(&self.bytes), shared }
    }
}

const DIRECTIONS: [Direction; 2] = [Direction::Forwards, Direction::Backwards];

#[test]
fn the_trie_leaves_only_the_strings_between_two_samples_to_bisect() {
    for direction in DIRECTIONS {
        for sample_rate in [1u32, 4, 32] {
            let most = List::new(direction, sample_rate, 61).search();
            assert!(most <= 1 + 2 * (sample_rate.ilog2() + 2), "{most} at {sample_rate}");
        }
    }
}

#[test]
fn collisions_mislead_the_trie_and_the_range_is_still_right() {
    for direction in DIRECTIONS {
        for bits in [0, 3] {
            assert!(List::new(direction, 1, bits).search() > 10);
        }
    }
}
