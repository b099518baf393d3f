//! `lzseek index`, `--watch`, and finding the nearest `.lzseek`.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use assert_cmd::assert::{Assert, OutputAssertExt};
use tempfile::TempDir;

use crate::fixture::{assert_error, closed_port, stdout};

/// A home folder, with a tree in `top`.
struct Home(TempDir);

/// A command with `--watch`, which is killed if the test fails.
struct Watcher(Child);

impl Home {
    fn with(files: &[(&str, &str)]) -> Self {
        let home = Self(tempfile::tempdir().unwrap());
        fs::create_dir(home.path("")).unwrap();
        files.iter().for_each(|(name, text)| home.write(name, text));
        home
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join("top").join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lzseek"));
        command.env_clear().env("HOME", self.0.path()).current_dir(self.path(""));
        command.args(line.split(' '));
        command
    }

    fn run(&self, line: &str) -> Assert {
        self.command(line).assert()
    }

    /// The files in which `grep` finds the word.
    fn files_with(&self, word: &str) -> String {
        let output = self.command(&format!("grep -l {word}")).output().unwrap();
        assert!(output.status.code().unwrap() < 2, "{output:?}");
        Vec::from_iter(String::from_utf8(output.stdout).unwrap().lines()).join(" ")
    }

    fn watch(&self, line: &str) -> Watcher {
        let mut watcher = Watcher(self.command(line).stdout(Stdio::piped()).spawn().unwrap());
        let mut lines = BufReader::new(watcher.0.stdout.as_mut().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().starts_with("Watching")));
        watcher
    }

    #[track_caller]
    fn eventually_prints(&self, line: &str, expected: &str) {
        let deadline = Instant::now() + Duration::from_secs(30);
        while self.command(line).output().unwrap().stdout != expected.as_bytes() {
            assert!(Instant::now() < deadline, "`{line}` never printed {expected:?}");
            thread::sleep(Duration::from_millis(50));
        }
    }
}

impl Watcher {
    fn signal(&self, name: &str) {
        Command::new("sh")
            .arg("-c")
            .arg(format!("kill -{name} {}", self.0.id()))
            .assert()
            .success();
    }

    fn interrupt(mut self) {
        self.signal("INT");
        assert!(self.0.wait().unwrap().success());
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn a_tree_is_indexed_and_searched_from_any_of_its_folders() {
    let home = Home::with(&[("a/x", "kiwi\n"), (".hidden", "kiwi\n")]);
    assert!(stdout(home.run("index").stderr("")).contains("1 document, 5 B of text; fm index"));
    assert_eq!(home.path(".lzseek").metadata().unwrap().permissions().mode() & 0o777, 0o700);
    assert_eq!(fs::read_to_string(home.path(".lzseek/.gitignore")).unwrap(), "*\n");

    home.write("y", "kiwi\n");
    let in_a = |line| home.command(line).current_dir(home.path("a")).assert();
    in_a("list").stdout("a/x\t5\n").stderr("");
    assert!(stdout(in_a("index")).contains("(1 new, 0 changed, 0 gone)"));
    in_a("count kiwi").stdout("2\n");
    assert!(!home.path("a/.lzseek").exists());
}

#[test]
fn an_empty_tree_is_indexed_and_a_refused_one_is_left_untouched() {
    let home = Home::with(&[]);
    assert_error(home.run("index --memory 1M"), "allow 64 MiB or more");
    assert_error(home.run("index absent"), "cannot find \"absent\"");
    assert!(!home.path(".lzseek").exists());
    assert!(stdout(home.run("index")).contains("0 documents"));
    home.write("x", "kiwi");
    assert_eq!(home.files_with("kiwi"), "x");
}

#[test]
fn a_type_takes_hidden_files_and_only_a_glob_takes_ignored_ones() {
    let ignore = (".ignore", "*built.rs");
    let home =
        Home::with(&[ignore, (".hidden.rs", "kiwi"), ("built.rs", "kiwi"), (".built.rs", "kiwi")]);
    home.run("index").success();
    assert_eq!(home.files_with("kiwi -t rust"), ".hidden.rs");
    assert_eq!(home.files_with("kiwi -g *.rs"), ".built.rs .hidden.rs built.rs");
}

#[test]
fn a_server_that_is_named_wins_over_the_tree() {
    let (home, port) = (Home::with(&[("x", "kiwi")]), closed_port());
    home.run("index").success();
    let server = format!("http://{}", port.local_addr().unwrap());
    assert_error(home.run(&format!("count kiwi --retries 0 --server {server}")), "cannot reach");
    let by_variable = home.command("count kiwi --retries 0").env("LZSEEK_SERVER", server).assert();
    assert_error(by_variable, "cannot reach");
}

#[test]
fn grep_is_current_after_other_commands_have_written_to_the_index() {
    let home = Home::with(&[("x", "kiwi"), ("y", "plum"), (".hidden", "kiwi")]);
    home.run("index").success();
    for (line, keeps_index) in [
        ("update .lzseek", true),
        ("compact .lzseek --store-text=plain", true),
        ("update .lzseek --hidden", false),
        ("add --dir .lzseek .hidden", false),
        ("delete --dir .lzseek x", false),
    ] {
        home.write("y", line);
        home.run(line).success();
        assert_eq!(home.files_with("kiwi"), "x", "{line}");
        assert_eq!(stdout(home.run("index")).contains(" changed, "), keeps_index, "{line}");
    }
}

#[test]
fn grep_follows_gits_global_rules_with_and_without_a_watcher() {
    let home = Home::with(&[("x", "kiwi"), ("y", "kiwi"), (".git/HEAD", "")]);
    home.run("index").success();
    home.write("../.config/git/ignore", "x");
    assert_eq!(home.files_with("kiwi"), "y");

    let _watcher = home.watch("index --watch");
    home.write("../rules", "y");
    home.write("../.gitconfig", "[core]\nexcludesFile = ~/rules\n");
    assert_eq!(home.files_with("kiwi"), "x");
    home.command("grep -l kiwi").env("HOME", home.path("")).assert().stdout("x\ny\n");
}

#[test]
fn grep_is_current_while_a_watcher_is_stopped_and_after_it_is_killed() {
    let home = Home::with(&[("a/x", "plum"), ("y", "plum"), ("z", "")]);
    let watcher = home.watch("index --watch");
    home.write("a/x", "kiwi");
    assert_eq!(home.files_with("kiwi"), "a/x");
    home.eventually_prints("count kiwi", "1\n");

    watcher.signal("STOP");
    // These fill the kernel's queue at its usual size, so that the change after them is lost.
    let mut files = ["y", "z"].map(|name| File::create(home.path(name)).unwrap());
    (0..17_000).for_each(|turn| files[turn % 2].write_all(b" ").unwrap());
    home.write("a/new", "kiwi");
    assert_eq!(home.files_with("kiwi"), "a/new a/x");
    watcher.signal("CONT");
    assert_eq!(home.files_with("kiwi"), "a/new a/x");
    home.eventually_prints("count kiwi", "2\n");

    drop(watcher);
    home.write("a/x", "plum");
    assert_eq!(home.files_with("kiwi"), "a/new");
    home.watch("index --watch").interrupt();
    home.run("count kiwi").stdout("1\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_second_indexer_is_told_of_the_watcher() {
    let home = Home::with(&[("x", "kiwi")]);
    let _watcher = home.watch("index --watch");
    let top = home.path("").canonicalize().unwrap();
    let message = format!("`lzseek index --watch` is already running in {}\n", top.display());
    home.eventually_prints("index", &message);
    assert_error(home.run("index --watch"), "already watching");
}

#[test]
fn update_watches_the_paths_that_any_index_remembers() {
    let home = Home::with(&[("src/x", "plum"), ("notes/alone", "plum")]);
    home.run("build src/index src notes/alone --kind fm").success();
    let watcher = home.watch("update src/index --watch");
    home.write("src/new/y", "kiwi");
    home.eventually_prints("count kiwi --dir src/index", "1\n");
    // By now the updates that follow new watches are over, so only an event can bring the next.
    thread::sleep(Duration::from_secs(1));
    home.write("notes/alone", "kiwi");
    home.eventually_prints("count kiwi --dir src/index", "2\n");
    watcher.interrupt();
}
