//! FASTA and FASTQ.

use std::{fs, thread};

use lzseek_core::ingest::{Format, IngestError};
use rand::Rng;

use crate::saving::{every_way, gzip};
use crate::tree::{Documents, Tree, read, read_with, with};

#[test]
fn records_are_the_same_however_the_file_is_saved() {
    let fasta = "; a comment\n>s the first\nACG\ntacNN\n>empty\n> t\tx\nMK V* \n-A\n";
    let fastq = "@s the first\nACG\ntacNN\n+s the first\n@II\n+IIII\n@empty\n\n+\n\n@t\nMKV*-A\n+\n>>>>>>\n";
    let expected = Ok(Documents::of(&[("s", "ACGtacNN"), ("empty", ""), ("t", "MKV*-A")]));
    for (way, file) in [fasta, fastq].into_iter().flat_map(every_way) {
        assert_eq!(read("a", file), expected, "{way}");
    }
}

#[test]
fn lines_and_headers_may_be_longer_than_any_buffer() {
    let mut rng = lzseek_testkit::rng(1);
    let bases =
        String::from_iter((0..200_000).map(|_| ['A', 'c', 'G', 'N'][rng.random_range(..4_usize)]));
    let expected = Ok(Documents::of(&[("s", &bases), ("t", &bases)]));
    for width in [1, 61, 65_535, 200_000] {
        let lines = bases.as_bytes().chunks(width).map(|line| str::from_utf8(line).unwrap());
        let lines = Vec::from_iter(lines).join("\r\n");
        let fasta = format!(">s\r\n{lines}\r\n>t {bases}\r\n{lines}");
        let fastq = format!("@s\r\n{lines}\r\n+\r\n{lines}\r\n@t {bases}\n{lines}\n+\n{bases}");
        assert!(read("a", fasta) == expected && read("a", fastq) == expected, "{width}");
    }
}

#[test]
fn text_that_only_starts_like_a_record_stays_text() {
    for text in [
        "> A quotation\n\nHello\n",
        ">>> import this\nBeautiful is better.\n",
        ">quoted\nThanks\nBob\n",
        ">alone\n",
        ">note\n---\n",
        "@echo off\ncls\n",
        "@@ -1 +1 @@\n-old\n+\n",
        "@Override\npublic void run() {}\n",
    ] {
        assert_eq!(read("a", text), Ok(Documents::of(&[("a", text)])));
    }
}

#[test]
fn a_chosen_format_outranks_the_content_and_the_name() {
    let read_as = |format, file| read_with("a.fq", file, &with(|options| options.format = format));
    assert_eq!(read_as(Format::Text, ">s\nAC\n"), Ok(Documents::of(&[("a.fq", ">s\nAC\n")])));
    assert_eq!(read_as(Format::Fasta, ">s\nA C\n"), Ok(Documents::of(&[("s", "AC")])));
    assert_eq!(read_as(Format::Fasta, "\n"), Ok(Documents::default()));
}

#[test]
fn a_bad_record_is_an_error_with_its_file_and_line() {
    let hint = "--format text takes a file whole";
    let miscounted = "line 5: the FASTQ record's 2 bases lack one quality each";
    for (name, file, problem) in [
        ("a", ">s\r\nAC\r\n\r\n>t\r\nAC>u\r\n", r#"line 5: ">" cannot be part of a sequence"#),
        ("a", ">s\nAC\n>t\nA\x1b", r#"line 4: "\x1b" cannot be part of a sequence"#),
        ("a.FA", ">s\n1 ACGT\n", r#"line 2: "1" cannot be part of a sequence"#),
        ("a.fna", "\nAC\n", &format!("line 2: a FASTA record starts with \">\"; {hint}")),
        ("a", "@s\nA\n+\nI\nI\n", &format!("line 5: a FASTQ record starts with \"@\"; {hint}")),
        ("a.fq", "@s\nAC\n@t\nAC\n", r#"line 1: the FASTQ record has no "+" line"#),
        ("a", "@s\nA\n+\nI\n@t\nAC", r#"line 5: the FASTQ record has no "+" line"#),
        ("a", "@s\nA\n+\nI\n@t\nAC\n+\nI", miscounted),
        ("a", "@s\nA\n+\nI\n@t\nAC\n+\nIII\n", miscounted),
        ("a", "@s\nA\n+\nI\n@t\nAC\n+\nI\n@u\nA\n+\nI\n", miscounted),
    ] {
        assert_eq!(read(name, file), Err(format!("{name} {problem}")));
    }
}

#[test]
fn a_record_need_not_be_read_to_its_end() {
    let tree = Tree::with(&[]);
    tree.write("a", "@s\nAC\nGT\n+\nIIII\n@t\nGG\n+\nII\n");
    let mut firsts = Vec::new();
    let take_one = |name: &str, content: &mut dyn std::io::Read| {
        let mut first = [0];
        content.read_exact(&mut first).unwrap();
        firsts.push(format!("{name} {}", first.escape_ascii()));
        Ok::<(), IngestError>(())
    };
    tree.find(&["a"]).inputs.read(take_one, drop).unwrap();
    assert_eq!(firsts, ["s A", "t G"]);
}

#[test]
fn input_is_all_sequences_only_if_there_is_nothing_else() {
    let tree = Tree::with(&["notes"]);
    tree.write("d/a", ">s\nAC\n");
    tree.write("d/b", gzip(b"@t\nAC\n+\nII\n"));
    tree.write("d/empty", "");
    for (paths, expected) in
        [(&["d"][..], true), (&["d", "notes"], false), (&["d/empty"], false), (&[], false)]
    {
        assert_eq!(tree.find(paths).inputs.all_sequences().unwrap(), expected, "{paths:?}");
    }
    let exactly = with(|options| options.format = Format::Bytes);
    assert!(!tree.try_find(&["d"], &exactly).unwrap().inputs.all_sequences().unwrap());
}

#[test]
fn looking_into_a_pipe_loses_nothing() {
    let tree = Tree::with(&[]);
    tree.make_pipe("pipe");
    let (pipe, bases) = (tree.path("pipe"), "ACGT".repeat(100_000));
    let file = format!(">s\n{bases}");
    let writer = thread::spawn(move || fs::write(pipe, file));
    let mut found = tree.find(&["pipe"]);
    assert!(found.inputs.all_sequences().unwrap() && found.inputs.all_sequences().unwrap());
    assert!(tree.read(found) == Ok(Documents::of(&[("s", bases)])));
    writer.join().unwrap().unwrap();
}

#[test]
fn spaces_in_the_first_sequence_do_not_hide_it() {
    for (file, sequence) in [
        (">a\nACGTAC GTACGT\nGGGGCC\n", "ACGTACGTACGTGGGGCC"),
        ("> a\nacg\ttac\n", "acgtac"),
        (">a\nMKVLAAGIVG LLLAQ\n", "MKVLAAGIVGLLLAQ"),
        ("@a\nAC GT\n+\nII II\n", "ACGT"),
    ] {
        assert_eq!(read("x.txt", file), Ok(Documents::of(&[("a", sequence)])));
    }
    for text in [">quoted\nTHANK YOU\n", ">quoted\nI AGREE\n", ">quoted\na cat\n"] {
        assert_eq!(read("x.txt", text), Ok(Documents::of(&[("x.txt", text)])));
    }
    let error = read("x.txt", ">a\n  1 acgtacgtac gtacgtacgt\n").unwrap_err();
    assert_eq!(error, r#"x.txt line 2: "1" cannot be part of a sequence"#);
}

#[test]
fn a_stray_character_among_the_qualities_is_named() {
    let space = r#"a space (" ")"#;
    for (qualities, stray) in
        [("II I", space), (" III", space), ("III ", space), ("I\tII", r#""\t""#)]
    {
        let error = read("a", format!("@s\nACGT\n+\n{qualities}\n@t\nA\n+\nI\n")).unwrap_err();
        assert_eq!(
            error,
            format!("a line 1: {stray} cannot be among the FASTQ record's qualities")
        );
    }
}

#[test]
fn an_aligners_side_files_are_not_text_to_search() {
    let sides = ["d/g.1.bt2", "d/g.fa.bwt", "d/g.fa.fai"];
    let tree = Tree::with(&[&sides[..], &["d/g.dict"]].concat());
    tree.write("d/g.fa", ">s\nACgt\n");
    for paths in [&["d"][..], &["d/g.fa", "d/g.fa.fai"]] {
        assert!(tree.find(paths).inputs.all_sequences().unwrap(), "{paths:?}");
    }
    let strictly = tree.try_find(&["d"], &with(|options| options.strict = true)).unwrap();
    let Documents { names, warnings, .. } = tree.read(strictly).unwrap();
    assert_eq!(names, ["d/g.dict", "s"]);
    let reason = "the index of a sequence file is taken only if named";
    assert_eq!(warnings, sides.map(|side| format!("skipped {side}: {reason}")));
    assert_eq!(tree.read(tree.find(&["d/g.fa.fai"])).unwrap().names, ["d/g.fa.fai"]);
}
