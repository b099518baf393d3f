//! A writable server beside other writers, a full disk and a kill.

use std::fs;
use std::time::Duration;

use lzseek::{CreateOptions, ErrorKind};
use lzseek_core::{Error, IndexWriter, Kind, WriterOptions};
use lzseek_testkit::{corpora, rng};

use crate::fixture::{self, Fixture, assert_error, eventually, pattern};
use crate::shell::{Serving, Shell};

const WRITABLE: &str = r#"lzseek_index_writable{index="main"}"#;

#[tokio::test]
async fn a_second_writer_is_refused_and_a_second_server_takes_over_when_the_first_ends() {
    let shell = Shell::with_files(&[("notes.txt", "sun")]);
    shell.succeeds("build data/main notes.txt");
    let mut first = Serving::start(shell.command("serve data").env("LZSEEK_WRITABLE", "1"));
    let writing = first.connect().await.only_index();
    shell.fails("build data/main notes.txt", "another process is writing");

    let mut second =
        Serving::start(&mut shell.command("serve data --writable --reload-interval 10ms"));
    let waiting = second.connect().await.only_index();
    second.logged(|line| line.contains("read-only for now: another process is writing"));
    assert_error(waiting.add(&[("b", "sun")]).await, ErrorKind::NotWritable, "another process");
    writing.add(&[("a", "sun")]).await.unwrap();
    eventually("it follows", async || waiting.count(&pattern("sun")).await.unwrap() == 2).await;

    drop(first);
    second.logged(|line| line.contains("writable=true"));
    waiting.add(&[("b", "sun")]).await.unwrap();
    assert_eq!(shell.count("data/main", "sun"), 3);
    assert_eq!(second.seen.iter().filter(|line| line.contains("for now")).count(), 1);
}

#[tokio::test]
async fn a_freed_lock_is_taken_by_the_next_change_and_freed_when_the_server_stops() {
    let data_dir = fixture::data_dir();
    let folder = data_dir.path().join("main");
    fixture::build(&folder, Kind::default(), &["sun"]);
    let open = || IndexWriter::open(&folder, &WriterOptions::default());
    let (other, mut options) = (open().unwrap(), fixture::writable());
    options.reload_interval = Duration::ZERO;
    let server = Fixture::serve(data_dir, &options).await;
    assert_eq!(server.metric(WRITABLE).await, Some(0));

    let mut change = other.change();
    change.add("other", "sun".as_bytes()).unwrap();
    other.commit(change).unwrap();
    drop(other);
    server.index().add(&[("a", "sun")]).await.unwrap();
    assert_eq!((server.count("", "sun").await, server.metric(WRITABLE).await), (3, Some(1)));
    assert!(matches!(open(), Err(Error::Locked { .. })));

    server.server.stop().await.unwrap();
    eventually("the lock is free", async || open().is_ok()).await;
}

#[cfg(unix)]
#[tokio::test]
async fn an_index_that_is_moved_in_over_another_is_not_harmed_by_the_old_writer() {
    let (server, staged) = (Fixture::writable(|_| {}).await, fixture::data_dir());
    let (folder, new) = (server.data_dir.path().join("main"), staged.path().join("new"));
    fixture::build(&new, Kind::default(), &["moon"]);
    let mut upload = server.index().upload();
    upload.add("late", "star".as_bytes()).await.unwrap();
    let has_begun = async || server.metric("lzseek_change_memory_bytes").await > Some(0);
    eventually("the upload has begun", has_begun).await;

    fs::rename(&folder, staged.path().join("old")).unwrap();
    fs::rename(&new, &folder).unwrap();
    assert_error(upload.commit().await, ErrorKind::NotWritable, "moved");
    let is_served = async || server.index().count(&pattern("moon")).await.ok() == Some(1);
    eventually("the new one is served", is_served).await;
    server.index().add(&[("a", "moon")]).await.unwrap();
    assert_eq!((server.count("", "moon").await, server.count("", "star").await), (2, 0));

    // A merge may put a new file in the folder while it is being emptied.
    eventually("the folder is gone", async || fs::remove_dir_all(&folder).is_ok()).await;
    server.client.create_index("main", &CreateOptions::default()).await.unwrap();
    assert_eq!(server.index().add(&[("a", "moon")]).await.unwrap().replaced, 0);
}

/// A server that can write no file of over `blocks` times 512 bytes, as if its disk were full.
#[cfg(unix)]
fn serve_with_room(shell: &Shell, blocks: u32) -> Serving {
    let script = format!(
        "trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" serve data --writable --listen 127.0.0.1:0"
    );
    let mut command = std::process::Command::new("sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_lzseek-server")]);
    Serving::start(command.current_dir(shell.path()).env("NO_COLOR", "1"))
}

#[cfg(unix)]
#[tokio::test]
async fn a_full_disk_fails_a_change_or_a_merge_and_leaves_the_index_as_it_was() {
    let shell = Shell::with_files(&[("notes.txt", "sun")]);
    shell.succeeds("build data/main notes.txt");
    let (full, words) = (ErrorKind::LimitExceeded, "disk is full");
    let mut server = serve_with_room(&shell, 0);
    let created = server.connect().await.create_index("new", &CreateOptions::default()).await;
    assert_error(created, full, words);
    assert!(!shell.path().join("data/new").exists());
    drop(server);

    let mut server = serve_with_room(&shell, 128);
    let (index, rng) = (server.connect().await.only_index(), &mut rng(1));
    // The first fails as it is indexed, and the second as it is received.
    for len in [100_000, 2 << 20] {
        let text = corpora::random_text(rng, b"acgt", len);
        assert_error(index.add(&[("a", &b"sun"[..]), ("b", &text)]).await, full, words);
    }
    assert_eq!(shell.count("data/main", "sun"), 1);

    for number in 0..8 {
        let text = [&corpora::random_text(rng, b"acgt", 6000)[..], b"sun"].concat();
        index.add(&[(number.to_string(), text)]).await.unwrap();
    }
    server.logged(|line| line.contains(words) && line.contains("retry_seconds=2"));
    assert_eq!(index.count(&pattern("sun")).await.unwrap(), 9);
    assert_eq!(shell.count("data/main", "sun"), 9);
}

#[tokio::test]
async fn a_server_that_is_killed_during_uploads_keeps_each_whole_or_not_at_all() {
    let shell = Shell::with_files(&[("notes.txt", "sun")]);
    shell.succeeds("build data/main notes.txt --kind fm");
    let (mut kept, mut acknowledged) = (0, 0);
    for millis in [0, 3, 7, 15, 31, 63, 127] {
        let mut server = Serving::start(&mut shell.command("serve data --writable"));
        let index = server.connect().await.only_index();
        let counts = index.count_batch(&["<", ">"].map(pattern)).await.unwrap();
        let (first, last) = (counts[0], counts[1]);
        assert!(first == last && first >= kept, "{first} and {last}, after {kept}");
        assert!([acknowledged, acknowledged + 1].contains(&first), "{first} of {acknowledged}");
        (kept, acknowledged) = (first, first);

        let filler = "filler ".repeat(3000);
        let mut add_one = async || {
            let named = |part, text: String| (format!("{acknowledged}/{part}"), text);
            let documents = [named(0, format!("<{filler}")), named(1, format!("{filler}>"))];
            index.add(&documents).await.map(|_| acknowledged += 1)
        };
        add_one().await.unwrap();
        let uploads = async { while add_one().await.is_ok() {} };
        let kill = async {
            tokio::time::sleep(Duration::from_millis(millis)).await;
            drop(server);
        };
        tokio::join!(uploads, kill);
    }
    assert!(shell.count("data/main", "<") >= acknowledged && acknowledged >= 7);
}

#[test]
fn too_little_memory_for_changes_is_refused_at_the_start() {
    Shell::with_files(&[]).fails("serve . --writable --memory 100M", "at least 160 MiB");
}
