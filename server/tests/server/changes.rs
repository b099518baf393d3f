//! Creating indexes, and adding and deleting documents.

use std::fs;

use futures_util::future::join_all;
use lzseek::{CreateOptions, ErrorKind};
use lzseek_core::{BuildOptions, IndexBuilder, IndexWriter, Kind, WriterOptions};

use crate::fixture::{self, Fixture, assert_error, eventually, pattern};

crate::fixture::on_both_backends!(
    every_kind_is_created_and_changed_whether_loaded_or_mapped,
    a_name_that_is_not_one_plain_word_creates_nothing,
    a_name_is_taken_by_an_index_a_file_or_a_folder_of_other_files,
    no_index_is_created_through_a_symbolic_link,
    a_build_holds_a_name_only_until_it_dies,
);

async fn create(server: &Fixture, name: &str) -> lzseek::Result<lzseek::IndexInfo> {
    server.client.create_index(name, &CreateOptions::default()).await
}

fn entries(folder: impl AsRef<std::path::Path>) -> usize {
    fs::read_dir(folder).unwrap().count()
}

async fn every_kind_is_created_and_changed_whether_loaded_or_mapped() {
    for mmap in [false, true] {
        let server = Fixture::writable(|options| options.mmap = mmap).await;
        for kind in Kind::ALL.iter().map(|kind| kind.name()) {
            let mut options = CreateOptions::default();
            (options.kind, options.fold_case) = (Some(kind.to_owned()), mmap);
            let info = server.client.create_index(kind, &options).await.unwrap();
            assert_eq!((&*info.kind, info.documents, info.fold_case), (kind, 0, mmap));

            let index = server.client.index(kind);
            index.add(&[("a", "Moon"), ("b", "moon moon"), ("empty", "")]).await.unwrap();
            assert_eq!(server.count(kind, "moon").await, 2 + u64::from(mmap));
            let added = index.add(&[("b", "lost"), ("c", "star"), ("b", "star")]).await.unwrap();
            assert_eq!((added.documents, added.replaced), (2, 1));
            assert_eq!(index.delete(&["a", "a", "absent"]).await.unwrap(), 1);
            let patterns = ["oon", "lost", "star"].map(pattern);
            assert_eq!(index.count_batch(&patterns).await.unwrap(), [0, 0, 2]);
            assert!(index.extract("empty", ..).await.unwrap().read_all().await.unwrap().is_empty());
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn each_change_is_seen_from_its_return_on_while_merges_and_reloads_go_on() {
    let often = std::time::Duration::from_millis(1);
    let server = &Fixture::writable(|options| options.reload_interval = often).await;
    let write = async |writer: usize| {
        let (index, word) = (server.index(), format!("<{writer}>"));
        for round in 0..25 {
            index.add(&[(format!("{writer}/{round}"), word.repeat(2))]).await.unwrap();
            assert_eq!(server.count("", &word).await, round + 2);
            index.add(&[(format!("{writer}/{round}"), &word)]).await.unwrap();
            assert_eq!(server.count("", &word).await, round + 1);
        }
    };
    join_all((0..3).map(write)).await;

    let merges = async || server.metric("lzseek_merge_seconds_count").await > Some(0);
    eventually("there has been a merge", merges).await;
    assert_eq!(server.index().delete(&["d0"]).await.unwrap(), 1);
    let series = ["documents_added_total", "documents_deleted_total", "added_bytes_total"];
    for (series, value) in series.into_iter().zip([150, 1, 75 * 9]) {
        assert_eq!(server.metric(&format!("lzseek_{series}")).await, Some(value), "{series}");
    }
    assert_eq!(server.metric("lzseek_commit_seconds_count").await, Some(151));
    assert_eq!(server.metric("lzseek_failed_merges_total").await, Some(0));
}

#[tokio::test]
async fn segments_that_were_left_unmerged_are_merged_at_the_start() {
    let data_dir = fixture::data_dir();
    let folder = data_dir.path().join("main");
    fixture::build(&folder, Kind::default(), &["sun"]);
    let writer = IndexWriter::open(&folder, &WriterOptions::default()).unwrap();
    for number in 0..10 {
        let mut change = writer.change();
        change.add(&number.to_string(), "sun".as_bytes()).unwrap();
        writer.commit(change).unwrap();
    }
    let before = writer.index().info().segments;
    drop(writer);

    let server = Fixture::serve(data_dir, &fixture::writable()).await;
    let has_fewer = async || server.client.list_indexes().await.unwrap()[0].segments < before;
    eventually("there are fewer segments", has_fewer).await;
    assert_eq!(server.count("", "sun").await, 11);
}

async fn a_name_that_is_not_one_plain_word_creates_nothing() {
    let server = Fixture::writable(|_| {}).await;
    let absolute = server.data_dir.path().join("absolute").display().to_string();
    let long = "a".repeat(65);
    let names = ["", ".", "..", "main/../up", "a/b", "a\\b", ".a", "a.", "-a", "a\0b", "a\nb", "é"];
    for name in names.into_iter().chain([&*absolute, &*long]) {
        assert_error(create(&server, name).await, ErrorKind::InvalidInput, "ASCII letters");
    }
    let mut options = CreateOptions::default();
    options.kind = Some("zip".to_owned());
    let unknown_kind = server.client.create_index("new", &options).await;
    assert_error(unknown_kind, ErrorKind::InvalidInput, "phrase, fm");
    for name in ["main/", "main/../main", "./main"] {
        assert_error(server.client.index(name).delete(&["d0"]).await, ErrorKind::NotFound, name);
    }
    assert_eq!(entries(&server.data_dir), 1);
    create(&server, &long[1..]).await.unwrap();
}

async fn a_name_is_taken_by_an_index_a_file_or_a_folder_of_other_files() {
    let server = Fixture::writable(|_| {}).await;
    let path = |name: &str| server.data_dir.path().join(name);
    fs::write(path("file"), "").unwrap();
    fs::create_dir(path("folder")).unwrap();
    fs::write(path("folder/notes"), "").unwrap();
    for name in ["main", "file", "folder"] {
        assert_error(create(&server, name).await, ErrorKind::AlreadyExists, name);
    }
    assert_eq!((server.count("main", "sun").await, entries(path("folder"))), (1, 1));

    let racing = join_all([(); 8].map(|()| create(&server, "new"))).await;
    assert_eq!(racing.iter().filter(|outcome| outcome.is_ok()).count(), 1);
}

#[cfg(unix)]
async fn no_index_is_created_through_a_symbolic_link() {
    use std::os::unix::fs::symlink;

    let (server, outside) = (Fixture::writable(|_| {}).await, fixture::data_dir());
    let path = |name: &str| server.data_dir.path().join(name);
    symlink(&outside, path("link")).unwrap();
    symlink(outside.path().join("absent"), path("dangling")).unwrap();
    fs::create_dir(path("inner")).unwrap();
    symlink(outside.path().join("lock"), path("inner/writer.lock")).unwrap();
    for name in ["link", "dangling", "inner"] {
        assert_error(create(&server, name).await, ErrorKind::AlreadyExists, name);
    }
    assert_eq!(entries(&outside), 0);
}

async fn a_build_holds_a_name_only_until_it_dies() {
    let server = Fixture::writable(|_| {}).await;
    let folder = server.data_dir.path().join("new");
    let building = IndexBuilder::create(&folder, &BuildOptions::default()).unwrap();
    assert_error(create(&server, "new").await, ErrorKind::NotWritable, "another process");
    drop(building);
    fs::write(folder.join("draft-0.tmp"), "half a manifest").unwrap();
    create(&server, "new").await.unwrap();
    server.client.index("new").add(&[("a", "moon")]).await.unwrap();
}

#[tokio::test]
async fn no_index_is_created_past_the_limit() {
    let server = Fixture::writable(|options| options.limits.indexes = 2).await;
    create(&server, "second").await.unwrap();
    let words = "2 indexes (--max-indexes)";
    assert_error(create(&server, "third").await, ErrorKind::LimitExceeded, words);
    assert_eq!(entries(&server.data_dir), 2);
}
