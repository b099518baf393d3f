//! LZ4 blocks are read as a decoder would read them, and refused where it would refuse them.

use lzseek_core::pattern::{Pattern, encode_lz4};
use lzseek_testkit::rng;
use rand::Rng as _;

fn error(block: &[u8]) -> String {
    Pattern::lz4(block).unwrap_err().to_string()
}

#[test]
fn a_block_that_is_cut_short_names_the_missing_part() {
    let cases: [(&[u8], &str); 6] = [
        (b"\x50ab", "literals at byte 1"),
        (b"\xf0", "literal count at byte 1"),
        (b"\xf0\xff\xff", "literal count at byte 1"),
        (b"\x10a\x01", "distance at byte 2"),
        (b"\x1fa\x01\x00\xff", "copy length at byte 4"),
        (b"\x10a\x01\x00", "token at byte 4"),
    ];
    for (block, part) in cases {
        assert_eq!(
            error(block),
            format!("the LZ4 block is cut short: the {part} would pass its end")
        );
    }
}

#[test]
fn a_copy_of_distance_zero_is_refused() {
    assert_eq!(error(b"\x10a\x00\x00\x50aaaaa"), "the LZ4 copy at byte 2 has distance 0");
}

#[test]
fn a_copy_reaches_back_to_the_start_and_no_further() {
    let reaches_the_start = Pattern::lz4(b"\x10a\x01\x00\x10b\x06\x00\x10c").unwrap();
    assert_eq!(reaches_the_start.decode_prefix(99), b"aaaaabaaaac");
    assert_eq!(
        error(b"\x10a\x01\x00\x10b\x07\x00\x10c"),
        "the LZ4 copy at byte 6 starts 7 bytes back, but only 6 precede it"
    );
}

#[test]
fn a_copy_past_four_gibibytes_is_read_without_expanding_it() {
    let full_bytes = 17_000_000;
    let block = [b"\x2fab\x02\x00", &vec![0xff; full_bytes][..], b"\x07\x10c"].concat();
    let pattern = Pattern::lz4(&block).unwrap();
    assert_eq!(pattern.expanded_len(), 2 + (4 + 15 + 255 * full_bytes as u64 + 7) + 1);
    assert!(pattern.expanded_len() > 1 << 32);
    assert_eq!(pattern.decode_prefix(1000), b"ab".repeat(500));
}

#[test]
fn mutated_blocks_are_read_as_lz4_flex_reads_them() {
    let rng = &mut rng(2);
    let (mut accepted, mut refused) = (0, 0);
    for text in crate::texts(rng, 40) {
        let intact = encode_lz4(&text).unwrap();
        for _ in 0..40 {
            let mut block = intact.clone();
            let at = rng.random_range(0..block.len());
            match rng.random_range(0..5) {
                0 => block.truncate(at),
                1 => _ = block.remove(at),
                2 => block.insert(at, 0xff),
                3 => block[at] = 0,
                _ => block[at] = rng.random(),
            }
            let decoded = lz4_flex::block::decompress(&block, 255 * block.len());
            let expected = decoded.ok().filter(|bytes| !bytes.is_empty());
            let found = Pattern::lz4(&block).ok().map(|pattern| pattern.decode_prefix(usize::MAX));
            assert_eq!(found, expected, "{block:?}");
            *(if found.is_some() { &mut accepted } else { &mut refused }) += 1;
        }
    }
    assert!(accepted > 1000 && refused > 1000, "{accepted} accepted, {refused} refused");
}
