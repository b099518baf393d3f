//! The `lzseek-server` binary.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::Stdio;

use assert_cmd::assert::OutputAssertExt;
use lzseek::{ErrorKind, LocateOptions};
use lzseek_core::Kind;

use crate::fixture::{self, pattern};
use crate::shell::{Serving, Shell};

#[tokio::test]
async fn what_is_built_is_served_under_the_paths_as_typed() {
    let shell = Shell::with_files(&[("src/a.txt", "sunset"), ("src/b.txt", "sun"), ("c", "sun")]);
    let summary = shell.succeeds("build data/code src c --format bytes --tau 1 --segment-size 8");
    assert!(summary.contains("3 documents, 12 B of text"), "{summary}");

    let mut server = Serving::start(&mut shell.command("serve data"));
    let client = server.connect().await;
    assert!(client.list_indexes().await.unwrap()[0].segments > 1);
    let mut hits = client.index("code").locate(&pattern("sun"), &Default::default()).await.unwrap();
    let hits = hits.read_all().await.unwrap();
    let mut names: Vec<_> = hits.iter().map(|hit| Path::new(&hit.document)).collect();
    names.sort();
    assert_eq!(names, ["c", "src/a.txt", "src/b.txt"].map(Path::new));
}

#[tokio::test]
async fn a_stream_cut_off_by_a_killed_server_ends_in_an_error() {
    let shell = Shell::with_files(&[("a", &"a".repeat(100_000))]);
    shell.succeeds("build data/runs a");
    let mut server = Serving::start(&mut shell.command("serve data"));
    let index = server.connect().await.only_index();

    let gigabytes = LocateOptions::default().context(64 << 10);
    let mut hits = index.locate(&pattern("a"), &gigabytes).await.unwrap();
    assert!(hits.try_next().await.unwrap().is_some());
    drop(server);
    assert_eq!(hits.read_all().await.unwrap_err().kind(), ErrorKind::Connection);
}

#[test]
fn every_kind_builds_and_verifies() {
    let shell = Shell::with_files(&[("a", "sunset")]);
    for kind in Kind::ALL {
        shell.succeeds(&format!("build index a --kind {kind}"));
        assert!(shell.succeeds("verify index").contains(&format!("{kind} index")));
    }
}

#[test]
fn an_attractor_build_names_a_smaller_kind_only_for_text_that_is_not_repetitive() {
    let counting = String::from_iter((0..20_000).map(|number| number.to_string()));
    let shell = Shell::with_files(&[("new", &counting), ("same", &"sunset ".repeat(20_000))]);
    assert!(shell.succeeds("build index new --kind attractor").contains("--kind fm-small"));
    let summary = shell.succeeds("build index same --kind attractor --attractor grammar");
    assert!(!summary.contains("fm-small"), "{summary}");
    shell.fails("build index same --kind attractor --attractor zip", "bwt-runs");
    shell.fails("build index same --attractor lz77", "not phrase");
}

#[test]
fn an_index_inside_the_indexed_folder_does_not_index_itself() {
    let shell = Shell::with_files(&[("a", "sunset")]);
    for _ in 0..2 {
        assert!(shell.succeeds("build data/all .").contains("1 document,"));
    }
}

#[test]
fn a_build_that_is_refused_names_the_cause_and_keeps_the_old_index() {
    let shell = Shell::with_files(&[("a", "sunset")]);
    shell.succeeds("build index a");
    shell.fails("build index a missing.txt", "missing.txt");
    fs::create_dir(shell.path().join("empty")).unwrap();
    shell.fails("build index empty", "found no files");
    shell.fails("build index a --kind btree", "phrase");
    shell.fails("build index a --format pdf", "bytes");
    shell.fails("build index a --tau 0", "--tau");
    shell.fails("build index a --tau 4 --kind fm", "tau needs the kind phrase");
    shell.fails("build index a --sample-rate 4", "phrase has no sample rate");
    shell.fails("count a", "run the client");
    shell.fails("build index a --segment-size big", "--segment-size");
    assert_eq!(shell.count("index", "sunset"), 1);
}

#[cfg(unix)]
#[test]
fn a_build_warns_of_what_it_passes_over() {
    let shell = Shell::with_files(&[("src/a", "sunset")]);
    std::os::unix::fs::symlink("a", shell.path().join("src/link")).unwrap();
    let run = shell.command("build index src").assert().success();
    assert!(
        String::from_utf8_lossy(&run.get_output().stderr).contains("warning: skipped src/link")
    );
}

#[cfg(unix)]
#[test]
fn a_killed_build_leaves_the_old_index() {
    let shell = Shell::with_files(&[("old", "old text"), ("a", "new text"), ("b", "new text")]);
    shell.succeeds("build index old");

    let mut command = shell.command("build index a b /dev/stdin --segment-size 1M");
    let mut build = command.stdin(Stdio::piped()).spawn().unwrap();
    // No pipe holds this much, so once it is written the build has reached its last file.
    build.stdin.as_mut().unwrap().write_all(&vec![b'x'; 4 << 20]).unwrap();
    assert!(fs::read_dir(shell.path().join("index")).unwrap().count() > 3);
    build.kill().unwrap();
    build.wait().unwrap();

    shell.succeeds("verify index");
    assert_eq!((shell.count("index", "old"), shell.count("index", "new")), (1, 0));
    shell.succeeds("build index a b");
    assert_eq!((shell.count("index", "old"), shell.count("index", "new")), (0, 2));
}

#[test]
fn verify_names_a_truncated_or_damaged_file() {
    let shell = Shell::with_files(&[("a", &"sunset".repeat(1000))]);
    let changes: [fn(&mut Vec<u8>); 3] =
        [|bytes| bytes.truncate(bytes.len() / 2), Vec::clear, |bytes| fixture::flip_a_bit(bytes)];
    for change in changes {
        shell.succeeds("build index a");
        shell.succeeds("verify index");
        shell.fails("verify index", &fixture::damage(&shell.path().join("index"), change));
    }
    shell.fails("verify .", "holds no index");
}

#[tokio::test]
async fn a_mapped_index_that_proves_damaged_is_withdrawn() {
    let shell = Shell::with_files(&[("a", &"sunset".repeat(1000))]);
    shell.succeeds("build data/good a");
    shell.succeeds("build data/bad a");
    let file = fixture::damage(&shell.path().join("data/bad"), |bytes| fixture::flip_a_bit(bytes));

    let mut server = Serving::start(shell.command("serve data").env("LZSEEK_MMAP", "1"));
    let client = server.connect().await;
    let verdict = server.logged(|line| line.contains(r#"index="bad""#) && !line.contains("opened"));
    assert!(verdict.contains(&file), "{verdict}");
    assert!(server.seen.iter().any(|line| line.contains(r#"opened index="bad""#)));

    let error = client.index("bad").count(&pattern("sun")).await.unwrap_err();
    assert!(error.kind() == ErrorKind::Unavailable && error.to_string().contains(&file), "{error}");
    assert_eq!(client.index("good").count(&pattern("sun")).await.unwrap(), 1000);
}

#[test]
fn a_server_that_cannot_start_says_why() {
    let shell = Shell::with_files(&[("a", "sunset")]);
    shell.succeeds("build data/code a");
    shell.fails("serve data/code", "is itself an index");
    shell.fails("serve missing", "missing");

    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap();
    shell.fails(&format!("serve data --listen {address}"), &format!("cannot listen on {address}"));
}

#[test]
fn the_demo_finds_something_in_its_own_sources_from_any_folder() {
    let shown = Shell::with_files(&[]).succeeds("demo");
    assert!(shown.contains("own sources") && !shown.contains("Found 0 "), "{shown}");
    for words in ["lz77", "lz78", "bytes on the wire", "round trip"] {
        assert!(shown.contains(words), "{shown}");
    }
}

#[test]
fn the_demo_shows_a_given_pattern_with_its_line_and_escaped_context() {
    let shell = Shell::with_files(&[("notes", "one\n\x1b[2Jneedle in hay\ntwo"), ("empty", "")]);
    let shown = shell.succeeds("demo notes needle");
    assert!(shown.contains("notes:2:5") && shown.contains("\\x1b[2Jneedle in hay\n"), "{shown}");
    assert!(shell.succeeds("demo notes absent").contains("Found 0 hits"));
    assert!(shell.succeeds("demo notes").contains("Found 1 hit "));
    shell.fails("demo empty", "no text");
}

#[tokio::test]
async fn stored_text_is_remembered_by_updates_and_reported_to_the_client() {
    let shell = Shell::with_files(&[("a.txt", "moon"), ("b.txt", "star")]);
    shell.succeeds("build data/bare a.txt --kind fm");
    shell.succeeds("build data/lz4 a.txt --kind fm --store-text=lz4");
    shell.succeeds("build data/phrase a.txt --store-text");
    shell.succeeds("build data/plain --kind fm --store-text a.txt");
    shell.succeeds("update data/lz4 b.txt");
    shell.fails("build data/other a.txt --store-text=lz4", "always stores its text plain");
    let mut server = Serving::start(&mut shell.command("serve data"));

    let indexes = server.connect().await.list_indexes().await.unwrap();
    let forms = Vec::from_iter(indexes.iter().map(|index| index.store_text.as_deref()));
    assert_eq!(forms, [None, Some("lz4"), Some("plain"), Some("plain")]);
}

#[test]
fn compact_gives_an_index_a_copy_of_its_text_once() {
    let shell = Shell::with_files(&[("a.txt", "moon")]);
    shell.succeeds("build index a.txt --kind fm");
    let has = |section| {
        lzseek_core::Index::open(shell.path().join("index"))
            .unwrap()
            .part_sizes()
            .contains_key(section)
    };
    for (flag, section, other) in
        [("--store-text", "text", "text.lz4"), ("--store-text=lz4", "text.lz4", "text")]
    {
        assert!(shell.succeeds(&format!("compact index {flag}")).starts_with("Compacted"));
        assert!(shell.succeeds("compact index").contains("already compact"));
        assert!(has(section) && !has(other), "{flag}");
    }
    shell.succeeds("build plain a.txt");
    assert!(shell.succeeds("compact plain --store-text").contains("already compact"));
    shell.fails("compact plain --store-text=lz4", "always stores its text plain");
}

#[tokio::test]
async fn the_sample_rate_reaches_the_index_and_the_blocks_searched_reach_the_client() {
    let text = "some common words ".repeat(5000) + "zebra";
    let shell = Shell::with_files(&[("notes.txt", &text)]);
    shell.succeeds("build data/dense notes.txt --kind glimpse --sample-rate 1");
    shell.succeeds("build data/sparse notes.txt --kind glimpse --sample-rate 1024");
    let mut server = Serving::start(&mut shell.command("serve data"));
    let client = server.connect().await;

    let indexes = client.list_indexes().await.unwrap();
    assert!(indexes[0].index_bytes > 2 * indexes[1].index_bytes, "{indexes:?}");
    for (word, expected) in [("zebra", 1), ("yak", 0)] {
        let (count, stats) = client.index("dense").explain(&pattern(word)).await.unwrap();
        assert_eq!((count, stats.blocks_searched), (expected, expected), "{word}");
    }
}

#[test]
fn a_large_attractor_index_comes_with_advice_that_names_the_cause() {
    let unit = lzseek_testkit::corpora::random_text(&mut lzseek_testkit::rng(1), b"ACGT", 5000);
    let unit = String::from_utf8(unit).unwrap();
    let shell = Shell::with_files(&[("once", &unit), ("often", &unit.repeat(60))]);
    let build = |rest| shell.succeeds(&format!("build index --kind attractor {rest}"));
    assert!(build("once").contains("not highly repetitive"));
    assert!(build("often --segment-size 30K").contains("only within a segment"));
    assert!(!build("often").contains("fm-small"));
}

#[test]
fn completions_know_the_commands_options() {
    assert!(Shell::with_files(&[]).succeeds("completions bash").contains("--fold-case"));
}
