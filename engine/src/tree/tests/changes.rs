//! What is indexed, and how changes show with no watcher.

use std::sync::Mutex;

use lzseek_proto::v1::GrepRequest;

use super::*;

#[test]
fn a_view_agrees_with_a_fresh_walk_after_every_random_change() {
    for seed in 0..3 {
        let (site, mut rng) = (Site::indexed(&[]), Rng::with_seed(seed));
        for step in 1..=100 {
            site.change_at_random(&mut rng);
            site.assert_current_at_random(&mut rng);
            if step % 10 == 0 {
                site.index();
                assert!(site.is_indexed(), "seed {seed}, step {step}");
            }
        }
    }
}

#[test]
fn only_what_has_changed_is_read_or_indexed() {
    let site = Site::indexed(&[("a/same", "one"), ("a/edited", "two"), ("b/gone", "three")]);
    assert_eq!(site.assert_current(&[], &[]), 0);
    site.write("a/edited", "TWO");
    site.write("c/new", "four");
    fs::remove_dir_all(site.path("b")).unwrap();
    assert_eq!(site.assert_current(&[], &[]), 2);
    assert_eq!(site.assert_current(&["a/same", "c"], &[]), 1);
    assert_eq!(site.assert_current(&[], &["!c"]), 1);

    let committed = site.index().committed.unwrap();
    assert_eq!((committed.added, committed.replaced, committed.deleted), (1, 1, 1));
    assert_eq!(site.assert_current(&[], &[]), 0);
}

#[test]
fn a_search_merges_the_index_and_the_disk_in_order_of_name() {
    let site = Site::indexed(&[("a.c", "key 1"), ("a/x", "key 2"), ("b", "key 3"), ("d", "key 4")]);
    site.write("a/x", b"\xff\xfek\0e\0y\0");
    site.write("b", "none");
    site.write("c", "key 5");
    site.write("e", "key 6");
    let view = site.tree.view(&Choice::default(), true).unwrap();
    let request = GrepRequest { patterns: vec!["key".into()], explain: true, ..Default::default() };
    let grep = crate::Grep::new(&request).unwrap();
    let events = view.grep(&grep).map(|event| match event.unwrap() {
        Event::Part(part) => format!("{}:{}", part.document, part.text.escape_ascii()),
        Event::Plan(_) => "plan".into(),
        Event::Notice(notice) => notice,
    });
    assert_eq!(
        Vec::from_iter(events),
        ["a.c:key 1", "a/x:key", "c:key 5", "d:key 4", "e:key 6", "plan"]
    );
}

#[test]
fn segments_that_were_built_in_little_memory_are_not_merged_later() {
    let site = Site::with(&[]);
    (0..9).for_each(|number| site.write(&format!("{number}"), vec![b'0' + number; 1 << 20]));
    let little = Resources { memory: Some(128 << 20), threads: 2.try_into().ok() };
    let first = site.tree.index(little, &Silent).unwrap().1.info;
    assert!(first.segments > 1);
    assert_eq!(site.index().info, first);
}

#[test]
fn folders_that_swap_places_are_told_apart_although_their_files_are_untouched() {
    let site = Site::indexed(&[("a/x", "one"), ("b/x", "two")]);
    for (from, to) in [("a", "c"), ("b", "a"), ("c", "b")] {
        fs::rename(site.path(from), site.path(to)).unwrap();
    }
    assert_eq!(site.assert_current(&[], &[]), 2);
}

#[test]
fn the_exclude_file_of_a_worktree_is_followed() {
    let site = Site::with(&[("x", "one"), ("../main/worktrees/top/commondir", "../..\n")]);
    let git_dir = site.outside.path().join("main/worktrees/top");
    site.write(".git", format!("gitdir: {}\n", git_dir.display()));
    site.index();
    site.write("../main/info/exclude", "x");
    site.assert_current(&[], &[]);
    assert_eq!(site.tree.view(&Choice::default(), true).unwrap().files().count(), 0);
}

#[test]
fn files_are_indexed_whole_and_only_a_byte_order_mark_is_obeyed() {
    let files: [(&str, &[u8], &[u8]); 6] = [
        ("bad16", b"\xff\xfea\0\0\xd8b\0", "a\u{fffd}b".as_bytes()),
        ("big16", b"\xfe\xff\0a\0\n", b"a\n"),
        ("marked", b"\xef\xbb\xbfa\xff", b"a\xff"),
        ("r.fa", b">r\nAC\nGT\n", b">r\nAC\nGT\n"),
        ("short", b"\xff", b"\xff"),
        ("z.gz", b"\x1f\x8b\x08\0", b"\x1f\x8b\x08\0"),
    ];
    let site = Site::with(&[]);
    files.iter().for_each(|(name, bytes, _)| site.write(name, bytes));
    site.index();
    let view = site.tree.view(&Choice::default(), false).unwrap();
    assert_eq!(texts(&view), files.map(|(name, _, text)| (name.into(), text.into())));
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_is_not_utf8_is_searched_beside_one_that_spells_its_escape() {
    let site = Site::with(&[("caf\\xe9", "spelt")]);
    let raw = names::locate(site.tree.top(), b"caf\xe9");
    fs::write(&raw, "raw").unwrap();
    assert_eq!(site.index().info.documents, 1);
    site.assert_current(&[], &[]);
    fs::remove_file(site.path("caf\\xe9")).unwrap();
    site.index();
    assert!(site.is_indexed());
}

#[test]
fn without_a_refresh_files_are_as_indexed_unless_the_index_lacks_a_named_path() {
    let site =
        Site::indexed(&[("a/x.rs", "old"), ("a/y.c", "old"), ("b.rs", ""), (".h/z.rs", "new")]);
    site.write("a/x.rs", "new");
    let paths = ["a", ".h", "absent"].map(String::from);
    let filter = |name: &str, _| name.ends_with(".c").then_some(false);
    let view = site
        .tree
        .view(&Choice { paths: &paths, filter: Some(&filter), ignored_filter: None }, false)
        .unwrap();
    assert_eq!(texts(&view), [(".h/z.rs".into(), "new".into()), ("a/x.rs".into(), "old".into())]);
    let problems = Vec::from_iter(view.problems());
    assert!(matches!(&problems[..], [TreeError::Unreadable { name, .. }] if name == "absent"));
}

#[test]
fn an_index_is_far_behind_only_once_many_files_differ() {
    let site = Site::indexed(&[("x", "")]);
    let is_far_behind = || site.tree.view(&Choice::default(), true).unwrap().is_far_behind();
    site.write("x", "edited");
    assert!(!is_far_behind());
    (0..100).for_each(|number| site.write(&format!("{number}"), ""));
    assert!(is_far_behind());
}

#[test]
fn a_bad_rule_is_warned_of_and_links_and_pipes_are_not() {
    struct Lines(Mutex<Vec<String>>);
    impl Observer for Lines {
        fn warn(&self, line: &str) {
            self.0.lock().unwrap().push(line.into());
        }
    }
    let (site, lines) = (Site::with(&[("x", ""), (".ignore", "{a")]), Lines(Mutex::default()));
    std::os::unix::fs::symlink("x", site.path("link")).unwrap();
    make_pipe(site.path("pipe"));
    assert_eq!(site.tree.index(Resources::default(), &lines).unwrap().1.info.documents, 1);
    let lines = lines.0.into_inner().unwrap();
    assert!(matches!(&lines[..], [line] if line.contains("{a")), "{lines:?}");
}

#[test]
fn a_pipe_in_place_of_an_ignore_file_is_a_problem_and_no_hang() {
    let site = Site::indexed(&[("a/x", ""), ("y", "")]);
    make_pipe(site.path("a/.ignore"));
    let view = site.tree.view(&Choice::default(), true).unwrap();
    assert_eq!(Vec::from_iter(view.files()), ["y"]);
    assert!(view.problems().next().unwrap().to_string().contains("not a regular file"));
}

fn make_pipe(path: PathBuf) {
    assert!(std::process::Command::new("mkfifo").arg(path).status().unwrap().success());
}
