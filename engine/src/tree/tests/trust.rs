//! A `.lzseek` that was moved, copied, damaged, changed by other commands or made elsewhere.

use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use lzseek_core::{BuildOptions, IndexBuilder, IndexWriter, WriterOptions};
use lzseek_proto::v1::GrepRequest;

use super::*;
use crate::collect::Update;

const FILES: [(&str, &str); 2] = [("a/x", "one"), ("y", "two")];

fn files_in(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn copy_files(from: &Path, to: &Path) {
    for path in files_in(from) {
        fs::copy(&path, to.join(path.file_name().unwrap())).unwrap();
    }
}

/// Every file is read directly, until indexing has built the index again.
#[track_caller]
fn assert_distrusted(site: &Site) {
    assert_eq!(site.assert_current(&[], &[]), FILES.len());
    assert!(site.tree.view(&Choice::default(), true).unwrap().is_far_behind());
    assert!(site.index().committed.is_none());
    assert_eq!(site.assert_current(&[], &[]), 0);
    assert_eq!(site.tree.index_dir().metadata().unwrap().permissions().mode() & 0o777, 0o700);
}

#[test]
fn a_moved_tree_keeps_its_index() {
    let Site { tree, outside } = Site::indexed(&FILES);
    fs::rename(tree.top(), outside.path().join("moved")).unwrap();
    let site =
        Site { tree: Tree::find(&outside.path().join("moved/a")).unwrap().unwrap(), outside };
    assert_eq!(site.assert_current(&[], &[]), 0);
    assert_eq!(site.index().committed, Some(Default::default()));
}

#[test]
fn an_index_that_was_made_elsewhere_hides_nothing() {
    let other = Site::indexed(&[("a/x", "ONE"), ("y", "TWO")]);
    let site = Site::with(&FILES);
    copy_files(&other.tree.index_dir(), &site.tree.index_dir());
    assert_distrusted(&site);
}

#[test]
fn a_segment_or_a_listing_that_was_written_over_is_not_believed() {
    for ending in [".seg", ".listing", "manifest.lzseek"] {
        let site = Site::indexed(&FILES);
        thread::sleep(FINE_STEP);
        let files = files_in(&site.tree.index_dir());
        let path = files.iter().find(|path| path.to_str().unwrap().ends_with(ending)).unwrap();
        let mut bytes = fs::read(path).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        fs::write(path, bytes).unwrap();
        assert_distrusted(&site);
    }
}

#[test]
fn a_folder_that_others_may_write_to_is_not_believed() {
    let site = Site::indexed(&FILES);
    fs::set_permissions(site.tree.index_dir(), fs::Permissions::from_mode(0o777)).unwrap();
    assert_distrusted(&site);
}

#[test]
fn documents_that_another_writer_changed_hide_nothing() {
    let site = Site::indexed(&FILES);
    let writer = IndexWriter::open(site.tree.index_dir(), &WriterOptions::default()).unwrap();
    let mut change = writer.change();
    change.add("y", &b"other"[..]).unwrap();
    change.delete("a/x");
    writer.commit(change).unwrap();
    drop(writer);
    assert_distrusted(&site);
}

#[test]
fn an_ordinary_update_takes_the_same_files_under_the_same_names() {
    let site = Site::indexed(&FILES);
    site.write("a/r.fa", b"\xef\xbb\xbf>r\nACGT\n");
    fs::remove_file(site.path("y")).unwrap();
    let folder = site.tree.index_dir();
    let mut writer = IndexWriter::open(&folder, &WriterOptions::default()).unwrap();
    let committed = Update::default().run(&folder, &mut writer, &Silent).unwrap().committed;
    assert_eq!((committed.added, committed.replaced, committed.deleted), (1, 0, 1));
    assert!(site.is_indexed());
}

#[test]
fn a_foreign_index_leads_neither_reads_nor_writes_outside_the_tree() {
    let site = Site::with(&FILES);
    let (folder, secret) = (site.tree.index_dir(), site.outside.path().join("secret"));
    fs::write(&secret, "secret").unwrap();
    let mut builder = IndexBuilder::create(&folder, &BuildOptions::default()).unwrap();
    for name in ["../secret", "a/../../secret", secret.to_str().unwrap(), "y"] {
        builder.add(name, &b"forged"[..]).unwrap();
    }
    builder
        .finish_with_provenance(crate::collect::provenance_of_tree(site.outside.path(), &folder))
        .unwrap();
    fs::remove_file(folder.join("writer.lock")).unwrap();
    for name in ["writer.lock", "draft-0.tmp", ".gitignore", ".listing", ".listing.tmp"] {
        symlink(&secret, folder.join(name)).unwrap();
    }

    assert_eq!(Vec::from_iter(site.tree.view(&Choice::default(), false).unwrap().files()), ["y"]);
    assert_distrusted(&site);
    assert_eq!(fs::read(secret).unwrap(), b"secret");
}

#[test]
fn an_index_folder_that_is_a_link_and_a_path_that_leaves_the_tree_are_refused() {
    let site = Site::indexed(&FILES);
    let paths = ["a/../..".to_owned()];
    let outside = site.tree.view(&Choice { paths: &paths, ..Choice::default() }, true);
    assert!(matches!(outside, Err(TreeError::Outside { .. })));
    symlink("../.lzseek", site.path("a/.lzseek")).unwrap();
    assert!(matches!(Tree::find(&site.path("a")), Err(TreeError::NotAFolder { .. })));
    assert!(matches!(Tree::create(&site.path("a")), Err(TreeError::NotAFolder { .. })));
}

#[test]
fn what_a_user_may_not_read_or_does_not_own_is_an_error() {
    let site = Site::indexed(&FILES);
    // Only root can give a folder away, and only other users can be kept from reading.
    if rustix::process::geteuid().is_root() {
        std::os::unix::fs::chown(site.tree.index_dir(), Some(1), None).unwrap();
        return assert!(matches!(Tree::find(site.tree.top()), Err(TreeError::OtherOwner { .. })));
    }
    let allow = |name, mode| fs::set_permissions(site.path(name), fs::Permissions::from_mode(mode));
    allow("a", 0).and(allow("y", 0)).unwrap();
    let grep = crate::Grep::new(&GrepRequest { patterns: vec!["o".into()], ..Default::default() });
    let view = site.tree.view(&Choice::default(), true).unwrap();
    let errors = Vec::from_iter(view.grep(&grep.unwrap()).map(|it| it.unwrap_err().to_string()));
    allow("a", 0o700).unwrap();
    assert_eq!(errors, ["a", "y"].map(|name| format!("{name}: Permission denied (os error 13)")));
}

#[test]
fn a_view_is_of_one_snapshot_while_another_thread_indexes() {
    let site = Site::indexed(&FILES);
    for round in 0..8 {
        site.write("y", format!("round {round}"));
        thread::scope(|scope| {
            let indexing = scope.spawn(|| site.index());
            while !indexing.is_finished() {
                site.assert_current(&[], &[]);
            }
        });
    }
}
