//! `extract --file`.

use serde_json::json;

use crate::fixture::{Fixture, LocalFixture, assert_error, objects, stdout};

const DOCUMENTS: [(&str, &str); 3] =
    [("chr1", "GATTACAGATT"), ("my notes", "sun\nand\x1b sunset"), ("track", "TTT")];

#[test]
fn each_range_of_a_bed_file_gets_a_row() {
    let bed = "\u{feff}track name=x\r\n# a comment\r\nchr1\t1\t4\tname\t0\t+\r\n\r\n\
               my notes\t2\t99\nchr1  7 7\ntrack\t0\t2";
    let rows = "chr1:1-4\tATT\nmy notes:2-15\tn\\nand\\x1b sunset\nchr1:7-7\t\ntrack:0-2\tTT\n";
    assert_eq!(stdout(Fixture::of(&DOCUMENTS).pipe(bed, "extract -f -")), rows);
    assert_eq!(stdout(LocalFixture::of(&DOCUMENTS).pipe(bed, "extract -f -")), rows);
}

#[test]
fn the_hits_of_locate_are_read_back_as_fasta_or_json() {
    let server = Fixture::of(&DOCUMENTS);
    let bed = stdout(server.run("locate GATT --bed"));
    let fasta = stdout(server.pipe(bed.clone(), "extract -f - --fasta"));
    assert_eq!(fasta, ">chr1:0-4\nGATT\n>chr1:7-11\nGATT\n");
    let found = objects(server.pipe(bed, "extract -f - --json"));
    assert_eq!(found[1], json!({"document": "chr1", "offset": 7, "length": 4, "text": "GATT"}));
}

#[test]
fn a_bad_range_is_named_by_its_line() {
    let server = Fixture::of(&DOCUMENTS);
    for (line, words) in [
        ("chr1\t5", "a range is a document's name, a start and an end"),
        ("chr1\t-1\t5", "\"-1\" is not an offset"),
        ("chr1\t5\t4", "the range 5..4 runs backwards"),
        ("chr1\t12\t13", "offset 12 is past the end"),
        ("chr9\t0\t1", "the index has no document named \"chr9\""),
    ] {
        let run = server.pipe(format!("#\n\n{line}"), "extract -f -");
        assert_error(run, &format!("line 3: {words}"));
    }
    let many = "chr1\t0\t1\n".repeat(9000) + "chr9\t0\t1";
    let run = server.pipe(many, "extract -f -").code(2);
    assert!(String::from_utf8_lossy(&run.get_output().stderr).contains("line 9001: the index"));
    server.pipe("", "extract -f -").code(1).stdout("");
    assert_error(server.run("extract chr1 --fasta"), "--fasta");
}
