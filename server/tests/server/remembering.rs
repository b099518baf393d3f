//! What an index remembers for `update`: its paths, its options and the stamps of its files.

use std::fs;
use std::path::Path;
use std::time::Duration;

use assert_cmd::assert::OutputAssertExt;
use lzseek_core::{Index, IndexBuilder, IndexFiles, IndexWriter};
use lzseek_engine::collect::{Observer, Update};

use crate::fixture::flip_a_bit;
use crate::shell::Shell;

/// What the tests of updates do in a shell's folder.
pub trait Editing {
    fn write(&self, file: &str, text: &str);
    fn rename(&self, from: &str, to: &str);
    fn remove(&self, path: &str);
    /// Runs a command that succeeds, and returns its standard error.
    fn run_in(&self, folder: &str, line: &str) -> String;
    fn fails_in(&self, folder: &str, line: &str, words: &str);
    /// An index's documents, as `name=text`.
    fn documents(&self, index: &str) -> String;
}

impl Editing for Shell {
    fn write(&self, file: &str, text: &str) {
        let path = self.path().join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn rename(&self, from: &str, to: &str) {
        let to = self.path().join(to);
        fs::create_dir_all(to.parent().unwrap()).unwrap();
        fs::rename(self.path().join(from), to).unwrap();
    }

    fn remove(&self, path: &str) {
        let path = self.path().join(path);
        fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)).unwrap();
    }

    #[track_caller]
    fn run_in(&self, folder: &str, line: &str) -> String {
        let run = self.command(line).current_dir(self.path().join(folder)).assert().success();
        String::from_utf8_lossy(&run.get_output().stderr).into_owned()
    }

    #[track_caller]
    fn fails_in(&self, folder: &str, line: &str, words: &str) {
        let run = self.command(line).current_dir(self.path().join(folder)).assert().failure();
        let message = String::from_utf8_lossy(&run.get_output().stderr);
        assert!(message.contains(words), "{message}");
    }

    fn documents(&self, index: &str) -> String {
        let index = Index::open(self.path().join(index)).unwrap();
        let shown = index.documents("").map(|document| {
            let mut text = Vec::new();
            document.read(0..u64::MAX, &mut text);
            format!("{}={}", document.name(), String::from_utf8_lossy(&text))
        });
        Vec::from_iter(shown).join(" ")
    }
}

/// Lets the files age past the clock's step, so that they get stamps.
pub fn settle() {
    std::thread::sleep(Duration::from_millis(50));
}

/// Updates the folder `index`, and counts the files that this reads.
fn files_read(shell: &Shell, checksum: bool) -> usize {
    struct Silent;
    impl Observer for Silent {}
    let folder = shell.path().join("index");
    let mut writer = IndexWriter::open(&folder, &Default::default()).unwrap();
    Update { checksum, ..Update::default() }.run(&folder, &mut writer, &Silent).unwrap().files_read
}

#[test]
fn an_update_from_a_subfolder_keeps_the_rest_and_the_names() {
    let shell = Shell::with_files(&[("a", "kiwi"), ("sub/b", "plum")]);
    shell.succeeds("build index .");
    shell.write("sub/b", "pear");
    shell.run_in("sub", "update ../index .");
    assert_eq!(shell.documents("index"), "./a=kiwi ./sub/b=pear");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_is_the_same_however_its_path_is_spelt() {
    use std::os::unix::ffi::OsStrExt;

    let shell = Shell::with_files(&[("src/a", "kiwi"), ("x/y/z", "")]);
    let odd = shell.path().join(std::ffi::OsStr::from_bytes(b"src/caf\xe9"));
    fs::write(&odd, "odd").unwrap();
    std::os::unix::fs::symlink("../src", shell.path().join("x/link")).unwrap();
    shell.succeeds("build index src");
    let absolute = format!("{}/src/a", shell.path().display());
    for path in ["../src", "./y/../../src/", "link", "link/.", "link/a", "link/../src", &absolute] {
        shell.write("src/a", path);
        shell.run_in("x", &format!("update ../index {path}"));
        assert_eq!(shell.documents("index"), format!(r"src/a={path} src/caf\xe9=odd"));
    }
    fs::remove_file(odd).unwrap();
    shell.succeeds("update index src/a");
    assert!(!shell.documents("index").contains("odd"));
}

#[test]
fn an_update_with_no_path_follows_all_that_were_given_from_any_folder() {
    let shell = Shell::with_files(&[("src/a", "1"), ("src/.h", "2"), ("b", "3"), ("more/c", "4")]);
    shell.succeeds("build index src b");
    shell.run_in("more", "update ../index . ../src/.h");
    for file in ["src/a", "src/.h", "more/c", "more/d"] {
        shell.write(file, "new");
    }
    shell.remove("b");
    shell.run_in("/", &format!("update {}/index", shell.path().display()));
    assert_eq!(shell.documents("index"), "more/c=new more/d=new src/.h=new src/a=new");
}

#[test]
fn each_path_remembers_how_it_is_read_until_it_is_told_otherwise() {
    let record = r#"{"text":"t","body":"kiwi","id":"r"}"#;
    let shell = Shell::with_files(&[("p.jsonl", record), ("q.jsonl", record), ("r.jsonl", record)]);
    shell.succeeds("build index p.jsonl --field body");
    shell.succeeds("update index p.jsonl q.jsonl");
    shell.succeeds("update index r.jsonl --field text");
    assert_eq!(shell.run_in("", "update index --checksum"), "");
    assert_eq!(shell.documents("index"), "p.jsonl#1=kiwi q.jsonl#1=kiwi r.jsonl#1=t");

    settle();
    shell.succeeds("update index");
    let warning = shell.run_in("", "update index p.jsonl --name-field id");
    assert!(warning.contains("the change of options dropped or renamed 1 document"), "{warning}");
    shell.succeeds("update index --checksum");
    assert_eq!(shell.documents("index"), "q.jsonl#1=kiwi r=kiwi r.jsonl#1=t");
}

#[test]
fn dropping_a_file_that_exists_is_never_silent() {
    let shell = Shell::with_files(&[("d/a.rs", "1"), ("d/b.md", "2"), ("d/c.rs", "3")]);
    shell.succeeds("build index d");
    let warning = shell.run_in("", "update index -g *.rs");
    assert!(warning.contains("options") && warning.contains("d/b.md is left out"), "{warning}");
    assert_eq!(shell.run_in("d", "update ../index"), "");
    assert_eq!(shell.documents("index"), "d/a.rs=1 d/c.rs=3");

    shell.write("d/.ignore", "c.rs");
    assert!(shell.run_in("", "update index --no-glob").contains("d/c.rs is left out"));
    shell.write("d/.ignore", "*.rs");
    assert!(shell.run_in("", "update index").contains("d/a.rs is left out"));
}

#[test]
fn a_subfolder_keeps_the_options_that_it_alone_was_given() {
    let shell = Shell::with_files(&[("d/.a", "1"), ("d/b", "2"), ("d/e/.c", "3")]);
    shell.succeeds("build index d");
    shell.succeeds("update index d/e --hidden");
    shell.succeeds("update index");
    assert_eq!(shell.documents("index"), "d/b=2 d/e/.c=3");
}

#[test]
fn files_with_the_same_size_and_times_are_passed_over_unless_checksums_are_asked_for() {
    let shell = Shell::with_files(&[("d/a", "old"), ("d/b", "2"), ("d/none.jsonl", "")]);
    settle();
    for shard in ["", " --shard 1/2"] {
        shell.succeeds(&format!("build index d --format text{shard}"));
        let manifest = || fs::read(shell.path().join("index/manifest.lzseek")).unwrap();
        let before = manifest();
        assert_eq!([files_read(&shell, false), files_read(&shell, true)], [0, 3]);
        assert_eq!(manifest(), before);
    }
    shell.succeeds("build index d/none.jsonl --format jsonl");
    assert_eq!(files_read(&shell, false), 0);
}

#[cfg(unix)]
#[test]
fn a_change_that_keeps_the_size_and_sets_the_time_back_is_seen() {
    let shell = Shell::with_files(&[("d/a", "old"), ("d/b", "2")]);
    settle();
    shell.succeeds("build index d");
    let modified = shell.path().join("d/a").metadata().unwrap().modified().unwrap();
    shell.write("d/a", "new");
    fs::File::open(shell.path().join("d/a")).unwrap().set_modified(modified).unwrap();
    assert_eq!(files_read(&shell, false), 1);
    assert_eq!(shell.documents("index"), "d/a=new d/b=2");
}

#[test]
fn what_is_remembered_outlives_other_changes_and_spares_their_documents() {
    let shell = Shell::with_files(&[("d/a", "1"), ("d/b", "2"), ("d/c", "3")]);
    settle();
    let mut build = assert_cmd::Command::from(shell.command("build index d -"));
    build.write_stdin("piped").assert().success();
    let writer = IndexWriter::open(shell.path().join("index"), &Default::default()).unwrap();
    for name in ["d/sent", "sent"] {
        let mut change = writer.change();
        change.add(name, b"4".as_slice()).unwrap();
        change.delete("d/b");
        writer.commit(change).unwrap();
    }
    while writer.merge().unwrap() {}
    drop(writer);
    shell.succeeds("compact index");

    assert_eq!(files_read(&shell, false), 1);
    assert_eq!(shell.documents("index"), "<stdin>=piped d/a=1 d/b=2 d/c=3 d/sent=4 sent=4");
}

#[test]
fn what_is_remembered_travels_through_an_object_store() {
    let shell = Shell::with_files(&[("d/a", "1"), ("d/.h", "2"), ("store/.keep", "")]);
    let url = format!("file://{}/store/main", shell.path().display());
    shell.succeeds(&format!("build {url} d --hidden"));
    shell.write("d/.h", "new");
    shell.run_in("store", &format!("update {url}"));
    shell.succeeds(&format!("compact {url}"));
    shell.write("d/a", "newer");
    shell.run_in("d", &format!("update {url}"));
    assert_eq!(shell.documents("store/main"), "d/.h=new d/a=newer");
    let names = fs::read_dir(shell.path().join("store/main")).unwrap().map(|it| it.unwrap().path());
    assert_eq!(names.filter(|it| it.extension() == Some("provenance".as_ref())).count(), 1);
}

#[test]
fn searches_need_no_provenance_and_verify_checks_it() {
    let shell = Shell::with_files(&[("a", "kiwi")]);
    shell.succeeds("build index a");
    let files = IndexFiles::read(shell.path().join("index/manifest.lzseek")).unwrap();
    let name = files.provenance().unwrap().name();
    let path = shell.path().join(Path::new("index").join(&name));
    let mut bytes = fs::read(&path).unwrap();
    flip_a_bit(&mut bytes);
    fs::write(&path, bytes).unwrap();
    assert_eq!(shell.count("index", "kiwi"), 1);
    shell.fails("verify index", &name);
    shell.fails("update index", &name);

    fs::remove_file(path).unwrap();
    shell.succeeds("verify index");
    shell.fails("update index", "remembers no paths");
    shell.succeeds("update index a");
    shell.succeeds("update index");
}

#[test]
fn an_index_with_no_provenance_learns_it_only_in_the_folder_of_its_build() {
    let files = [("./a", "kiwi"), ("./gone", "fig"), ("./sub/b", "plum"), ("./sub/a", "pear")];
    let shell = Shell::with_files(&files);
    let mut builder =
        IndexBuilder::create(shell.path().join("index"), &Default::default()).unwrap();
    for (name, text) in files {
        builder.set_source(name).add(name, text.as_bytes()).unwrap();
    }
    builder.finish().unwrap();
    shell.fails("update index", "remembers no paths");
    shell.fails_in("sub", "update ../index .", "from the folder of its build");

    shell.succeeds("update index ./sub");
    assert!(shell.run_in("", "update index").contains("files such as ./a lie outside"));
    shell.remove("gone");
    assert!(shell.succeeds("update index .").contains("(0 new, 0 changed, 1 gone)"));
    shell.write("a", "new");
    shell.run_in("sub", "update ../index");
    assert_eq!(shell.documents("index"), "./a=new ./sub/a=pear ./sub/b=plum");
}
