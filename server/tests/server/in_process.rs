//! What is particular to a client that opens a folder itself.

use std::fs;
use std::path::Path;
use std::time::Duration;

use futures_util::future::try_join_all;
use lzseek::{Client, CreateOptions, ErrorKind, OpenOptions};
use lzseek_core::{BuildOptions, IndexBuilder, IndexWriter, Kind, WriterOptions};

use crate::fixture::{self, assert_error, eventually, pattern};

async fn count(client: &Client, text: &str) -> u64 {
    client.only_index().count(&pattern(text)).await.unwrap()
}

fn writer(folder: impl AsRef<Path>) -> lzseek_core::Result<IndexWriter> {
    IndexWriter::open(folder, &WriterOptions::default())
}

#[tokio::test]
async fn an_index_folder_is_the_only_index_and_has_its_folders_name() {
    let parent = fixture::data_dir();
    let folder = parent.path().join("sky");
    fixture::build(&folder, Kind::default(), &["sun and sun"]);
    fs::create_dir(folder.join("inner")).unwrap();
    for path in [folder.clone(), folder.join("."), folder.join("inner/..")] {
        let client = Client::open(path).await.unwrap();
        assert_eq!(client.list_indexes().await.unwrap()[0].name, "sky");
        assert_eq!(client.index("sky").count(&pattern("sun")).await.unwrap(), 2);
        let another = client.create_index("new", &CreateOptions::default()).await;
        assert_error(another, ErrorKind::NotWritable, "itself an index");
    }
}

#[tokio::test]
async fn what_is_no_index_or_a_broken_one_is_refused_by_name() {
    let parent = fixture::data_dir();
    let path = |name: &str| parent.path().join(name);
    fs::create_dir_all(path("tree/src")).unwrap();
    fs::write(path("file"), "sun").unwrap();
    for name in ["absent", "tree", "file"] {
        assert_error(Client::open(path(name)).await, ErrorKind::NotFound, name);
    }
    assert_error(Client::open("").await, ErrorKind::NotFound, "holds no index");

    for name in ["cut", "flipped"] {
        fixture::build(&path(name), Kind::default(), &["sun".repeat(1000)]);
    }
    let file = fixture::damage(&path("cut"), |bytes| bytes.truncate(bytes.len() / 2));
    assert_error(Client::open(path("cut")).await, ErrorKind::Unavailable, &file);
    let file = fixture::damage(&path("flipped"), |bytes| fixture::flip_a_bit(bytes));
    let mut loading = OpenOptions::default();
    loading.mmap = false;
    assert_error(Client::open_with(path("flipped"), &loading).await, ErrorKind::Unavailable, &file);
}

#[tokio::test]
async fn it_locks_an_index_only_during_a_change_and_sees_the_changes_of_others() {
    let folder = fixture::data_dir();
    fixture::build(folder.path(), Kind::default(), &["sun"]);
    let client = Client::open(&folder).await.unwrap();
    client.only_index().add(&[("a", "moon")]).await.unwrap();
    assert_eq!(count(&client, "moon").await, 1);

    let other = writer(&folder).unwrap();
    assert_error(client.only_index().delete(&["a"]).await, ErrorKind::NotWritable, "another");
    let mut change = other.change();
    change.add("b", "moon".as_bytes()).unwrap();
    other.commit(change).unwrap();
    drop(other);
    eventually("the change is seen", async || count(&client, "moon").await == 2).await;

    let mut abandoned = client.only_index().upload();
    abandoned.add("c", &vec![b'.'; 4 << 20][..]).await.unwrap();
    assert!(writer(&folder).is_err());
    drop(abandoned);
    eventually("the lock is free", async || writer(&folder).is_ok()).await;
    assert_eq!(client.list_indexes().await.unwrap()[0].documents, 3);
}

#[tokio::test(flavor = "multi_thread")]
async fn changes_from_many_tasks_are_all_kept_and_merged() {
    let folder = fixture::data_dir();
    fixture::build(folder.path(), Kind::default(), &["sun"]);
    let client = Client::open(&folder).await.unwrap();
    let tasks = (0..4).map(|task| {
        let client = client.clone();
        tokio::spawn(async move {
            for round in 1..=10 {
                let (name, word) = (format!("{task}/{round}"), format!("<{task}>"));
                client.only_index().add(&[(name, &word)]).await.unwrap();
                assert_eq!(count(&client, &word).await, round);
            }
        })
    });
    try_join_all(tasks).await.unwrap();
    assert!(client.list_indexes().await.unwrap()[0].segments < 20);
}

#[tokio::test]
async fn a_shard_is_searched_and_not_changed() {
    let (folder, mut options) = (fixture::data_dir(), BuildOptions::default());
    options.shard = "0/2".parse().ok();
    IndexBuilder::create(&folder, &options).unwrap().finish().unwrap();
    let client = Client::open(&folder).await.unwrap();
    assert_eq!(count(&client, "sun").await, 0);
    assert_error(client.only_index().delete(&["a"]).await, ErrorKind::NotWritable, "shard 0/2");
}

/// With one thread for blocking work, the second search can begin only once the first has stopped.
#[test]
fn a_search_that_would_take_hours_stops_at_its_timeout() {
    fixture::with_one_blocking_thread(async {
        let (folder, mut hurried) = (fixture::data_dir(), OpenOptions::default());
        fixture::build(folder.path(), Kind::Attractor, &["ab".repeat(500_000)]);
        hurried.timeout = Some(Duration::from_millis(100));
        let index = Client::open_with(&folder, &hurried).await.unwrap().only_index();
        let late = index.count_batch(&vec![pattern("ab"); 100_000]).await;
        assert_error(late, ErrorKind::DeadlineExceeded, "deadline");
        assert_eq!(count(&Client::open(&folder).await.unwrap(), "ba").await, 499_999);
    });
}

#[tokio::test]
async fn after_a_pause_every_call_sees_the_folder_as_it_now_is() {
    let parent = fixture::data_dir();
    let path = |name: &str| parent.path().join(name);
    for name in ["rebuilt", "removed"] {
        fixture::build(&path(name), Kind::default(), &["sun"]);
    }
    let (searcher, uploader) = (Client::open(&parent).await, Client::open(&parent).await);
    fixture::build(&path("rebuilt"), Kind::default(), &["sun sun"]);
    fixture::build(&path("new"), Kind::default(), &["sun"]);
    fs::remove_dir_all(path("removed")).unwrap();
    tokio::time::sleep(Duration::from_secs(1)).await;

    let count = async |index| searcher.as_ref().unwrap().index(index).count(&pattern("sun")).await;
    let (removed, first, second) =
        tokio::join!(count("removed"), count("rebuilt"), count("rebuilt"));
    assert_error(removed, ErrorKind::NotFound, "removed");
    assert_eq!((first.unwrap(), second.unwrap()), (2, 2));
    uploader.unwrap().index("new").add(&[("a", "moon")]).await.unwrap();
}
