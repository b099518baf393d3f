//! Tar archives.

use std::io;

use lzseek_core::ingest::Format;
use tar::{Builder, EntryType, Header};

use crate::saving::{CODECS, every_way, gzip, tar, zstd};
use crate::tree::{Documents, Tree, read, read_in_folder, read_with, with};

/// An archive's entries, each with its type and with a name that nothing checks.
fn raw(entries: &[(u8, &str, &[u8])]) -> Vec<u8> {
    let mut archive = Builder::new(Vec::new());
    for (kind, name, data) in entries {
        let mut header = Header::new_old();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_entry_type(EntryType::new(*kind));
        header.set_size(data.len() as u64);
        header.set_cksum();
        archive.append(&header, *data).unwrap();
    }
    archive.into_inner().unwrap()
}

/// The records of a pax header, each of 10 to 99 bytes.
fn pax(records: &[&str]) -> Vec<u8> {
    records.iter().flat_map(|it| format!("{} {it}\n", it.len() + 4).into_bytes()).collect()
}

#[test]
fn each_member_is_read_as_a_file_would_be() {
    let long = "n/".repeat(100) + "notes";
    let archive = tar(&[
        ("a.fa", b">a\nACGTAC\nGTTT\n"),
        ("empty", b""),
        ("b.jsonl.gz", &gzip(br#"{"text": "kiwi"}"#)),
        (&long, "word ".repeat(30_000).as_bytes()),
        ("inner.tar.zst", &zstd(&tar(&[("c.fa", b">a\nGG")]))),
    ]);
    let expected = Ok(Documents::of(&[
        ("a", "ACGTACGTTT"),
        ("g/empty", ""),
        ("g/b.jsonl.gz#1", "kiwi"),
        (&format!("g/{long}"), &"word ".repeat(30_000)),
        ("a (g/inner.tar.zst/c.fa)", "GG"),
    ]));
    assert!(read("g", &archive) == expected);
    for (codec, compress) in CODECS {
        assert!(read("g", compress(&archive)) == expected, "{codec}");
    }
    let exactly = with(|options| options.format = Format::Bytes);
    assert!(read_with("g", &archive, &exactly) == Ok(Documents::of(&[("g", archive)])));
}

#[test]
fn a_member_is_the_same_however_it_is_saved() {
    for (way, member) in every_way(">a\nAC\nGT\n") {
        assert_eq!(read("g", tar(&[("m", &member)])), Ok(Documents::of(&[("a", "ACGT")])), "{way}");
    }
}

#[test]
fn names_stay_names_and_only_files_are_documents() {
    let archive = raw(&[
        (b'V', "label", b""),
        (b'5', "d/", b""),
        (b'0', "../../up", b"1"),
        (b'0', "/etc/passwd", b"2"),
        (b'2', "link", b""),
        (b'0', "._attributes", b"\0\x05\x16\x07\0\x02"),
        (b'0', "./twice\x1b", b"3"),
        (b'0', "twice\x1b", b"4"),
        (b'x', "header", &pax(&["path=from/pax"])),
        (b'0', "short", b"5"),
    ]);
    let expected = Documents::of(&[
        ("g/../../up", "1"),
        ("g//etc/passwd", "2"),
        ("g/twice\x1b", "3"),
        ("g/twice\x1b (2)", "4"),
        ("g/from/pax", "5"),
    ]);
    let warning = "skipped g/link: a link in an archive has no text of its own";
    assert_eq!(read("g", archive), Ok(expected.warning(warning)));
}

#[test]
fn a_sparse_member_gets_its_holes_back() {
    let expected = Ok(Documents::of(&[("g/s", "\0\0ab\0c\0\0")]));
    let map_first = [format!("{:\0<512}", "2\n2\n2\n5\n1\n"), "abc".into()].concat();
    for (records, data) in [
        (["GNU.sparse.size=8", "GNU.sparse.map=2,2,5,1"], "abc"),
        (["GNU.sparse.realsize=8", "GNU.sparse.major=1"], &map_first),
    ] {
        let archive = raw(&[(b'x', "h", &pax(&records)), (b'0', "s", data.as_bytes())]);
        assert_eq!(read("g", archive), expected);
    }
}

#[test]
fn archives_that_were_joined_are_both_read() {
    let joined = [tar(&[("a", b"1")]), tar(&[("b", b"2")])].concat();
    assert_eq!(read("g", joined), Ok(Documents::of(&[("g/a", "1"), ("g/b", "2")])));
}

#[test]
fn an_archive_that_is_cut_or_damaged_never_passes_in_silence() {
    let archive = tar(&[("a", b"1"), ("b", b"2")]);
    for len in (512..=2048).step_by(64) {
        match read("g", &archive[..len]) {
            Ok(Documents { warnings, .. }) => assert!(len % 1024 == 0 && warnings.len() == 1),
            Err(error) => assert_eq!(error, "g: its tar data is cut short"),
        }
    }
    for at in [0, 1024] {
        let mut damaged = archive.clone();
        damaged[at] ^= 1;
        let error = "g: its tar data is damaged (a header fails its checksum)";
        assert_eq!(read("g", damaged).unwrap_err(), error);
    }
}

#[test]
fn a_bad_member_costs_only_itself_in_a_folder() {
    let archive = tar(&[("a.gz", &gzip(b"text")[..12]), ("b", b"2")]);
    let problem = "g/a.gz: its gzip data is cut short";
    assert_eq!(read("g", &archive).unwrap_err(), problem);
    let expected = Documents::of(&[("d/g/b", "2")]).warning(&format!("skipped d/{problem}"));
    assert_eq!(read_in_folder("g", archive), expected);
}

#[test]
fn an_archive_of_sequences_counts_as_sequences() {
    let tree = Tree::with(&[]);
    tree.write("g", gzip(&tar(&[("g.fa", b">a\nAC"), ("g.fa.fai", b"a\t2\t3\t2\t3\n")])));
    tree.write("mixed", tar(&[("g.fa", b">a\nAC"), ("notes", b"words")]));
    assert!(tree.find(&["g"]).inputs.all_sequences().unwrap());
    assert!(!tree.find(&["mixed"]).inputs.all_sequences().unwrap());
}

#[test]
fn nesting_is_limited_by_the_memory() {
    let nested = (0..9).fold(b"text".to_vec(), |inner, _| tar(&[("m", &inner)]));
    assert_eq!(read("g", &nested).unwrap().contents, [b"text"]);
    let error = read_with("g", nested, &with(|it| it.memory = Some(64 << 20))).unwrap_err();
    let problem = "archives are nested more than 8 deep; more --memory would allow it";
    assert_eq!(error, format!("g{}: {problem}", "/m".repeat(8)));
}

#[test]
fn an_archive_that_expands_hugely_is_refused_early() {
    let mut header = Header::new_gnu();
    header.set_path("zeros").unwrap();
    header.set_size(1 << 40);
    header.set_cksum();
    let zeros = zstd(&vec![0; 16 << 20]).repeat(1000);
    let hole = pax(&["GNU.sparse.size=1099511627776", "GNU.sparse.map=0,0"]);
    for bomb in [
        [zstd(header.as_bytes()), zeros.clone()].concat(),
        tar(&[("zeros.zst", &zeros), ("more.zst", &zeros)]),
        raw(&[(b'x', "h", &hole), (b'0', "s", b"")]),
    ] {
        let tree = Tree::with(&[]);
        tree.write("g", bomb);
        let found = tree.try_find(&["g"], &with(|it| it.memory = Some(8 << 20))).unwrap();
        let mut given = 0;
        let count = |_: &str, content: &mut dyn io::Read| {
            while let len @ 1.. = content.read(&mut [0; 1 << 16])? {
                given += len;
            }
            Ok::<_, Box<dyn std::error::Error>>(())
        };
        let error = found.inputs.read(count, drop).unwrap_err().to_string();
        assert!(error.contains(": it expands over 200 times, to more than 128 MiB"), "{error}");
        assert!(given < 256 << 20, "{given}");
    }
}
