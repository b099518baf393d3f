//! `spans`.

use serde_json::json;

use super::Fixture;
use crate::fixture::objects;

fn server() -> Fixture {
    Fixture::of(&[("a", "first\nthe quick brown"), ("b", "brown fox\x1b jumps")])
}

#[test]
fn the_report_places_each_span_and_counts_overlaps_once() {
    let report = "\
<stdin>:2:2: 11 bytes, 1 hit
    quick brown
    at a:2:5
<stdin>:2:8: 10 bytes, 1 hit
    brown fox\\x1b
    at b:1:1
<stdin>: 16 of 20 bytes (80%) in 2 spans
";
    server().pipe("1\n2quick brown fox\x1b3", "spans --min-length 5").code(0).stdout(report);
}

#[test]
fn json_has_an_object_for_each_span() {
    let expected = json!({
        "source": "<stdin>",
        "start": 1,
        "line": 1,
        "column": 2,
        "length": 5,
        "count": 1,
        "hits": [{"document": "a", "offset": 10, "line": 2, "column": 5}],
        "text": "quick",
    });
    assert_eq!(objects(server().pipe("-quick-", "spans --min-length 5 --json")), [expected]);
}

#[test]
fn each_record_is_a_text_of_its_own() {
    let records = "{\"text\":\"qui\"}\n{\"text\":\"ck\"}\n{\"text\":\"\"}\n{\"text\":\"brown\"}";
    let report = "\
<stdin>#4:1:1: 5 bytes, 2 hits
    brown
<stdin>#4: 5 of 5 bytes (100%) in 1 span
Found spans of 5 bytes or more in 1 of 3 texts
";
    server().pipe(records, "spans --min-length 5 --hits 0").stdout(report);
}

#[test]
fn the_exit_status_is_1_for_no_span_and_2_for_no_text() {
    let server = server();
    server
        .pipe("quick", "spans")
        .code(1)
        .stdout("Found spans of 50 bytes or more in 0 of 1 text\n");
    server.pipe("", "spans").code(2);
}
