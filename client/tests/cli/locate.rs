//! What `locate` prints.

use assert_cmd::assert::OutputAssertExt;
use lzseek_testkit::rng;
use rand::Rng;
use serde_json::{Value, json};

use super::Fixture;
use crate::fixture::{ODD_NAME, assert_error, objects, stdout};

#[test]
fn each_hit_has_a_row_in_order_of_document_and_offset() {
    let server = Fixture::of(&[("b", "x\n\té x x\r\n"), ("a", "\n\nx")]);
    server.run("locate x").stdout("a:3:1:x\nb:1:1:x\nb:2:5:\té x x\nb:2:7:\té x x\n");
}

#[test]
fn a_hit_over_several_lines_shows_the_first() {
    let server = Fixture::of(&[("a", "one\ntwo\nthree\nfour\n")]);
    server.run("locate e\ntw").stdout("a:1:3:one\n");
    server.run("locate \nth -A1").stdout("a:2:4:two\na-3-three\na-4-four\n");
    server.run("locate r\n -A1").stdout("a:4:4:four\n");
}

/// Prints every line that is near enough to one with an `x`.
fn scan(documents: &[(&str, &str)], before: usize, after: usize) -> String {
    let (mut printed, mut next) = (String::new(), None);
    for &(name, text) in documents {
        let lines: Vec<_> = text.lines().collect();
        for (at, line) in lines.iter().enumerate() {
            let near = &lines[at.saturating_sub(after)..lines.len().min(at + before + 1)];
            if !near.concat().contains('x') {
                continue;
            }
            if next.replace((name, at + 1)).is_some_and(|next| next != (name, at)) {
                printed += "--\n";
            }
            if !line.contains('x') {
                printed += &format!("{name}-{}-{line}\n", at + 1);
            }
            for (column, _) in line.match_indices('x') {
                printed += &format!("{name}:{}:{}:{line}\n", at + 1, column + 1);
            }
        }
    }
    printed
}

#[test]
fn lines_of_context_are_merged_as_a_scan_merges_them() {
    let mut rng = rng(1);
    let mut text = |len| -> String {
        (0..len).map(|_| char::from(b"xabcdef\n\n\n\n\n"[rng.random_range(0..12)])).collect()
    };
    let texts = [text(400), text(20), text(400)];
    let documents = [("a", &*texts[0]), ("b", &texts[1]), ("c", &texts[2]), ("d", "x")];
    let server = Fixture::of(&documents);
    for (flags, before, after) in
        [("-A1", 0, 1), ("-B2", 2, 0), ("-C1", 1, 1), ("-C3 -A0", 3, 0), ("-C9999", 9999, 9999)]
    {
        let printed = stdout(server.run(&format!("locate x {flags}")));
        assert_eq!(printed, scan(&documents, before, after), "{flags}");
    }
}

#[test]
fn a_long_line_is_cut_between_characters_and_says_so() {
    let (long, margin) = ("漢".repeat(3000), "漢".repeat(13));
    let server = Fixture::of(&[("a", &format!("{long}key{long}\nlock\n{long}"))]);
    server.run("locate key").stdout(format!("a:1:9001:[...]{margin}key{margin}[...]\n"));
    server.run("locate key -M2").stdout("a:1:9001:[...]ke[...]\n");
    server.run("locate key -M0").stdout(format!("a:1:9001:{long}key{long}\n"));
    let around = format!("a-1-[...]{margin}\na:2:1:lock\na-3-{margin}[...]\n");
    server.run("locate lock -C1").stdout(around);

    let hit = &objects(server.run("locate key --json"))[0];
    assert_eq!((&hit["cut_start"], &hit["cut_end"]), (&json!(true), &json!(true)));
    assert!(hit["text_base64"].is_string());
}

#[test]
fn a_line_of_exactly_max_columns_is_whole() {
    let server = Fixture::of(&[("a", "-\r\nabcde\r\n-\r\n")]);
    server.run("locate a -M5").stdout("a:2:1:abcde\n");
    server.run("locate e -M5").stdout("a:2:5:abcde\n");
}

#[test]
fn context_in_bytes_crosses_lines_and_keeps_the_documents_case() {
    let server = Fixture::folding_case(&[("a", "one\nTwo three")]);
    server.run("locate TWO --context 2").stdout("a:2:1:e\\nTwo t\n");
    assert_error(server.run("locate two --context 2 -A1"), "cannot be used with");
}

#[test]
fn a_limit_that_leaves_hits_out_says_so() {
    let server = Fixture::start();
    let run = server.run("locate z --limit 3");
    let run = run.stderr("lzseek: there are more hits than --limit 3\n");
    assert_eq!(stdout(run).lines().count(), 3);
    server.run("locate sun --limit 2").stderr("");
}

#[test]
fn globs_choose_documents() {
    let server = Fixture::of(&[("src/a.rs", "x"), ("src/b.md", "x"), ("tests/c.rs", "x")]);
    server.run("locate x -g *.rs -g !tests").stdout("src/a.rs:1:1:x\n");
    assert_error(server.run("locate x -g ["), "glob");
}

#[test]
fn a_pattern_with_neither_t_nor_u_is_found_on_the_minus_strand_of_rna_too() {
    let server = Fixture::folding_case(&[("d", "CCTTTGGGCC"), ("r", "CCUUUGGGCC")]);
    let counts = server.pipe("CCCAAA\nCCUUU\nGGCC\n", "count -f - --both-strands");
    counts.stdout("CCCAAA\t2\nCCUUU\t1\nGGCC\t4\n");
    let hits = server.run("locate CCCAAA --both-strands --bed");
    hits.stdout("d\t2\t8\tCCCAAA\t0\t-\nr\t2\t8\tCCCAAA\t0\t-\n");
}

#[test]
fn dna_hits_have_a_strand_in_every_form() {
    let server = Fixture::folding_case(&[("s", "TTacggCCGT")]);
    server.run("locate CCGT --both-strands").stdout("s:1:3:-:TTacggCCGT\ns:1:7:+:TTacggCCGT\n");
    server.run("locate CCGT --bed").stdout("s\t6\t10\tCCGT\t0\t+\n");
    let run = server.pipe(">p one\nCC\nGT\n", "locate -f - --both-strands --bed");
    run.stdout("s\t2\t6\tp\t0\t-\ns\t6\t10\tp\t0\t+\n");
    assert_eq!(objects(server.run("locate CCGT --both-strands --json"))[0]["strand"], "-");
    server.run("count CCGT --both-strands").stdout("2\n");
    assert_error(server.pipe("AC\nA!", "count -f - --both-strands"), "the pattern on line 2");
}

#[test]
fn a_read_with_no_complement_is_named_by_its_line_after_the_hits_before_it() {
    let run = Fixture::of(&[("s", "TTAC")]).pipe("AC\nA!\nTT", "locate -f - --both-strands --bed");
    let run = run.code(2).stdout("s\t2\t4\tAC\t0\t+\n");
    let message = String::from_utf8_lossy(&run.get_output().stderr);
    let words = "the pattern on line 2: the pattern has no reverse complement: '!' at offset 1";
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_file_is_answered_by_a_server_that_takes_only_small_batches() {
    let mut options = lzseek_server::ServeOptions::default();
    options.limits.batch_patterns = 2;
    let run = crate::fixture::Fixture::with(&options)
        .pipe("set\nx\nand", "locate -f - --index words --bed");
    run.stdout("sky\t11\t14\tset\t0\t+\nsky\t4\t7\tand\t0\t+\n");
}

#[test]
fn a_batch_that_fails_midway_repeats_no_hit_and_names_the_pattern_at_fault() {
    // Only the last pattern has enough hits to pass the limit on memory.
    let documents = Vec::from_iter((0..4000).map(|n| (format!("{n:04}"), format!("z{n}"))));
    let mut documents = Vec::from_iter(documents.iter().map(|(name, text)| (&**name, &**text)));
    let (run, filler) = ("a".repeat(50_000), "x".repeat(1 << 20));
    documents.extend([("run", &*run), ("filler", &*filler)]);
    let mut options = lzseek_server::ServeOptions::default();
    options.limits.search_memory_bytes = 1;
    let server = crate::fixture::Fixture::limited(&documents, &options);
    let ran = server.pipe("z3999\na\nz\n", "locate -f - --bed").code(2);
    let rows = (0..50_000).map(|at| format!("run\t{at}\t{}\ta\t0\t+\n", at + 1));
    let expected =
        String::from_iter(["3999\t0\t5\tz3999\t0\t+\n".to_owned()].into_iter().chain(rows));
    assert!(ran.get_output().stdout == expected.as_bytes());
    let message = String::from_utf8_lossy(&ran.get_output().stderr);
    assert!(message.contains("line 3") && message.contains("memory"), "{message}");
}

#[test]
fn a_pipe_gets_colour_only_if_it_is_asked_for() {
    let server = Fixture::of(&[("a", "one two")]);
    server.command("locate two").env_remove("NO_COLOR").assert().stdout("a:1:5:one two\n");
    let coloured = "\x1b[35ma\x1b[0m:\x1b[32m1\x1b[0m:5:one \x1b[1m\x1b[31mtwo\x1b[0m\n";
    server.run("locate two --color always").stdout(coloured);
}

#[test]
fn control_bytes_are_escaped_for_a_terminal() {
    let server = Fixture::start();
    let shown = stdout(server.run("locate key --index odd"));
    assert_eq!(shown, concat!(r"odd\x1b[2J\n\u{9b}:1:5:\x1b\x7f\u{9b}key\xff\x00", "\n"));
}

#[test]
fn json_holds_no_raw_control_character_and_loses_no_byte() {
    let server = Fixture::start();
    let line = stdout(server.run("locate key --index odd --context 9 --json"));
    assert!(!line.trim_end().contains(char::is_control), "{line:?}");
    let expected = json!({
        "document": ODD_NAME,
        "offset": 4,
        "line": 1,
        "column": 5,
        "length": 3,
        "text": "\x1b\x7f\u{9b}key\u{fffd}\0\n",
        "text_base64": "G3/Cm2tlef8ACg==",
        "text_offset": 0,
        "text_line": 1,
        "cut_start": false,
        "cut_end": false,
        "before": "\x1b\x7f\u{9b}",
        "after": "\u{fffd}\0\n",
        "after_base64": "/wAK",
    });
    assert_eq!(line.parse::<Value>().unwrap(), expected);
}

#[test]
fn json_escapes_what_reverses_or_breaks_a_line() {
    let text = "x\u{202e}é\u{2028}\u{2066}";
    let line = stdout(Fixture::of(&[(text, text)]).run("locate x --json"));
    assert_eq!(line.matches(r"x\u202eé\u2028\u2066").count(), 2, "{line}");
    assert_eq!(line.parse::<Value>().unwrap()["document"], text);
}
