//! Indexes that hold one shard of a corpus, and the list of an index's files.

use super::*;
use crate::{Error, Shard};

fn build_shard(folder: &Path, number: u32) -> Shard {
    let shard = Shard::new(number, 3).unwrap();
    let options = BuildOptions { shard: Some(shard), ..BuildOptions::default() };
    start_build(folder, &options, &["text"; 30]).finish().unwrap();
    shard
}

#[test]
fn each_document_is_on_exactly_one_shard() {
    let counts = [0, 1, 2].map(|number| {
        let folder = tempfile::tempdir().unwrap();
        let shard = build_shard(folder.path(), number);
        let index = Index::open(&folder).unwrap();
        assert_eq!(index.info().shard, Some(shard));
        assert!(index.documents("").all(|document| shard.holds(document.name())));
        count(&index, "text")
    });
    assert!(counts.iter().sum::<u64>() == 30 && !counts.contains(&0), "{counts:?}");
}

#[test]
fn a_change_with_a_document_of_another_shard_is_refused_whole() {
    let folder = tempfile::tempdir().unwrap();
    let shard = build_shard(folder.path(), 1);
    let writer = IndexWriter::open(&folder, &WriterOptions::default()).unwrap();
    let add = |names: &[String]| {
        let mut change = writer.change();
        names.iter().for_each(|name| change.add(name, b"new".as_slice()).unwrap());
        writer.commit(change)
    };
    let mut names = Vec::from_iter((30..60).map(document_name));
    assert!(matches!(add(&names), Err(Error::WrongShard { .. })));
    assert_eq!(count(&writer.index(), "new"), 0);

    names.retain(|name| shard.holds(name));
    assert_eq!(add(&names).unwrap().added, names.len() as u64);
    writer.compact().unwrap();
    assert_eq!(Index::open(&folder).unwrap().info().shard, Some(shard));
}

#[test]
fn the_listed_files_are_the_index_and_each_is_told_from_any_other() {
    let (folder, copy) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let options = BuildOptions { segment_bytes: 100, ..BuildOptions::default() };
    start_build(folder.path(), &options, &[[b'a'; 300]]).finish().unwrap();
    let listed = IndexFiles::read(folder.path().join(IndexFiles::MANIFEST)).unwrap().segments;
    for name in listed.iter().map(SegmentFile::name).chain([IndexFiles::MANIFEST.into()]) {
        std::fs::copy(folder.path().join(&name), copy.path().join(&name)).unwrap();
    }
    assert_eq!(count(&Index::open(&copy).unwrap(), "aa"), 299);

    let first = copy.path().join(listed[0].name());
    assert!(listed[0].verify(&first).is_ok() && listed[1].verify(&first).is_err());
    let mut bytes = std::fs::read(&first).unwrap();
    bytes[64] ^= 1;
    std::fs::write(&first, bytes).unwrap();
    assert!(listed[0].verify(&first).is_err());
}
