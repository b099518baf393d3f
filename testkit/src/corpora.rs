//! Small collections of the shapes that break indexes, and patterns to ask of them.

use rand::Rng as _;
use rand::seq::IndexedRandom;

use crate::Rng;

/// A collection of documents, with a name for failure messages.
pub struct Corpus {
    /// What is special about it.
    pub name: &'static str,
    /// The documents' contents. [`document_name`] names them.
    pub documents: Vec<Vec<u8>>,
}

/// The name that tests give the document at `number`.
pub fn document_name(number: usize) -> String {
    format!("d{number}")
}

/// `count` pieces drawn at random and joined.
pub fn draw(rng: &mut Rng, pieces: &[&[u8]], count: usize) -> Vec<u8> {
    (0..count).flat_map(|_| pieces.choose(rng).expect("a piece to draw").to_vec()).collect()
}

/// `len` random letters of `alphabet`.
pub fn random_text(rng: &mut Rng, alphabet: &[u8], len: usize) -> Vec<u8> {
    draw(rng, &alphabet.chunks(1).collect::<Vec<_>>(), len)
}

/// The first `len` bytes of the Fibonacci word.
pub fn fibonacci(len: usize) -> Vec<u8> {
    let (mut word, mut previous) = (b"ab".to_vec(), 1);
    while word.len() < len {
        let current = word.len();
        word.extend_from_within(..previous);
        previous = current;
    }
    word.truncate(len);
    word
}

/// `unit` repeated to `len` bytes.
pub fn periodic(unit: &[u8], len: usize) -> Vec<u8> {
    unit.iter().copied().cycle().take(len).collect()
}

/// `count` versions of a text of `words` words, each one edit away from the last.
pub fn versions(rng: &mut Rng, words: usize, count: usize) -> Vec<Vec<u8>> {
    let vocabulary: [&[u8]; 6] = [b"fn ", b"index", b"    ", b"(self)", b";\n", b"in "];
    let mut text = draw(rng, &vocabulary, words);
    (0..count)
        .map(|_| {
            let at = rng.random_range(0..text.len());
            text[at] = rng.random_range(b'A'..=b'Z');
            text.clone()
        })
        .collect()
}

/// One corpus of each shape.
pub fn all(rng: &mut Rng) -> Vec<Corpus> {
    let every_byte: Vec<u8> = (0..=255).collect();
    let literal = |texts: &[&[u8]]| texts.iter().map(|text| text.to_vec()).collect();
    let tiny = |rng: &mut Rng, alphabet: &[u8]| -> Vec<Vec<u8>> {
        (0..300).map(|number| random_text(rng, alphabet, number % 7)).collect()
    };
    // The rarest byte, 0, is the one that looks like a border, and it sits next to many borders.
    let mut no_spare_byte = tiny(rng, b"\0\0\x01");
    no_spare_byte.push(every_byte[1..].repeat(no_spare_byte.concat().len()));
    no_spare_byte.rotate_right(150);
    let runs: [&[u8]; 4] = [&[b'a'; 70], &b"ab".repeat(33), &b"abc".repeat(21), b"c"];

    let corpora: [(&str, Vec<Vec<u8>>); 12] = [
        ("nothing", vec![]),
        ("empty documents", vec![vec![], vec![]]),
        ("borders", literal(&[b"sun", b"", b"set", b"sun", b"s", b""])),
        ("paper", literal(&[b"ABABACABABA", b"bbabbbc"])),
        ("tiny documents", tiny(rng, b"ab")),
        ("every byte", vec![every_byte.clone(), random_text(rng, &every_byte, 2000), vec![0; 3]]),
        ("no spare byte", no_spare_byte),
        ("binary", vec![random_text(rng, b"\0\xff", 3000)]),
        ("dna", vec![random_text(rng, b"ACGT", 8000), periodic(b"TTAGGG", 5000)]),
        ("runs", vec![vec![b'a'; 9000], draw(rng, &runs, 100), vec![b'a'; 4500]]),
        ("fibonacci", vec![fibonacci(12_000)]),
        ("versions", versions(rng, 60, 80)),
    ];
    corpora.into_iter().map(|(name, documents)| Corpus { name, documents }).collect()
}

/// Patterns of all lengths: stretches of the documents, stretches across a border, and near misses.
pub fn patterns(rng: &mut Rng, documents: &[Vec<u8>], count: usize) -> Vec<Vec<u8>> {
    (0..count).map(|_| pattern(rng, documents)).collect()
}

fn pattern(rng: &mut Rng, documents: &[Vec<u8>]) -> Vec<u8> {
    let first = rng.random_range(0..documents.len().max(1));
    // A border is tried as nothing, and as the byte that an index most likely keeps there.
    let border: &[u8] = if rng.random() { b"" } else { b"\0" };
    let text = documents[first..documents.len().min(first + 3)].join(border);
    if text.is_empty() {
        return b"abc".to_vec();
    }
    let max_bits = *[3.0, 5.0, 8.0, 13.5].choose(rng).expect("a length");
    let len = f64::exp2(rng.random_range(0.0..max_bits)) as usize;
    let start = rng.random_range(0..text.len());
    let mut pattern = text[start..text.len().min(start + len)].to_vec();
    if rng.random_bool(0.3) {
        let at = rng.random_range(0..pattern.len());
        let elsewhere = text[rng.random_range(0..text.len())];
        pattern[at] = *[elsewhere, elsewhere, 0, 255].choose(rng).expect("a letter");
    }
    pattern
}
