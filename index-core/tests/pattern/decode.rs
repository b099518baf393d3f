//! Any valid parse expands to the bytes that it was made from.

use lzseek_core::pattern::{Pattern, encode_lz4};
use lzseek_testkit::{parses, rng};

fn assert_every_prefix(pattern: &Pattern, text: &[u8]) {
    assert_eq!(pattern.expanded_len(), text.len() as u64);
    for limit in (0..=text.len() + 1).chain([usize::MAX]) {
        assert_eq!(pattern.decode_prefix(limit), text[..limit.min(text.len())], "{pattern:?}");
    }
}

#[test]
fn every_encoding_decodes_at_every_limit() {
    let rng = &mut rng(1);
    for mut text in crate::texts(rng, 25) {
        text.truncate(400);
        assert_every_prefix(&Pattern::raw(&text).unwrap(), &text);
        assert_every_prefix(&Pattern::lz4(&encode_lz4(&text).unwrap()).unwrap(), &text);
        for (literals, distances, lengths) in
            [None, Some(&mut *rng)].map(|rng| parses::lz77(&text, rng))
        {
            assert_every_prefix(&Pattern::lz77(&literals, &distances, &lengths).unwrap(), &text);
        }
        for (prefixes, letters) in [None, Some(&mut *rng)].map(|rng| parses::lz78(&text, rng)) {
            assert_every_prefix(&Pattern::lz78(&prefixes, &letters).unwrap(), &text);
        }
    }
}

#[test]
fn a_tebibyte_pattern_gives_its_prefix() {
    let (mut distances, mut lengths) = (vec![2; 257], vec![u32::MAX; 257]);
    (distances[0], lengths[0]) = (0, 256);
    let literals = b"ab".repeat(128);
    let pattern = Pattern::lz77(&literals, &distances, &lengths).unwrap();
    assert_eq!(pattern.expanded_len(), 1 << 40);
    assert_eq!(pattern.decode_prefix(5000), b"ab".repeat(2500));
}

#[test]
fn an_lz78_pattern_may_be_longer_than_four_gibibytes() {
    let prefixes: Vec<u32> = (0..100_000).collect();
    let letters = vec![b'a'; prefixes.len()];
    let pattern = Pattern::lz78(&prefixes, &letters).unwrap();
    assert_eq!(pattern.expanded_len(), 100_000 * 100_001 / 2);
    assert_eq!(pattern.decode_prefix(5000), [b'a'; 5000]);
}
