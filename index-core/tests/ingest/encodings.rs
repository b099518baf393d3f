//! Plain text, in UTF-8 and otherwise.

use lzseek_core::ingest::{IngestOptions, InputEncoding};

use crate::saving::utf16;
use crate::tree::{Documents, read, read_with, with};

fn encoded_in(name: &str) -> IngestOptions {
    with(|options| options.encoding = Some(name.parse().unwrap()))
}

#[test]
fn a_byte_order_mark_decides_the_encoding_and_line_ends_stay() {
    // Long enough that buffers end inside characters.
    let text = "éé key\r\n\n😀漢\r".repeat(20_000);
    let marked = format!("\u{feff}{text}");
    let files = [utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes), marked.into()];
    for file in files {
        for options in [IngestOptions::default(), encoded_in("latin1")] {
            assert!(read_with("a", &file, &options) == Ok(Documents::of(&[("a", &text)])));
        }
    }
}

#[test]
fn a_named_encoding_becomes_utf8() {
    for (name, file, text) in [
        ("latin-1", &b"caf\xe9 \x80"[..], "café €"),
        ("Shift_JIS", b"\x8a\xbf\x8e\x9a", "漢字"),
        ("euc_kr", b"\xc7\xd1", "한"),
        ("utf-16-be", b"\0a\0\xe9\0b\0c\0d", "aébcd"),
    ] {
        assert_eq!(read_with("a", file, &encoded_in(name)), Ok(Documents::of(&[("a", text)])));
    }
    let error = "klingon".parse::<InputEncoding>().unwrap_err().to_string();
    assert!(error.starts_with("unknown encoding \"klingon\"; "), "{error}");
}

#[test]
fn a_binary_file_is_neither_decoded_nor_warned_of() {
    let file = b"\x89PNG\0\xff";
    for options in [IngestOptions::default(), encoded_in("latin1")] {
        assert_eq!(read_with("a", file, &options), Ok(Documents::of(&[("a", file)])));
    }
}

#[test]
fn text_that_is_not_utf8_stays_as_it_is_with_a_warning() {
    let long = "漢\n".repeat(50_000);
    for (start, line) in [("", 1), ("a\nb", 2), (&long, 50_001)] {
        for end in [&b"caf\xe9 au lait\n"[..], b"\xe6\xbc"] {
            let file = [start.as_bytes(), end].concat();
            let hint = "name its encoding with --input-encoding";
            let warning = format!("took a as bytes: line {line} is not UTF-8; {hint}");
            assert!(read("a", &file) == Ok(Documents::of(&[("a", &file)]).warning(&warning)));
        }
    }
}

#[test]
fn utf16_with_no_mark_gets_a_warning_that_names_its_order() {
    for (order, file) in
        [("le", utf16("café\n", u16::to_le_bytes)), ("be", utf16("café\n", u16::to_be_bytes))]
    {
        let hint = format!("if so, pass --input-encoding utf-16{order}");
        let warning = format!("took a as bytes: it looks like UTF-16; {hint}");
        assert_eq!(read("a", &file), Ok(Documents::of(&[("a", &file)]).warning(&warning)));
    }
}

#[test]
fn a_byte_outside_the_encoding_is_an_error_with_its_line() {
    for file in [&b"\xff\xfe\n\0a"[..], b"\xff\xfe\n\0\0\xd8a\0"] {
        assert!(read("a", file).unwrap_err().starts_with("a line 2: not valid UTF-16LE; "));
    }
    let error = read_with("a", b"\n\n\x8a", &encoded_in("sjis")).unwrap_err();
    assert!(error.starts_with("a line 3: not valid Shift_JIS; "), "{error}");
    assert_eq!(read("a", b"\xff\xfe\0\0a\0\0\0").unwrap_err(), "a: it is UTF-32; save it as UTF-8");
}
