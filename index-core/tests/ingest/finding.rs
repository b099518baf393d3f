//! Which files are taken, and under what names.

use std::error::Error;
use std::os::unix::fs::symlink;
use std::os::unix::net::UnixListener;
use std::path::PathBuf;
use std::{fs, thread};

use lzseek_core::ingest::{self, Format, IngestOptions, InputFile};

use crate::tree::{Tree, with};

#[test]
fn paths_keep_their_order_and_folders_are_sorted() {
    let tree = Tree::with(&["z", "d/c", "d/a/y", "d/B", "d/a/x", "d/a.txt", "a"]);
    let found = tree.find(&["z", "d", "a"]);
    assert_eq!(found.names, ["z", "d/B", "d/a/x", "d/a/y", "d/a.txt", "d/c", "a"]);
    assert!(found.warnings.is_empty());
}

#[test]
fn a_name_is_the_path_as_typed() {
    let tree = Tree::with(&["d/e/f", "d/new\nline"]);
    for (typed, name) in [
        ("d/e/", "d/e/f"),
        ("d/e/.", "d/e/./f"),
        ("./d//e", "./d//e/f"),
        ("d/../d/e/f", "d/../d/e/f"),
        ("d/new\nline", "d/new\nline"),
    ] {
        assert_eq!(tree.find(&[typed]).names, [name]);
    }
}

/// The only test that depends on the current folder, so it is free to change it.
#[test]
fn relative_paths_stay_relative() {
    let tree = Tree::with(&["-/a", "b", "index/c"]);
    let mut options = IngestOptions::default();
    options.exclude.push("index".into());
    let before = std::env::current_dir().unwrap();
    std::env::set_current_dir(tree.path("")).unwrap();
    let found = [&["."][..], &["b", "-/", "-", ".", "-"]].map(|paths| {
        let inputs = ingest::find(&Vec::from_iter(paths.iter().map(PathBuf::from)), &options, drop);
        Vec::from_iter(inputs.unwrap().files().iter().map(|file| file.name().to_owned()))
    });
    std::env::set_current_dir(before).unwrap();
    assert_eq!(found, [&["./-/a", "./b"][..], &["b", "-/a", "<stdin>"]]);
}

#[test]
fn a_path_met_twice_is_taken_once() {
    let tree = Tree::with(&["d/a", "d/b"]);
    assert_eq!(tree.find(&["d/b", "d", "d/b", "./d/a", "d/../d/"]).names, ["d/b", "d/a"]);
}

#[test]
fn binary_and_empty_files_are_read_exactly() {
    let tree = Tree::with(&[]);
    let binary: Vec<u8> = (0..=255).cycle().take(100_000).collect();
    tree.write("d/binary", &binary);
    tree.write("d/empty", "");
    let found = tree.find(&["d"]);
    assert_eq!(found.inputs.files().iter().map(InputFile::size).collect::<Vec<_>>(), [100_000, 0]);
    assert_eq!(tree.read(found).unwrap().contents, [binary, Vec::new()]);
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_are_not_utf8_are_escaped_and_stay_distinct() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let tree = Tree::with(&[]);
    let expected: [(&[u8], &str); 5] = [
        (br"d/\xfe\xff", r"d/\xfe\xff"),
        (br"d/\xfe\xff (2)", r"d/\xfe\xff (2)"),
        (b"d/\\xfe\xff", r"d/\xfe\xff (3)"),
        (b"d/\xc3\xa9\xe9", r"d/é\xe9"),
        (b"d/\xfe\xff", r"d/\xfe\xff (4)"),
    ];
    expected.iter().for_each(|(path, _)| tree.write(OsStr::from_bytes(path), path));
    let found = tree.find(&["d"]);
    assert_eq!(found.names, expected.map(|(_, name)| name));
    assert_eq!(tree.read(found).unwrap().contents, expected.map(|(path, _)| path));
}

#[test]
fn hidden_and_ignored_entries_are_taken_only_if_named() {
    let tree = Tree::with(&["d/.hidden", "d/.cache/a", "d/git", "d/kept", "d/out/b", "d/rg"]);
    tree.write("d/.git/HEAD", "");
    tree.write("d/.gitignore", "git");
    tree.write("d/.rgignore", "rg");
    tree.write(".ignore", "out/");
    let found = tree.find(&["d"]);
    assert_eq!(found.names, ["d/kept"]);
    assert!(found.warnings.is_empty());
    assert_eq!(
        tree.find(&["d/.hidden", "d/.cache", "d/git", "d/out"]).names,
        ["d/.hidden", "d/.cache/a", "d/git", "d/out/b"]
    );
}

#[test]
fn hidden_and_no_ignore_each_lift_their_own_rule() {
    let tree = Tree::with(&["d/.hidden", "d/git", "d/kept", "d/rg"]);
    fs::create_dir(tree.path("d/.git")).unwrap();
    tree.write("d/.gitignore", "git\n.*ignore");
    tree.write("d/.rgignore", "rg");
    let names = |options| tree.try_find(&["d"], &options).unwrap().names;
    assert_eq!(names(with(|options| options.hidden = true)), ["d/.hidden", "d/kept"]);
    assert_eq!(names(with(|options| options.no_ignore = true)), ["d/git", "d/kept", "d/rg"]);
}

#[test]
fn globs_choose_among_a_folders_files_and_outrank_ignore_rules() {
    let tree = Tree::with(&["d/a.rs", "d/b.md", "d/e/c.rs", "d/ignored.rs", "named.md"]);
    tree.write("d/.ignore", "ignored.rs");
    let names = |globs: &[&str]| {
        let options = with(|options| options.globs = globs.iter().map(|&it| it.into()).collect());
        tree.try_find(&["d", "named.md"], &options).map(|found| found.names)
    };
    assert_eq!(names(&["*.rs"]).unwrap(), ["d/a.rs", "d/e/c.rs", "d/ignored.rs", "named.md"]);
    assert_eq!(names(&["!*.md", "!e"]).unwrap(), ["d/a.rs", "named.md"]);
    assert!(names(&["[z"]).unwrap_err().starts_with("error parsing glob '[z': "));
}

#[test]
fn an_option_that_the_format_would_pass_over_is_an_error() {
    let mut options = with(|options| options.format = Format::Bytes);
    options.field = Some("body".into());
    let error = |options: &_| ingest::find(&[], options, drop).unwrap_err().to_string();
    assert_eq!(error(&options), "--field has no effect with --format bytes");
    options.encoding = Some("latin1".parse().unwrap());
    assert_eq!(error(&options), "--input-encoding has no effect with --format bytes");
}

#[test]
fn a_bad_ignore_rule_warns_and_the_others_apply() {
    let tree = Tree::with(&["d/e/kept", "d/e/out"]);
    tree.write("d/.ignore", "[z-a]\nout\n{\x1b");
    for folder in ["d", "d/e"] {
        let found = tree.find(&[folder]);
        assert_eq!(found.names, ["d/e/kept"]);
        let warnings = found.warnings;
        assert_eq!(warnings.len(), 2, "{warnings:?}");
        assert!(warnings[0].starts_with("skipped an ignore rule: d/.ignore: line 1: "));
        assert!(warnings[1].contains(r"{\u{1b}"), "{warnings:?}");
    }
}

#[test]
fn an_excluded_folder_is_never_entered() {
    let tree = Tree::with(&["d/a", "d/index/segment", "d/index2/b"]);
    symlink("d", tree.path("link")).unwrap();
    for exclude in ["d/index", "./d/../d/index/", "link/index"] {
        let found = tree.find_without(&["d"], &["d/not/yet", exclude]);
        assert_eq!(found.names, ["d/a", "d/index2/b"]);
        assert!(found.warnings.is_empty());
    }
    let found = tree.find_without(&["d/index"], &["d/index"]);
    assert!(found.names.is_empty());
    assert_eq!(found.warnings, ["skipped d/index: this folder is excluded"]);
}

#[test]
fn a_path_named_inside_an_excluded_folder_is_taken() {
    let tree = Tree::with(&["index/a", "index/d/b"]);
    let found = tree.find_without(&["index/a", "index/d"], &["index"]);
    assert_eq!(found.names, ["index/a", "index/d/b"]);
}

#[test]
fn links_pipes_and_sockets_in_a_folder_each_warn_once() {
    let tree = Tree::with(&["d/file"]);
    for (target, link) in [("absent", "d/broken"), ("file", "d/link"), (".", "d/loop")] {
        symlink(target, tree.path(link)).unwrap();
    }
    tree.make_pipe("d/pipe");
    let _socket = UnixListener::bind(tree.path("d/socket")).unwrap();
    let found = tree.find(&["d", "d"]);
    assert_eq!(found.names, ["d/file"]);
    assert_eq!(
        found.warnings,
        [
            "skipped d/broken: a symbolic link is followed only if named",
            "skipped d/link: a symbolic link is followed only if named",
            "skipped d/loop: a symbolic link is followed only if named",
            "skipped d/pipe: it is a pipe, socket or device",
            "skipped d/socket: it is a pipe, socket or device",
        ]
    );
}

#[test]
fn a_named_link_is_followed_without_a_warning() {
    let tree = Tree::with(&["d/a", "elsewhere/b", "c"]);
    symlink("../elsewhere", tree.path("d/folder")).unwrap();
    symlink("../c", tree.path("d/file")).unwrap();
    let found = tree.find(&["d", "d/folder", "d/file"]);
    assert_eq!(found.names, ["d/a", "d/folder/b", "d/file"]);
    assert!(found.warnings.is_empty());
    assert_eq!(found.inputs.files()[2].size(), 1);
    assert_eq!(tree.read(found).unwrap().contents[2], b"c");
}

#[test]
fn a_named_pipe_is_read() {
    let tree = Tree::with(&[]);
    tree.make_pipe("pipe");
    let found = tree.find(&["pipe"]);
    let pipe = tree.path("pipe");
    let writer = thread::spawn(move || fs::write(pipe, "piped"));
    assert_eq!(tree.read(found).unwrap().contents, [b"piped"]);
    writer.join().unwrap().unwrap();
}

#[test]
fn a_pipe_in_place_of_an_ignore_file_is_an_error_and_no_hang() {
    let tree = Tree::with(&["d/e/f/a"]);
    tree.make_pipe("d/e/.gitignore");
    for folder in ["d", "d/e", "d/e/f"] {
        assert_eq!(
            tree.error(folder),
            "cannot read ignore rules from d/e/.gitignore: it is a pipe, socket or device"
        );
    }
}

#[test]
fn a_missing_path_is_an_error_that_names_it() {
    let tree = Tree::with(&[]);
    symlink("absent", tree.path("broken")).unwrap();
    for path in ["absent", "absent/below", "broken"] {
        assert_eq!(
            tree.error(path),
            format!("cannot read {path}: No such file or directory (os error 2)")
        );
    }
}

/// Permissions do not stop the superuser, but a path longer than the system allows does.
#[test]
fn an_unreadable_folder_is_a_warning_that_names_it() {
    let tree = Tree::with(&["d/a"]);
    let long_name = "\x1b".repeat(200);
    for _ in 0..25 {
        fs::create_dir(tree.path("outer")).unwrap();
        fs::rename(tree.path("d"), tree.path("outer").join(&long_name)).unwrap();
        fs::rename(tree.path("outer"), tree.path("d")).unwrap();
    }
    tree.write("d/z", "");
    let found = tree.find(&["d"]);
    let [warning] = &found.warnings[..] else { panic!("{:?}", found.warnings) };
    assert!(
        warning.starts_with(r"skipped d/\u{1b}") && warning.contains("too long"),
        "{warning:?}"
    );
    assert!(!warning.contains('\x1b'));
    assert_eq!(found.names, ["d/z"]);
    assert!(tree.try_find(&["d"], &with(|options| options.strict = true)).is_err());
}

#[test]
fn a_file_that_cannot_be_opened_or_read_is_an_error_that_names_it() {
    let tree = Tree::with(&["a"]);
    let [before, after] = [(); 2].map(|()| tree.find(&["a"]));
    fs::remove_file(tree.path("a")).unwrap();
    let error = tree.read(before).unwrap_err();
    assert_eq!(error, "cannot read a: No such file or directory (os error 2)");
    fs::create_dir(tree.path("a")).unwrap();
    assert_eq!(tree.read(after).unwrap_err(), "cannot read a: Is a directory (os error 21)");
}

#[test]
fn the_callers_own_error_comes_back() {
    let tree = Tree::with(&["a"]);
    let result =
        tree.find(&["a"]).inputs.read(|_, _| Err(Box::<dyn Error>::from("disk full")), drop);
    assert_eq!(result.unwrap_err().to_string(), "disk full");
}

#[test]
fn messages_escape_control_characters() {
    let tree = Tree::with(&["d/a"]);
    assert!(tree.error("é\x1b[2J\n\u{9b}").starts_with(r"cannot read é\u{1b}[2J\n\u{9b}: "));
    symlink("a", tree.path("d/\r\x07")).unwrap();
    assert!(tree.find(&["d"]).warnings[0].starts_with(r"skipped d/\r\u{7}: "));
}

#[test]
fn a_format_parses_from_its_name() {
    assert_eq!(IngestOptions::default().format.to_string(), "auto");
    assert_eq!("bytes".parse::<Format>().unwrap(), Format::Bytes);
    let error = "pdf\n".parse::<Format>().unwrap_err();
    assert_eq!(
        error.to_string(),
        r#"unknown format "pdf\n"; choose from: auto, bytes, plain, text, fasta, fastq, jsonl, json, parquet"#
    );
}
