//! gzip, bzip2, zstd and xz.

use std::error::Error;
use std::io::{self, Write};

use lzseek_core::ingest::{Format, IngestError};

use crate::saving::{CODECS, bzip2, gzip, xz, zstd};
use crate::tree::{Documents, Tree, read, read_with, with};

fn text() -> String {
    (0..60).map(|number| format!("line {}\r\n", number * number)).collect()
}

#[test]
fn every_member_is_read_whatever_the_file_is_called() {
    for (codec, compress) in CODECS {
        let file = [&b"one\r\n"[..], b"", b"two"].map(compress).concat();
        assert_eq!(read("a", file), Ok(Documents::of(&[("a", "one\r\ntwo")])), "{codec}");
    }
}

#[test]
fn zstd_may_start_with_a_skippable_frame() {
    let file = [&b"\x50\x2a\x4d\x18\x02\0\0\0ab"[..], &zstd(b"text")].concat();
    assert_eq!(read("a.zst", file), Ok(Documents::of(&[("a.zst", "text")])));
}

#[test]
fn three_layers_are_undone_and_four_refused() {
    let three = gzip(&xz(&zstd(b"text")));
    assert_eq!(read("a", &three), Ok(Documents::of(&[("a", "text")])));
    assert_eq!(read("a", gzip(&three)).unwrap_err(), "a: it is compressed more than 3 times over");
}

#[test]
fn the_bytes_format_undoes_nothing() {
    let exactly = with(|options| options.format = Format::Bytes);
    for file in [&gzip(b"text")[..], b"\xef\xbb\xbf>s\r\nAC\r\n", b"\xff\xfea\0", b"caf\xe9"] {
        assert_eq!(read_with("a.gz", file, &exactly), Ok(Documents::of(&[("a.gz", file)])));
    }
}

#[test]
fn a_file_cut_anywhere_is_an_error_that_names_it() {
    for (codec, compress) in CODECS {
        let file = compress(text().as_bytes());
        for len in 6..file.len() {
            let expected = format!("a: its {codec} data is cut short");
            assert_eq!(read("a", &file[..len]), Err(expected), "at {len}");
        }
        for len in 1..12 {
            let error = read("a", [&file, &file[..len]].concat()).unwrap_err();
            assert!(error.starts_with(&format!("a: its {codec} data is ")), "{error}");
        }
    }
}

#[test]
fn a_damaged_byte_never_gives_other_text() {
    for (codec, compress) in CODECS {
        let file = compress(text().as_bytes());
        for at in 6..file.len() {
            let mut damaged = file.clone();
            damaged[at] ^= 0x10;
            match read("a", damaged) {
                Ok(documents) => assert_eq!(documents.contents, [text().as_bytes()], "{codec}"),
                Err(error) => assert!(error.starts_with(&format!("a: its {codec} ")), "{error}"),
            }
        }
    }
}

#[test]
fn a_failure_is_returned_even_if_the_caller_drops_it() {
    let tree = Tree::with(&[]);
    let file = gzip(&[b'a'; 1 << 20]);
    tree.write("a", &file[..file.len() - 1]);
    let careless = |_: &str, content: &mut dyn io::Read| {
        assert!(io::copy(content, &mut io::sink()).is_err());
        assert!(content.read(&mut [0]).is_err());
        Ok::<(), IngestError>(())
    };
    let error = tree.find(&["a"]).inputs.read(careless, drop).unwrap_err();
    assert_eq!(tree.relative(error), "a: its gzip data is cut short");
}

#[test]
fn a_header_that_asks_for_a_huge_window_is_refused() {
    // A window of 2 GiB, then one last raw block that holds `a`.
    let huge_zstd = b"\x28\xb5\x2f\xfd\x00\xa8\x09\0\0a".to_vec();
    // The first block's header gets a dictionary of 2 GiB, and the checksum to match.
    let mut huge_xz = xz(b"a");
    huge_xz[16] = 38;
    let mut checksum = flate2::Crc::new();
    checksum.update(&huge_xz[12..20]);
    huge_xz[20..24].copy_from_slice(&checksum.sum().to_le_bytes());
    for (codec, file) in [("zstd", huge_zstd), ("xz", huge_xz)] {
        let advice = format!("unpack it with {codec} into a pipe");
        assert_eq!(
            read("a", file),
            Err(format!("a: its {codec} window is over 128 MiB; {advice}"))
        );
    }
}

#[test]
fn a_small_file_streams_a_record_of_over_four_gibibytes() {
    let tree = Tree::with(&[]);
    let bases = zstd(&vec![b'A'; 16 << 20]).repeat(257);
    tree.write("a", [zstd(b">long\n"), bases, zstd(b"\n>short\nAC")].concat());
    let mut lengths = Vec::new();
    let measure = |_: &str, content: &mut dyn io::Read| {
        lengths.push(io::copy(content, &mut io::sink())?);
        Ok::<(), Box<dyn Error>>(())
    };
    tree.find(&["a"]).inputs.read(measure, drop).unwrap();
    assert_eq!(lengths, [257 << 24, 2]);
}

#[test]
fn compression_that_is_not_undone_gets_a_warning() {
    let warning = "took a.gz as it is: it is not gzip, bzip2, zstd or xz";
    assert_eq!(read("a.gz", b"\x1f"), Ok(Documents::of(&[("a.gz", b"\x1f")]).warning(warning)));
}

#[test]
fn the_memory_decides_how_large_a_window_may_be() {
    // A window of 256 MiB, as `zstd --long=28` asks for.
    let file = b"\x28\xb5\x2f\xfd\x00\x90\x09\0\0a";
    let read_within = |bytes| read_with("a", file, &with(|options| options.memory = Some(bytes)));
    assert_eq!(read_within(512 << 20), Ok(Documents::of(&[("a", "a")])));
    let error = read_within(64 << 20).unwrap_err();
    assert!(error.contains("window is over 32 MiB") && error.contains("--memory"), "{error}");
}

#[test]
fn padding_and_other_bytes_may_follow_as_the_standard_commands_allow() {
    let expected = || Documents::of(&[("a", "text")]);
    for (codec, compress) in CODECS {
        assert_eq!(
            read("a", [compress(b"text"), vec![0; 200_000]].concat()),
            Ok(expected()),
            "{codec}"
        );
    }
    for file in [gzip(b"text"), bzip2(b"text")] {
        let warning = "read a: other bytes follow its compressed data, and were left out";
        assert_eq!(read("a", [&file[..], b"signature"].concat()), Ok(expected().warning(warning)));
    }
}

#[test]
fn bgzip_without_its_end_marker_is_probably_cut_short() {
    let block = |text: &[u8]| {
        let header = flate2::GzBuilder::new().extra(*b"BC\x02\0\0\0");
        let mut encoder = header.write(Vec::new(), flate2::Compression::fast());
        encoder.write_all(text).and_then(|()| encoder.finish()).unwrap()
    };
    let blocks = [&b">s\nAC"[..], b"GT\n", b""].map(block);
    let expected = || Documents::of(&[("s", "ACGT")]);
    assert_eq!(read("a", blocks.concat()), Ok(expected()));
    let warning = "read a: it lacks bgzip's end marker, so it is probably cut short";
    assert_eq!(read("a", blocks[..2].concat()), Ok(expected().warning(warning)));
}
