//! A malformed file in a folder becomes one document of bytes.

use crate::saving::{gzip, zstd};
use crate::tree::{Documents, Tree};

fn read_in_folder(file: &[u8]) -> Documents {
    let tree = Tree::with(&[]);
    tree.write("d/a", file);
    tree.read(tree.find(&["d"])).unwrap()
}

#[test]
fn no_record_is_handed_over_before_a_late_fault() {
    let lines = "{\"text\": \"a\"}\n".repeat(10_000) + "{}";
    let warning = "took d/a as bytes: line 10001: no \"text\" field (found none); \
                   choose one with --field";
    for file in [gzip(lines.as_bytes()), lines.clone().into()] {
        assert!(read_in_folder(&file) == Documents::of(&[("d/a", &lines)]).warning(warning));
    }
}

#[test]
fn what_cannot_be_unpacked_or_decoded_is_taken_exactly() {
    let whole = gzip(">s\nAC\n".repeat(50_000).as_bytes());
    for (file, problem) in [
        (&whole[..whole.len() - 1], "its gzip data is cut short"),
        (b"\xff\xfea", "line 1: not valid UTF-16LE; --format bytes takes a file as it is"),
        (b">s\nAC\n>t\n1", "line 4: \"1\" cannot be part of a sequence"),
    ] {
        let warning = format!("took d/a as bytes: {problem}");
        assert_eq!(read_in_folder(file), Documents::of(&[("d/a", file)]).warning(&warning));
    }
}

#[test]
fn a_sound_file_gives_its_records_whether_or_not_it_is_kept_in_memory() {
    for len in [10, 65 << 20] {
        let bases = vec![b'A'; len];
        let file = [&b">s\n"[..], &bases].map(zstd).concat();
        assert!(read_in_folder(&file) == Documents::of(&[("s", bases)]));
    }
}

#[test]
fn a_file_that_is_also_named_is_still_an_error() {
    let tree = Tree::with(&["d/a.jsonl"]);
    let error = tree.read(tree.find(&["d", "d/a.jsonl"])).unwrap_err();
    assert!(error.starts_with("d/a.jsonl line 1: not a JSON object"), "{error}");
}
