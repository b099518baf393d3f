//! Indexes that change under a running server.

use std::fs;
use std::path::Path;

use lzseek::{ErrorKind, LocateOptions};
use lzseek_core::Kind;

use crate::fixture::{self, Fixture, assert_error, eventually, pattern};

const DAMAGED: &str = r#"lzseek_index_damaged{index="main"}"#;

fn build_suns(folder: &Path, suns: usize) {
    fixture::build(folder, Kind::default(), &["sun".repeat(suns)]);
}

async fn suns(server: &Fixture, index: &str) -> lzseek::Result<u64> {
    server.client.index(index).count(&pattern("sun")).await
}

async fn loaded_and_mapped(suns: usize) -> [Fixture; 2] {
    let serve = async |mmap| {
        let mut options = fixture::options();
        options.mmap = mmap;
        Fixture::with(&["sun".repeat(suns)], Kind::default(), &options).await
    };
    [serve(false).await, serve(true).await]
}

#[tokio::test]
async fn a_new_index_is_served_and_a_removed_one_is_not() {
    let server = Fixture::of(&["sun"]).await;
    let folder = server.data_dir.path().join("new");
    build_suns(&folder, 2);
    eventually("it is served", async || suns(&server, "new").await.ok() == Some(2)).await;

    fs::remove_dir_all(&folder).unwrap();
    eventually("it is gone", async || suns(&server, "new").await.is_err()).await;
    assert_error(suns(&server, "new").await, ErrorKind::NotFound, "\"new\"");
    assert_eq!(suns(&server, "").await.unwrap(), 1);
}

#[tokio::test]
async fn no_call_fails_or_goes_back_in_time_while_an_index_is_rebuilt() {
    for server in loaded_and_mapped(1).await {
        let folder = server.data_dir.path().join("main");
        let builds = std::thread::spawn(move || (2..=30).for_each(|n| build_suns(&folder, n)));
        let mut latest = 1;
        let is_last = async || {
            let before = std::mem::replace(&mut latest, suns(&server, "").await.unwrap());
            assert!(before <= latest);
            latest == 30
        };
        eventually("the last build is served", is_last).await;
        builds.join().unwrap();
    }
}

#[tokio::test]
async fn a_stream_goes_on_in_the_snapshot_that_it_began_in() {
    for server in loaded_and_mapped(3000).await {
        let megabytes = LocateOptions::default().context(2000);
        let mut hits = server.index().locate(&pattern("sun"), &megabytes).await.unwrap();
        build_suns(&server.data_dir.path().join("main"), 1);
        eventually("it is replaced", async || suns(&server, "").await.unwrap() == 1).await;
        assert_eq!(hits.read_all().await.unwrap().len(), 3000);
    }
}

#[tokio::test]
async fn a_damaged_rebuild_is_reported_and_the_last_good_one_serves_until_it_is_mended() {
    for server in loaded_and_mapped(1).await {
        let (staged, folder) = (fixture::data_dir(), server.data_dir.path().join("main"));
        build_suns(staged.path(), 1000);
        let intact = fs::read(&fixture::segment_files(staged.path())[0]).unwrap();
        let segment = fixture::damage(staged.path(), |bytes| fixture::flip_a_bit(bytes));
        for file in [&segment, "manifest.lzseek"] {
            fs::rename(staged.path().join(file), folder.join(file)).unwrap();
        }
        server.until(DAMAGED, 1).await;
        assert_eq!(suns(&server, "main").await.unwrap(), 1);

        fs::write(folder.join(segment), intact).unwrap();
        server.until(DAMAGED, 0).await;
        assert_eq!(suns(&server, "main").await.unwrap(), 1000);
    }
}

#[tokio::test]
async fn an_index_that_was_damaged_at_the_start_is_served_once_it_is_built_again() {
    let data_dir = fixture::data_dir();
    let folder = data_dir.path().join("main");
    build_suns(&folder, 1000);
    fixture::damage(&folder, |bytes| fixture::flip_a_bit(bytes));
    let server = Fixture::serve(data_dir, &fixture::options()).await;
    assert_eq!(server.metric(DAMAGED).await, Some(1));

    build_suns(&folder, 1000);
    eventually("it is served", async || suns(&server, "main").await.ok() == Some(1000)).await;
}
