//! What only `--dir` has. The tests of the module `local` run with it too.

use std::fs;
use std::path::Path;

use assert_cmd::assert::{Assert, OutputAssertExt};
use lzseek_core::IndexWriter;
use lzseek_testkit::rng;
use rand::Rng;

use crate::fixture::{LocalFixture, assert_error, closed_port, lzseek};

/// The variables name a server that is down, and the index `words`.
fn run_in(dir: &Path, line: &str) -> Assert {
    lzseek(closed_port().local_addr().unwrap(), line).arg("--dir").arg(dir).assert()
}

#[test]
fn it_wins_over_the_variables_and_conflicts_with_the_flag_of_a_server() {
    let fixture = LocalFixture::start();
    let odd = fixture.folder_of("odd");
    run_in(&odd, "count key").code(0).stdout("1\n").stderr("");
    run_in(&odd, "count key --index odd").code(0).stdout("1\n");
    assert_error(run_in(&odd, "count key --index words"), "no index named \"words\"");
    for line in ["count key --server http://127.0.0.1:1", "--server http://127.0.0.1:1 count key"] {
        assert_error(run_in(&odd, line), "cannot be used with --server");
    }
    assert_error(run_in(&odd, "update src"), "as its first argument");
}

#[test]
fn a_folder_with_no_index_is_named_and_no_server_is_suggested() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("file"), "text").unwrap();
    for name in ["", "file", "absent"] {
        for line in ["count sun", "indexes", "delete sky", "add -"] {
            let run = run_in(&folder.path().join(name), line);
            assert!(!String::from_utf8_lossy(&run.get_output().stderr).contains("serve "));
            assert_error(run, "holds no index");
        }
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn an_index_that_another_process_writes_is_searched_but_not_changed() {
    let fixture = LocalFixture::start();
    let _writer = IndexWriter::open(fixture.folder_of("words"), &Default::default()).unwrap();
    fixture.run("count sun").stdout("2\n");
    assert_error(fixture.run("delete sky"), "another process");
    assert_error(fixture.pipe("moon", "add -"), "another process");
}

#[test]
fn a_damaged_index_gives_an_answer_or_an_error_and_never_a_crash() {
    let (fixture, mut rng) = (LocalFixture::of(&[("sky", "sun and\nsunset")]), rng(1));
    for file in fs::read_dir(fixture.folder_of("words")).unwrap() {
        let path = file.unwrap().path();
        let whole = fs::read(&path).unwrap();
        for round in 0..whole.len().min(20) {
            let (mut damaged, at) = (whole.clone(), rng.random_range(0..whole.len()));
            match round % 4 {
                0 => damaged.truncate(at),
                _ => damaged[at] ^= 0xFF,
            }
            fs::write(&path, damaged).unwrap();
            let output = fixture.command("locate sun --timeout 1s").output().unwrap();
            assert!(matches!(output.status.code(), Some(0..=2)), "{path:?} at {at}: {output:?}");
            assert!(!String::from_utf8_lossy(&output.stderr).contains("panicked"), "{output:?}");
        }
        fs::write(&path, whole).unwrap();
    }
}
