//! Malformed raw, LZ77 and LZ78 patterns are refused, with their cause.

use lzseek_core::pattern::{Pattern, PatternError};

fn lz77_error(literals: &[u8], distances: &[u32], lengths: &[u32]) -> String {
    Pattern::lz77(literals, distances, lengths).unwrap_err().to_string()
}

fn lz78_error(prefixes: &[u32], letters: &[u8]) -> String {
    Pattern::lz78(prefixes, letters).unwrap_err().to_string()
}

#[test]
fn an_empty_pattern_is_refused_in_every_encoding() {
    for pattern in [
        Pattern::raw(b""),
        Pattern::lz77(b"", &[], &[]),
        Pattern::lz78(&[], b""),
        Pattern::lz4(b""),
        Pattern::lz4(b"\0"),
    ] {
        assert_eq!(pattern.unwrap_err(), PatternError::Empty);
    }
}

#[test]
fn a_copy_from_before_the_start_is_refused() {
    assert_eq!(
        lz77_error(b"a", &[0, 2], &[1, 1]),
        "LZ77 step 1 copies from 2 bytes back, but only 1 precede it"
    );
    assert_eq!(
        lz77_error(b"~", &[0, 9], &[1, 1]),
        "LZ77 step 1 copies from 9 bytes back, but only 1 precede it"
    );
    assert_eq!(
        lz77_error(b"", &[1], &[1]),
        "LZ77 step 0 copies from 1 bytes back, but only 0 precede it"
    );
}

#[test]
fn a_step_of_length_zero_is_refused() {
    assert_eq!(lz77_error(b"a", &[0, 1], &[1, 0]), "LZ77 step 1 has length 0");
    assert_eq!(lz77_error(b"a", &[0, 0], &[0, 1]), "LZ77 step 0 has length 0");
}

#[test]
fn literals_must_be_used_up_exactly() {
    assert_eq!(
        lz77_error(b"a", &[0], &[2]),
        "the LZ77 steps take 2 literal bytes, but 1 are given"
    );
    assert_eq!(
        lz77_error(b"ab", &[0], &[1]),
        "the LZ77 steps take 1 literal bytes, but 2 are given"
    );
}

#[test]
fn a_literal_count_does_not_wrap_around() {
    assert_eq!(
        Pattern::lz77(b"a", &[0, 0], &[u32::MAX, 2]).unwrap_err(),
        PatternError::LiteralCount { taken: (1 << 32) + 1, given: 1 }
    );
}

#[test]
fn uneven_arrays_are_refused() {
    assert_eq!(lz77_error(b"a", &[0, 1], &[1]), "the LZ77 parse has 2 distances but 1 lengths");
    assert_eq!(lz78_error(&[0, 1], b"a"), "the LZ78 parse has 2 prefixes but 1 letters");
}

#[test]
fn an_lz78_phrase_must_extend_an_earlier_one() {
    for prefix in [2, 3, u32::MAX] {
        assert_eq!(
            lz78_error(&[0, prefix], b"ab"),
            format!("LZ78 phrase 2 extends phrase {prefix}, which does not come before it")
        );
    }
}
