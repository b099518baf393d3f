//! `update` after the tree or the index has moved, and after random changes.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use lzseek_core::IndexBuilder;
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use crate::remembering::{Editing, settle};
use crate::shell::Shell;

const FILES: [(&str, &str); 3] = [("p/src/a", "1"), ("p/src/b", "2"), ("p/docs/c", "3")];

#[test]
fn an_update_follows_a_tree_that_has_moved_with_its_index() {
    for (folder, index, root) in
        [("p", "index", "src"), ("", "p/index", "p/src"), ("p", "../p/index", "@/p/src")]
    {
        let shell = Shell::with_files(&FILES);
        let root = root.replace('@', shell.path().to_str().unwrap());
        shell.run_in(folder, &format!("build {index} {root}"));
        shell.rename("p", "far/q");
        shell.write("p/src/a", "a stranger");
        shell.remove("far/q/src");
        shell.write("far/q/src/new", "4");
        shell.succeeds("update far/q/index");
        assert_eq!(shell.documents("far/q/index"), format!("{root}/new=4"));
    }
}

#[cfg(unix)]
#[test]
fn a_copy_of_both_follows_the_copied_tree() {
    let shell = Shell::with_files(&FILES);
    shell.run_in("p", "build index .");
    assert!(
        Command::new("cp")
            .args(["-R", "p", "q"])
            .current_dir(shell.path())
            .status()
            .unwrap()
            .success()
    );
    shell.remove("q/src/b");
    shell.succeeds("update q/index");
    shell.succeeds("update p/index");
    assert_eq!(shell.documents("q/index"), "./docs/c=3 ./src/a=1");
    assert_eq!(shell.documents("p/index"), "./docs/c=3 ./src/a=1 ./src/b=2");
}

#[test]
fn an_index_that_moves_alone_follows_the_tree_that_stayed() {
    let shell = Shell::with_files(&FILES);
    shell.run_in("p", "build index .");
    shell.write("q/src/a", "a stranger");
    shell.write("q/src/b", "another");
    shell.rename("p/index", "q/index");
    shell.write("p/src/a", "new");
    shell.run_in("", "update q/index");
    assert_eq!(shell.documents("q/index"), "./docs/c=3 ./src/a=new ./src/b=2");
}

#[test]
fn a_tree_that_moves_alone_is_missed_until_it_is_named_from_its_new_place() {
    let shell = Shell::with_files(&FILES);
    shell.run_in("p", "build ../index src docs");
    shell.rename("p", "q");
    shell.fails("update index", "cannot find \"src\"");
    shell.write("q/src/a", "new");
    shell.run_in("q", "update ../index ./src docs/");
    shell.succeeds("update index");
    assert_eq!(shell.documents("index"), "docs/c=3 src/a=new src/b=2");
}

#[test]
fn a_missing_folder_is_dropped_only_when_it_is_forgotten() {
    let shell = Shell::with_files(&FILES);
    shell.run_in("p", "build ../index src docs");
    shell.remove("p/docs");
    shell.fails("update index", "--forget");
    shell.succeeds("update index p/src");
    shell.fails("update index --forget p/src/a", "none of the paths");
    assert_eq!(shell.count("index", "3"), 1);
    shell.succeeds("update index --forget p/docs");
    shell.succeeds("update index");
    assert_eq!(shell.documents("index"), "src/a=1 src/b=2");
}

/// A tree in `top/tree`, with its index in `top/index`.
struct Project {
    shell: Shell,
    top: String,
    files: BTreeSet<String>,
    names: &'static [&'static str],
}

const FOLDERS: [&str; 4] = ["", "a/", "a/b/", "c/"];

impl Project {
    fn path(&self, file: &str) -> String {
        format!("{}/tree/{file}", self.top)
    }

    /// Returns the files that it has touched. Texts are of few sizes, and records of few names.
    fn change(&mut self, rng: &mut impl Rng) -> Vec<String> {
        let name = self.names.choose(rng).unwrap();
        let new = format!("{}{name}", FOLDERS.choose(rng).unwrap());
        let old = self.files.iter().choose(rng).cloned();
        let word = ["AC", "CA", "GGT"].choose(rng).unwrap();
        match (rng.random_range(0..5), old) {
            (0, Some(old)) => {
                self.shell.remove(&self.path(&old));
                self.files.remove(&old);
                vec![old]
            }
            (1, Some(old)) => {
                let new =
                    format!("{}{}", FOLDERS.choose(rng).unwrap(), old.rsplit('/').next().unwrap());
                self.shell.rename(&self.path(&old), &self.path(&new));
                self.files.remove(&old);
                self.files.insert(new.clone());
                vec![old, new]
            }
            _ => {
                let record = |_| match (name.rsplit('.').next(), rng.random_range(0..9)) {
                    (Some("fa"), id) => format!(">s{id}\n{word}\n"),
                    (Some("jsonl"), _) => format!("{{\"body\": \"{word}\"}}\n"),
                    _ => word.to_string(),
                };
                self.shell.write(&self.path(&new), &String::from_iter((0..2).map(record)));
                self.files.insert(new.clone());
                vec![new]
            }
        }
    }

    /// Some spelling of a path in `top`, as seen from the tree's folder `from`.
    fn spell(&self, path: &str, from: &str, rng: &mut impl Rng) -> String {
        let up = "../".repeat(from.matches('/').count() + 1);
        match rng.random_range(0..4) {
            0 => format!("{}/{}/{path}", self.shell.path().display(), self.top),
            1 => format!("./{up}tree/c/../../{path}"),
            2 if cfg!(unix) => format!("{up}link/{path}"),
            _ => format!("{up}{path}"),
        }
    }
}

#[test]
fn random_changes_and_updates_give_what_a_fresh_build_does() {
    for seed in 0..4 {
        let rng = &mut lzseek_testkit::rng(seed);
        let flags =
            ["--field body --fold-case", "--field body --fold-case --shard 0/2"][seed as usize / 3];
        // Updating only some files may be refused a record's name, or leave it as it was.
        let names_clash = seed >= 2;
        let names = &["t", "u", ".hidden", "r.jsonl", "g.fa", "h.fa"]
            [if names_clash { 2..6 } else { 0..4 }];
        let mut project = Project {
            shell: Shell::with_files(&[]),
            top: "0".into(),
            files: BTreeSet::new(),
            names,
        };
        for folder in FOLDERS {
            project.shell.write(&project.path(&format!("{folder}stays")), folder);
        }
        #[cfg(unix)]
        std::os::unix::fs::symlink(".", project.shell.path().join("0/link")).unwrap();
        project.shell.run_in("0", &format!("build index tree {flags}"));

        for round in 1..=15 {
            let touched = Vec::from_iter((0..2).flat_map(|_| project.change(rng)));
            if rng.random_ratio(1, 4) {
                let top = format!("{}{round}", ["", "deeper/"].choose(rng).unwrap());
                project.shell.rename(&project.top, &top);
                project.top = top;
            }
            if rng.random_ratio(3, 4) {
                settle();
            }
            let folder_of =
                |file: &String| format!("tree/{}", &file[..file.rfind('/').unwrap_or(0)]);
            let paths = match rng.random_range(0..3) {
                0 => Vec::new(),
                1 if !names_clash => touched.iter().map(folder_of).collect(),
                _ => vec!["tree".to_owned()],
            };
            let from = FOLDERS.choose(rng).unwrap();
            let words = ["index".to_owned()].into_iter().chain(paths);
            let line = format!(
                "update {}",
                Vec::from_iter(words.map(|it| project.spell(&it, from, rng))).join(" ")
            );
            let Project { shell, top, .. } = &project;
            shell.run_in(&project.path(from), &line);

            let _ = fs::remove_dir_all(shell.path().join(top).join("fresh"));
            shell.run_in(top, &format!("build fresh tree {flags}"));
            let [updated, fresh] =
                ["index", "fresh"].map(|it| shell.documents(&format!("{top}/{it}")));
            assert_eq!(updated, fresh, "seed {seed}, round {round}: {line}");
        }
    }
}

#[test]
fn files_that_are_named_in_their_new_place_are_not_counted_twice() {
    for (from, to, typed) in [("p/src", "p/lib", "p/lib"), ("p", "q", "q/src")] {
        let shell = Shell::with_files(&FILES);
        shell.succeeds("build index p/src");
        shell.rename(from, to);
        shell.succeeds(&format!("update index {typed}"));
        shell.succeeds("update index");
        assert_eq!(shell.documents("index"), format!("{typed}/a=1 {typed}/b=2"));
    }
}

#[test]
fn a_glob_does_not_match_the_folders_above_the_current_one() {
    let shell = Shell::with_files(&[("build/p/a", "kiwi"), ("build/p/build/b", "plum")]);
    let root = shell.path().canonicalize().unwrap().join("build/p");
    for (glob, expected) in [("!build/**", [1, 0]), ("build/**", [0, 1]), ("build", [0, 1])] {
        shell.run_in("build/p", &format!("build ../../index {} -g {glob}", root.display()));
        assert_eq!(["kiwi", "plum"].map(|word| shell.count("index", word)), expected, "{glob}");
    }
}

#[test]
fn an_empty_archive_does_not_replace_an_index() {
    let shell = Shell::with_files(&[("a", "plum"), ("empty.tar", &"\0".repeat(10_240))]);
    shell.succeeds("build index a");
    shell.fails("build index empty.tar", "left as it was");
}

#[test]
fn a_missing_folder_is_not_taken_for_another_with_the_same_names() {
    let shell = Shell::with_files(&[("one/a", "kiwi"), ("two/a", "plum")]);
    shell.succeeds("build index one");
    shell.rename("one", "unmounted");
    assert!(shell.run_in("", "update index two").contains("cannot find \"one\""));
    assert_eq!(shell.documents("index"), "one/a=kiwi two/a=plum");
}

#[test]
fn an_index_with_no_provenance_refuses_a_folder_that_only_resembles_its_own() {
    let ours = ["LICENSE", "src/a", "src/b", "src/c"];
    let licence = [("LICENSE", "LICENSE")];
    let namesakes = [("LICENSE", "other"), ("src/a", "other"), ("src/b", "other")];
    for (strangers, index) in
        [(&licence[..], "index"), (&licence, "q/index"), (&namesakes, "index")]
    {
        let shell = Shell::with_files(&[]);
        strangers.iter().for_each(|(name, text)| shell.write(&format!("q/{name}"), text));
        ours.iter().for_each(|name| shell.write(&format!("p/{name}"), name));
        let mut builder =
            IndexBuilder::create(shell.path().join(index), &Default::default()).unwrap();
        for name in ours {
            builder.set_source(name).add(name, name.as_bytes()).unwrap();
        }
        settle();
        builder.finish().unwrap();
        shell.fails_in("q", &format!("update ../{index} ."), "from the folder of its build");

        ours.iter().for_each(|name| shell.write(&format!("p/{name}"), "edited"));
        shell.run_in("p", &format!("update ../{index} LICENSE src"));
        assert_eq!(shell.count(index, "edited"), 4);
    }
}
