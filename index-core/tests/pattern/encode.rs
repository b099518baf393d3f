//! The encoders give exactly the parses that the slow, obvious parsers give.

use lzseek_core::pattern::{Lz77, Lz78, Pattern, PatternError, encode_lz4};
use lzseek_testkit::{Rng, corpora, parses, rng};
use rand::Rng as _;

/// Texts of `len` bytes, each of which is the worst case of some way to parse.
fn hard_texts(rng: &mut Rng, len: usize) -> Vec<(&'static str, Vec<u8>)> {
    let mut random = vec![0; len];
    rng.fill(&mut random[..]);
    let mut broken_run = vec![b'a'; len];
    broken_run[len / 3] = b'b';
    broken_run[len - 1] = b'c';
    let mut noisy_period = corpora::periodic(b"GATTACA", len);
    for _ in 0..len.isqrt() {
        noisy_period[rng.random_range(0..len)] = rng.random();
    }
    let growing_runs = (1..).flat_map(|run| std::iter::repeat_n(0, run).chain([255]));
    vec![
        ("two letters", random.iter().map(|byte| byte & 1).collect()),
        ("random", random),
        ("run", vec![0; len]),
        ("broken run", broken_run),
        ("growing runs", growing_runs.take(len).collect()),
        ("period", corpora::periodic(b"GATTACA", len)),
        ("noisy period", noisy_period),
        ("fibonacci", corpora::fibonacci(len)),
        ("thue-morse", (0..len).map(|at| at.count_ones() as u8 & 1).collect()),
    ]
}

fn assert_same_as_slow_parsers(text: &[u8]) {
    let Lz77 { literals, distances, lengths, .. } = Lz77::encode(text).unwrap();
    assert_eq!((literals, distances, lengths), parses::lz77(text, None), "{text:?}");
    let Lz78 { prefixes, letters, .. } = Lz78::encode(text).unwrap();
    assert_eq!((prefixes, letters), parses::lz78(text, None), "{text:?}");
}

#[test]
fn parses_are_canonical_and_greedy_on_every_corpus() {
    for text in crate::texts(&mut rng(3), 100) {
        assert_same_as_slow_parsers(&text);
    }
}

#[test]
fn parses_are_canonical_and_greedy_around_each_power_of_two() {
    let rng = &mut rng(4);
    for len in (1..=13).flat_map(|bits| (1 << bits) - 1..=(1 << bits) + 1) {
        for (_, text) in hard_texts(rng, len) {
            assert_same_as_slow_parsers(&text);
        }
    }
}

#[test]
fn a_copy_comes_from_its_leftmost_source() {
    let parse = Lz77::encode(b"ab1ab2ab").unwrap();
    assert_eq!(parse.literals, b"ab12");
    assert_eq!(parse.distances, [0, 3, 0, 6]);
    assert_eq!(parse.lengths, [3, 2, 1, 2]);
}

#[test]
fn lz78_holds_as_many_phrases_as_a_text_can_have() {
    let phrases_of = |len: usize| {
        (0..1u32 << (8 * len)).flat_map(move |n| n.to_le_bytes().into_iter().take(len))
    };
    let text: Vec<u8> = (1..=3).flat_map(phrases_of).take(1 << 20).collect();
    let Lz78 { prefixes, letters, .. } = Lz78::encode(&text).unwrap();
    assert!(letters.len() > text.len() / 3);
    assert!((prefixes, letters) == parses::lz78(&text, None));
}

/// An encoder that took quadratic time would never finish this.
#[test]
fn large_hard_texts_survive_a_round_trip() {
    for (shape, text) in hard_texts(&mut rng(5), 2 << 20) {
        let (lz77, lz78) = (Lz77::encode(&text).unwrap(), Lz78::encode(&text).unwrap());
        let lz4 = encode_lz4(&text).unwrap();
        for (encoding, pattern) in [
            ("lz77", Pattern::lz77(&lz77.literals, &lz77.distances, &lz77.lengths)),
            ("lz78", Pattern::lz78(&lz78.prefixes, &lz78.letters)),
            ("lz4", Pattern::lz4(&lz4)),
        ] {
            assert!(pattern.unwrap().decode_prefix(usize::MAX) == text, "{shape} in {encoding}");
        }
    }
}

fn assert_every_encoder_refuses(text: &[u8], error: PatternError) {
    assert_eq!(Lz77::encode(text).unwrap_err(), error);
    assert_eq!(Lz78::encode(text).unwrap_err(), error);
    assert_eq!(encode_lz4(text).unwrap_err(), error);
}

#[test]
fn nothing_cannot_be_encoded() {
    assert_every_encoder_refuses(b"", PatternError::Empty);
}

#[test]
#[cfg(target_pointer_width = "64")]
fn two_gibibytes_cannot_be_encoded() {
    // These zeros are never touched, so they take no memory.
    let len = 1 << 31;
    assert_every_encoder_refuses(
        &vec![0; len],
        PatternError::TooLongToEncode { len, max: len - 1 },
    );
}
