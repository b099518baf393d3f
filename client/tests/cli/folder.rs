//! `build`, `update`, `compact` and `verify`, which need no server.

use std::fs;

use assert_cmd::Command;
use assert_cmd::assert::Assert;

#[test]
fn an_index_is_built_updated_and_checked_with_no_server() {
    let folder = tempfile::tempdir().unwrap();
    let run = |line: &str| {
        Command::new(env!("CARGO_BIN_EXE_lzseek"))
            .current_dir(&folder)
            .args(line.split(' '))
            .assert()
    };
    let says = |run: Assert, words: &str| {
        let output = run.get_output();
        let said = String::from_utf8([&*output.stdout, &output.stderr].concat()).unwrap();
        assert!(said.contains(words) && !said.contains("secret"), "{said}");
    };
    fs::write(folder.path().join("a"), "kiwi").unwrap();
    says(run("build index . --kind fm").success(), "1 document, 4 B of text; fm index");
    fs::write(folder.path().join("b"), "plum").unwrap();
    says(run("update index").success(), "(1 new, 0 changed, 0 gone)");
    says(run("compact index").success(), "in 1 segment");
    says(run("verify index").success(), "is intact: 2 documents");
    says(run("update absent").code(2), "lzseek: \"absent\" holds no index");
    says(run("build file://me:secret@/index a").code(2), "with `lzseek-server`");
}
