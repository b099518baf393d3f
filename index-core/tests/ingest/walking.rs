//! Globs, symbolic links and ignore rules, in the walk of a folder.

use std::os::unix::fs::symlink;
use std::path::PathBuf;

use lzseek_core::ingest::{self, IngestOptions};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::tree::{Tree, with};

/// The names that `root` gives, from the tree's top.
fn names(tree: &Tree, root: &str, mut options: IngestOptions) -> Vec<String> {
    options.base = Some(tree.path(""));
    let inputs = ingest::find(&[root.into()], &options, drop).unwrap();
    inputs.files().iter().map(|file| file.name().to_owned()).collect()
}

fn globbed(tree: &Tree, root: &str, globs: &str) -> Vec<String> {
    names(tree, root, with(|options| options.globs = globs.split(' ').map(Into::into).collect()))
}

#[test]
#[cfg(feature = "index")]
fn a_glob_chooses_the_names_that_it_does_in_a_search() {
    let tree = Tree::with(&["d/src/a.rs", "d/src/e/b.md", "d/app/src/c.rs", "d/lib/src", "d/f.rs"]);
    let lists =
        ["src", "src/", "src/*.rs", "/d/src", "/src", "*.rs !app", "!src/e", "{e,lib}", "d", "s*"];
    for globs in lists {
        let filter =
            lzseek_core::questions::NameFilter::new(&Vec::from_iter(globs.split(' '))).unwrap();
        let mut expected = names(&tree, "d", IngestOptions::default());
        expected.retain(|name| filter.passes(name));
        assert_eq!(globbed(&tree, "d", globs), expected, "{globs}");
    }
}

#[test]
fn a_glob_outranks_other_rules_only_for_what_it_matches_itself() {
    let tree = Tree::with(&["out/a", "out/.b", "out/c.log", "tests/test_d", "tests/e"]);
    tree.write(".ignore", "out\n*.log");
    assert_eq!(globbed(&tree, ".", "out"), ["./out/a"]);
    assert_eq!(globbed(&tree, ".", "out *.log"), ["./out/a", "./out/c.log"]);
    assert_eq!(globbed(&tree, ".", "!tests/* /tests/e"), ["./tests/e"]);
    assert_eq!(globbed(&tree, "tests", "test*"), ["tests/test_d"]);
    assert_eq!(globbed(&tree, "tests", "!tests"), ["tests/e", "tests/test_d"]);
}

#[test]
fn followed_links_enter_each_folder_once_and_obey_the_trees_rules() {
    let tree = Tree::with(&["d/z/a", "far/b", "far/c.log"]);
    tree.write("d/.ignore", "*.log");
    let links = [
        (".", "d/loop"),
        ("z", "d/early"),
        ("../far", "d/f"),
        ("../far", "d/g"),
        ("../d", "far/back"),
    ];
    for (target, link) in
        links.into_iter().chain([("z/a", "d/file"), ("me", "d/me"), ("no", "d/broken")])
    {
        symlink(target, tree.path(link)).unwrap();
    }
    let found = tree.try_find(&["d"], &with(|options| options.follow = true)).unwrap();
    assert_eq!(found.names, ["d/f/b", "d/file", "d/z/a"]);
    assert_eq!(found.warnings.len(), 2, "{:?}", found.warnings);
    assert_eq!(tree.read(found).unwrap().contents, ["far/b", "d/z/a", "d/z/a"].map(str::as_bytes));
}

#[test]
fn only_a_real_index_or_one_being_built_is_left_out() {
    let tree =
        Tree::with(&["d/new/writer.lock", "d/new/draft-0.tmp", "d/no/manifest.lzseek", "d/old/a"]);
    tree.write("d/old/manifest.lzseek", "LZSEEK\0M");
    let found = tree.try_find(&["d"], &with(|options| options.strict = true)).unwrap();
    assert_eq!((found.names, found.warnings.len()), (vec!["d/no/manifest.lzseek".to_owned()], 2));
}

#[test]
fn random_trees_give_the_files_that_ripgreps_walker_does() {
    let rules = ["a", "!a", "/b", "c/", "*.x", "!*.x", "!.h", "a/b", "**/c/f.x", "*"];
    for seed in 0..20 {
        let (rng, tree) = (&mut lzseek_testkit::rng(seed), Tree::with(&["d/f"]));
        for _ in 0..150 {
            let depth = rng.random_range(0..5);
            let folder =
                PathBuf::from_iter((0..depth).map(|_| ["a", "b", "c", ".h"].choose(rng).unwrap()));
            let special = [".ignore", ".rgignore", ".gitignore", ".git/info/exclude"];
            let files = if rng.random_ratio(1, 5) { special } else { ["f", "f.x", "g", ".i"] };
            let file = tree.path("d").join(folder).join(files.choose(rng).unwrap());
            tree.write(file, rules.choose(rng).unwrap());
        }
        let root = tree.path(["d", "d/a"][seed as usize % 2]);
        let mut walk = ignore::WalkBuilder::new(&root);
        walk.add_custom_ignore_filename(".rgignore").sort_by_file_name(Ord::cmp);
        let files =
            walk.build().map(|entry| entry.unwrap().into_path()).filter(|path| path.is_file());
        let expected = Vec::from_iter(files.map(|path| tree.relative(path.display())));
        assert_eq!(tree.find(&[root.to_str().unwrap()]).names, expected, "seed {seed}");
    }
}
