//! Files of patterns.

use lzseek_core::ingest::{self, Format};

use crate::saving::{every_way, zstd};
use crate::tree::{Tree, with};

/// Each pattern as `line name: bytes`, or else its error; and then the warnings.
fn read(file: impl AsRef<[u8]>, format: Format) -> Vec<String> {
    let tree = Tree::with(&[]);
    tree.write("a", file);
    let (options, mut warnings) = (with(|options| options.format = format), Vec::new());
    let warn = |warning| warnings.push(tree.relative(warning));
    let patterns = ingest::patterns(&tree.path("a"), &options, warn).unwrap();
    let shown = Vec::from_iter(patterns.map(|pattern| match pattern {
        Ok(it) => {
            format!("{} {}: {}", it.line, it.name.unwrap_or_default(), it.bytes.escape_ascii())
        }
        Err(error) => tree.relative(error),
    }));
    [shown, warnings].concat()
}

#[test]
fn patterns_are_the_same_however_the_file_is_saved() {
    for (lines, expected) in [
        ("{\"text\": 1}\n é \n", [r#": {\"text\": 1}"#, r":  \xc3\xa9 "]),
        (">s x\nAC\ngt\n>s\nN\n", ["s: ACgt", "s: N"]),
        ("@s\nAC\n+\nII\n@t\nG\n+\n@\n", ["s: AC", "t: G"]),
    ] {
        for (way, file) in every_way(lines) {
            let found = read(file, Format::Auto);
            let unnumbered = Vec::from_iter(found.iter().map(|it| it.split_once(' ').unwrap().1));
            assert_eq!(unnumbered, expected, "{way}");
        }
    }
}

#[test]
fn the_format_decides_what_a_pattern_is() {
    let file = "\r\n>s\r\n\r\nAC\r\n";
    assert_eq!(read(file, Format::Auto), ["2 s: AC"]);
    assert_eq!(read(file, Format::Text), ["2 : >s", "4 : AC"]);
    assert_eq!(read(file, Format::Bytes), [r"1 : \r\n>s\r\n\r\nAC\r\n"]);
    assert_eq!(read(r#"{"text": "a\nb"}"#, Format::JsonLines), [r"1 : a\nb"]);
}

#[test]
fn an_empty_record_and_a_line_that_is_not_utf8_get_warnings() {
    assert_eq!(
        read(">s\n>t\nA", Format::Auto),
        ["2 t: A", "skipped a line 1: the pattern is empty"]
    );
    let warning = "took a as bytes: line 1 is not UTF-8; name its encoding with --input-encoding";
    assert_eq!(read(b"\xe9\n\xff\0", Format::Auto), [r"1 : \xe9", r"2 : \xff\x00", warning]);
}

#[test]
fn an_error_is_the_last_item() {
    assert_eq!(
        read(">s\nA\n>t\n1\n>u\nA\n", Format::Auto),
        ["1 s: A", r#"a line 4: "1" cannot be part of a sequence"#]
    );
}

#[test]
fn a_pattern_that_expands_to_gigabytes_is_refused() {
    let file = [zstd(b">s\n"), zstd(&vec![b'A'; 16 << 20]).repeat(1000)].concat();
    assert_eq!(read(file, Format::Auto), ["a line 1: the record is longer than 128 MiB"]);
}
