//! Documents that are cut into pieces, their lines, their case and their list.

use lzseek_testkit::corpora::{self, fibonacci, periodic, random_text};
use rand::Rng;

use super::answers::check_searches;
use super::*;

fn open(options: &BuildOptions, documents: &[impl AsRef<[u8]>]) -> Index {
    let folder = tempfile::tempdir().unwrap();
    start_build(folder.path(), options, documents).finish().unwrap();
    Index::open(&folder).unwrap()
}

fn in_pieces(segment_bytes: u64) -> BuildOptions {
    BuildOptions { segment_bytes, ..BuildOptions::default() }
}

#[test]
fn a_match_of_any_length_across_the_cuts_is_found_once() {
    let mut rng = lzseek_testkit::rng(1);
    let mut broken_period = periodic(b"aab", 130);
    broken_period[77] = b'c';
    for text in [vec![b'a'; 130], fibonacci(130), broken_period, random_text(&mut rng, b"ab", 130)]
    {
        let documents = [text];
        let index = open(&in_pieces(33), &documents);
        assert!(index.info().segments > 4);
        let starts = (0..130).step_by(5);
        let spans = starts.flat_map(|start| (start + 1..=130).map(move |end| start..end));
        let mut texts = Vec::from_iter(spans.map(|span| documents[0][span].to_vec()));
        texts.iter_mut().step_by(3).for_each(|text| text.push(b'b'));
        check_searches(&index, &[document_name(0)], &documents, &texts, &mut rng);
    }
}

#[test]
fn only_a_pattern_longer_than_the_overlap_is_ever_expanded() {
    let index = open(&in_pieces(401), &[[b'a'; 1000]]);
    let explain = |len: u32| {
        let (count, stats) = index.explain(&Pattern::lz77(b"a", &[0, 1], &[1, len - 1]).unwrap());
        (count, stats.decompressed)
    };
    assert_eq!([explain(101), explain(102), explain(1000)], [(900, false), (899, true), (1, true)]);
    let endless = Pattern::lz77(b"a", &[0, 1, 1], &[1, u32::MAX, u32::MAX]).unwrap();
    assert_eq!(index.longest_prefix(&endless), PrefixMatch { length: 1000, count: 1 });
}

#[test]
fn a_document_that_fits_in_a_segment_is_not_cut() {
    let index = open(&in_pieces(1000), &[[b'a'; 600].as_slice(), &[b'b'; 999], &[b'c'; 1000]]);
    assert_eq!(Vec::from_iter(index.documents("").map(|it| it.pieces().len())), [1, 1, 2]);
}

#[test]
fn a_line_is_found_from_any_offset() {
    let mut rng = lzseek_testkit::rng(2);
    let pieces: [&[u8]; 5] = [b"\n", b"\n\n", b"short line\r\n", &[b'x'; 700], &[b'y'; 5000]];
    let mut documents = Vec::from_iter((0..12).map(|n| corpora::draw(&mut rng, &pieces, n)));
    documents.push([b"\n".as_slice(), &[b'z'; 9000]].concat());
    for segment_bytes in [3000, u64::MAX] {
        let index = open(&in_pieces(segment_bytes), &documents);
        for (number, text) in documents.iter().enumerate() {
            let document = index.document(&document_name(number)).unwrap();
            let mut line = Line { number: 1, start: 0 };
            for (offset, &byte) in (0..).zip(text) {
                assert_eq!(document.line_at(offset), line, "document {number} at {offset}");
                if byte == b'\n' {
                    line = Line { number: line.number + 1, start: offset + 1 };
                }
            }
            assert_eq!(document.line_at(u64::MAX), line);
        }
    }
}

#[test]
fn folded_letters_match_in_either_case_and_are_read_back_in_their_own() {
    let mut rng = lzseek_testkit::rng(3);
    let pieces: [&[u8]; 8] =
        [b"a", b"A", b"ab ab ", b"AB@AB[", b"`{", "İé".as_bytes(), &[b'z'; 40], &[b'Z'; 70]];
    let documents = [400, 0, 30].map(|count| corpora::draw(&mut rng, &pieces, count));
    let capitals = documents.clone().map(|text| text.to_ascii_uppercase());
    for &kind in Kind::ALL {
        let index = open(&BuildOptions { kind, fold_case: true, ..in_pieces(700) }, &documents);
        for text in corpora::patterns(&mut rng, &documents, 60) {
            let hits = lzseek_testkit::scan::hits(&capitals, &text.to_ascii_uppercase());
            let (literals, distances, lengths) = lzseek_testkit::parses::lz77(&text, None);
            let (prefixes, letters) = lzseek_testkit::parses::lz78(&text, None);
            let patterns = [
                Pattern::raw(&text).unwrap(),
                Pattern::lz77(&literals, &distances, &lengths).unwrap(),
                Pattern::lz78(&prefixes, &letters).unwrap(),
            ];
            assert_eq!(index.count_batch(&patterns), [hits.len() as u64; 3]);
            assert_eq!(index.locate(&patterns[1]).count(), hits.len());
            assert_eq!(index.exists(&patterns[2]), !hits.is_empty());
            let (length, count) =
                lzseek_testkit::scan::longest_prefix(&capitals, &text.to_ascii_uppercase());
            assert_eq!(index.longest_prefix(&patterns[0]), PrefixMatch { length, count });

            let (start, mut read) = (rng.random_range(0..documents[0].len()), Vec::new());
            index.document("d0").unwrap().read(start as u64..start as u64 + 200, &mut read);
            assert_eq!(read, documents[0][start..documents[0].len().min(start + 200)]);
        }
    }
}

#[test]
fn many_ranges_are_read_at_once_across_cuts_and_in_their_own_case() {
    let mut rng = lzseek_testkit::rng(4);
    let documents = [1500, 0, 30, 400].map(|len| random_text(&mut rng, b"aaaabbbA-", len));
    let shapes = [(false, 700), (true, 700), (true, u64::MAX)];
    for (&kind, (fold_case, bytes)) in Kind::ALL.iter().flat_map(|it| shapes.map(|s| (it, s))) {
        let index = open(&BuildOptions { kind, fold_case, ..in_pieces(bytes) }, &documents);
        let handles = Vec::from_iter(index.documents(""));
        let (mut ranges, mut expected, mut read) = (Vec::new(), b"kept".to_vec(), b"kept".to_vec());
        for _ in 0..100 {
            let number = rng.random_range(0..documents.len());
            let text = &documents[number];
            let start = rng.random_range(0..text.len() + 5);
            let end = start + (rng.random_range(0..1200) >> rng.random_range(0..11));
            ranges.push((&handles[number], start as u64..end as u64));
            expected.extend(text.iter().take(end).skip(start));
        }
        Document::read_batch(ranges, &mut read);
        assert!(read == expected, "{kind}");
    }
}

#[test]
fn a_folded_pattern_stays_unexpanded_and_offsets_count_bytes() {
    let index = open(&BuildOptions { fold_case: true, ..Default::default() }, &["İ catCAT"]);
    let pattern = Pattern::lz77(b"cAt", &[0, 3], &[3, 3]).unwrap();
    assert!(!index.explain(&pattern).1.decompressed);
    assert_eq!(Vec::from_iter(index.locate(&pattern).map(|hit| hit.offset)), [3]);
}

#[test]
fn documents_are_listed_in_order_of_name_across_segments() {
    let index = open(&in_pieces(100), &[[b'a'; 10]; 12]);
    let from =
        |name| Vec::from_iter(index.documents(name).map(|it| it.name().to_owned())).join(" ");
    assert_eq!(from(""), "d0 d1 d10 d11 d2 d3 d4 d5 d6 d7 d8 d9");
    assert_eq!([from("d7"), from("d70"), from("e")], ["d7 d8 d9", "d8 d9", ""]);
}

#[test]
fn a_name_repeated_in_another_segment_is_refused_at_the_end() {
    let folder = tempfile::tempdir().unwrap();
    let mut builder = start_build(folder.path(), &in_pieces(1), &[[b'a'; 40], [b'b'; 40]]);
    builder.add(&document_name(0), [b'c'; 40].as_slice()).unwrap();
    assert!(matches!(builder.finish(), Err(crate::Error::DuplicateDocument { .. })));
}
