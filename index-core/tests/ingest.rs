//! Files and folders become documents, and nothing is lost in silence.

#![cfg(all(feature = "ingest", unix))]

use std::error::Error;
use std::os::unix::fs::symlink;
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io, thread};

use lzseek_core::ingest::{self, Format, IngestError, IngestOptions, InputFile, Inputs};

/// A temporary folder. Paths go in and come out relative to it.
struct Tree(tempfile::TempDir);

impl Tree {
    /// Each file holds its own name.
    fn with(files: &[&str]) -> Self {
        let tree = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|file| tree.write(file, file));
        tree
    }

    fn path(&self, relative: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(relative)
    }

    fn write(&self, file: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    fn make_pipe(&self, name: &str) {
        assert!(Command::new("mkfifo").arg(self.path(name)).status().unwrap().success());
    }

    fn try_find(&self, paths: &[&str], exclude: &[&str]) -> Result<Inputs, IngestError> {
        let mut options = IngestOptions::default();
        options.exclude = exclude.iter().map(|path| self.path(path)).collect();
        ingest::find(&paths.iter().map(|path| self.path(path)).collect::<Vec<_>>(), &options)
    }

    fn find(&self, paths: &[&str]) -> Inputs {
        self.try_find(paths, &[]).unwrap()
    }

    fn relative(&self, text: impl ToString) -> String {
        let real = self.0.path().canonicalize().unwrap().join("");
        let text = text.to_string().replace(real.to_str().unwrap(), "");
        text.replace(self.path("").to_str().unwrap(), "")
    }

    fn names(&self, inputs: &Inputs) -> Vec<String> {
        inputs.files.iter().map(|file| self.relative(file.name())).collect()
    }

    fn warnings(&self, inputs: &Inputs) -> Vec<String> {
        inputs.warnings.iter().map(|warning| self.relative(warning)).collect()
    }

    fn error(&self, path: &str) -> String {
        self.relative(self.try_find(&[path], &[]).unwrap_err())
    }
}

/// The file's one document, which must bear the file's name.
fn content(file: &InputFile) -> Result<Vec<u8>, Box<dyn Error>> {
    let (mut names, mut bytes) = (Vec::new(), Vec::new());
    file.read(|name, reader| {
        names.push(name.to_owned());
        reader.read_to_end(&mut bytes)?;
        Ok::<(), Box<dyn Error>>(())
    })?;
    assert_eq!(names, [file.name()]);
    Ok(bytes)
}

#[test]
fn paths_keep_their_order_and_folders_are_sorted() {
    let tree = Tree::with(&["z", "d/c", "d/a/y", "d/B", "d/a/x", "d/a.txt", "a"]);
    let inputs = tree.find(&["z", "d", "a"]);
    assert_eq!(tree.names(&inputs), ["z", "d/B", "d/a/x", "d/a/y", "d/a.txt", "d/c", "a"]);
    assert_eq!(inputs.warnings, []);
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
        assert_eq!(tree.names(&tree.find(&[typed])), [name]);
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
    let found = [&["."][..], &["b", "-", "."]]
        .map(|paths| ingest::find(&paths.iter().map(PathBuf::from).collect::<Vec<_>>(), &options));
    std::env::set_current_dir(before).unwrap();
    assert_eq!(found.map(|inputs| tree.names(&inputs.unwrap())), [["./-/a", "./b"], ["b", "-/a"]]);
}

#[test]
fn a_path_met_twice_is_taken_once() {
    let tree = Tree::with(&["d/a", "d/b"]);
    assert_eq!(tree.names(&tree.find(&["d/b", "d", "d/b", "./d/a", "d/../d/"])), ["d/b", "d/a"]);
}

#[test]
fn binary_and_empty_files_are_read_exactly() {
    let tree = Tree::with(&[]);
    let binary: Vec<u8> = (0..=255).cycle().take(100_000).collect();
    tree.write("d/binary", &binary);
    tree.write("d/empty", "");
    let files = tree.find(&["d"]).files;
    assert_eq!(files.iter().map(InputFile::size).collect::<Vec<_>>(), [100_000, 0]);
    assert_eq!(content(&files[0]).unwrap(), binary);
    assert_eq!(content(&files[1]).unwrap(), b"");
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
    let inputs = tree.find(&["d"]);
    assert_eq!(tree.names(&inputs), expected.map(|(_, name)| name));
    for (file, (path, _)) in inputs.files.iter().zip(expected) {
        assert_eq!(content(file).unwrap(), path);
    }
}

#[test]
fn hidden_and_ignored_entries_are_taken_only_if_named() {
    let tree = Tree::with(&["d/.hidden", "d/.cache/a", "d/git", "d/kept", "d/out/b", "d/rg"]);
    tree.write("d/.git/HEAD", "");
    tree.write("d/.gitignore", "git");
    tree.write("d/.rgignore", "rg");
    tree.write(".ignore", "out/");
    let inputs = tree.find(&["d"]);
    assert_eq!(tree.names(&inputs), ["d/kept"]);
    assert_eq!(inputs.warnings, []);
    assert_eq!(
        tree.names(&tree.find(&["d/.hidden", "d/.cache", "d/git", "d/out"])),
        ["d/.hidden", "d/.cache/a", "d/git", "d/out/b"]
    );
}

#[test]
fn a_bad_ignore_rule_warns_and_the_others_apply() {
    let tree = Tree::with(&["d/e/kept", "d/e/out"]);
    tree.write("d/.ignore", "[z-a]\nout\n{\x1b");
    for folder in ["d", "d/e"] {
        let inputs = tree.find(&[folder]);
        assert_eq!(tree.names(&inputs), ["d/e/kept"]);
        let warnings = tree.warnings(&inputs);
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
        let inputs = tree.try_find(&["d"], &["d/not/yet", exclude]).unwrap();
        assert_eq!(tree.names(&inputs), ["d/a", "d/index2/b"]);
        assert_eq!(inputs.warnings, []);
    }
    let inputs = tree.try_find(&["d/index"], &["d/index"]).unwrap();
    assert!(inputs.files.is_empty());
    assert_eq!(tree.warnings(&inputs), ["skipped d/index: this folder is excluded"]);
}

#[test]
fn a_path_named_inside_an_excluded_folder_is_taken() {
    let tree = Tree::with(&["index/a", "index/d/b"]);
    let inputs = tree.try_find(&["index/a", "index/d"], &["index"]).unwrap();
    assert_eq!(tree.names(&inputs), ["index/a", "index/d/b"]);
}

#[test]
fn links_pipes_and_sockets_in_a_folder_each_warn_once() {
    let tree = Tree::with(&["d/file"]);
    for (target, link) in [("absent", "d/broken"), ("file", "d/link"), (".", "d/loop")] {
        symlink(target, tree.path(link)).unwrap();
    }
    tree.make_pipe("d/pipe");
    let _socket = UnixListener::bind(tree.path("d/socket")).unwrap();
    let inputs = tree.find(&["d", "d"]);
    assert_eq!(tree.names(&inputs), ["d/file"]);
    assert_eq!(
        tree.warnings(&inputs),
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
    let inputs = tree.find(&["d", "d/folder", "d/file"]);
    assert_eq!(tree.names(&inputs), ["d/a", "d/folder/b", "d/file"]);
    assert_eq!(inputs.warnings, []);
    assert_eq!((inputs.files[2].size(), content(&inputs.files[2]).unwrap()), (1, b"c".to_vec()));
}

#[test]
fn a_named_pipe_is_read() {
    let tree = Tree::with(&[]);
    tree.make_pipe("pipe");
    let inputs = tree.find(&["pipe"]);
    let pipe = tree.path("pipe");
    let writer = thread::spawn(move || fs::write(pipe, "piped"));
    assert_eq!(content(&inputs.files[0]).unwrap(), b"piped");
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
fn an_unreadable_folder_is_an_error_that_names_it() {
    let tree = Tree::with(&["d/a"]);
    let long_name = "\x1b".repeat(200);
    for _ in 0..25 {
        fs::create_dir(tree.path("outer")).unwrap();
        fs::rename(tree.path("d"), tree.path("outer").join(&long_name)).unwrap();
        fs::rename(tree.path("outer"), tree.path("d")).unwrap();
    }
    let error = tree.error("d");
    assert!(error.starts_with(r"cannot read d/\u{1b}") && error.contains("too long"), "{error:?}");
    assert!(!error.contains('\x1b'));
}

#[test]
fn a_file_that_cannot_be_opened_or_read_is_an_error_that_names_it() {
    let tree = Tree::with(&["a"]);
    let file = &tree.find(&["a"]).files[0];
    fs::remove_file(tree.path("a")).unwrap();
    let error = content(file).unwrap_err();
    assert_eq!(tree.relative(error), "cannot read a: No such file or directory (os error 2)");

    fs::create_dir(tree.path("a")).unwrap();
    let error = content(file).unwrap_err().downcast::<io::Error>().unwrap();
    assert_eq!(error.kind(), io::ErrorKind::IsADirectory);
    assert_eq!(tree.relative(error), "cannot read a: Is a directory (os error 21)");
}

#[test]
fn the_callers_own_error_comes_back() {
    let tree = Tree::with(&["a"]);
    let result = tree.find(&["a"]).files[0].read(|_, _| Err(Box::<dyn Error>::from("disk full")));
    assert_eq!(result.unwrap_err().to_string(), "disk full");
}

#[test]
fn messages_escape_control_characters() {
    let tree = Tree::with(&["d/a"]);
    assert!(tree.error("é\x1b[2J\n\u{9b}").starts_with(r"cannot read é\u{1b}[2J\n\u{9b}: "));
    symlink("a", tree.path("d/\r\x07")).unwrap();
    assert!(tree.warnings(&tree.find(&["d"]))[0].starts_with(r"skipped d/\r\u{7}: "));
}

#[test]
fn a_format_parses_from_its_name() {
    assert_eq!(IngestOptions::default().format.to_string(), "bytes");
    assert_eq!("bytes".parse::<Format>().unwrap(), Format::Bytes);
    let error = "pdf\n".parse::<Format>().unwrap_err();
    assert_eq!(error.to_string(), r#"unknown format "pdf\n"; choose from: bytes"#);
}
