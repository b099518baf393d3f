//! `build --shard`, and what `update` and a server make of such an index.

use std::fs;

use lzseek::ErrorKind;
use lzseek_core::Index;

use crate::shell::{Serving, Shell};

fn names(shell: &Shell, index: &str) -> Vec<String> {
    let index = Index::open(shell.path().join(index)).unwrap();
    index.documents("").map(|document| document.name().to_owned()).collect()
}

#[track_caller]
fn assert_shards_make_up_the_whole(shell: &Shell) {
    let shards = ["0", "1", "2"].map(|index| names(shell, index));
    assert!(shards.iter().all(|names| !names.is_empty()));
    let mut all = shards.concat();
    all.sort();
    assert_eq!(all, names(shell, "whole"));
}

#[test]
fn shards_hold_the_documents_of_one_index_under_the_same_names() {
    let records = ">x\nAC\n>x\nGT\n>y\nTT\n>z\nCC\n";
    let lines = "{\"text\": \"a\"}\n".repeat(9);
    let mut files = vec![("in/a.fa", records), ("in/b.fa", records), ("in/c.jsonl", &lines)];
    files.extend(["in/1", "in/2", "in/3", "in/4", "in/5"].map(|name| (name, "plain")));
    files.extend([("in/empty", ""), ("in/bad.jsonl", "{\"text\": \"a\"}\n{")]);
    let shell = Shell::with_files(&files);
    shell.succeeds("build whole in");
    for number in 0..3 {
        let summary = shell.succeeds(&format!("build {number} in --shard {number}/3"));
        assert!(summary.contains(&format!("shard {number}/3")), "{summary}");
    }
    assert_shards_make_up_the_whole(&shell);

    fs::remove_file(shell.path().join("in/a.fa")).unwrap();
    fs::write(shell.path().join("in/d.jsonl"), &lines).unwrap();
    fs::rename(shell.path().join("in/1"), shell.path().join("in/6")).unwrap();
    for index in ["whole", "0", "1", "2"] {
        shell.succeeds(&format!("update {index} in"));
    }
    assert_shards_make_up_the_whole(&shell);
    shell.fails("build 3 in --shard 3/3", "counts from 0");
}

#[tokio::test]
async fn a_server_names_a_shard_and_leaves_its_changes_to_update() {
    let shell = Shell::with_files(&[("a", "text")]);
    shell.succeeds("build data/part a --shard 1/2");
    shell.succeeds("build data/whole a");
    let mut server = Serving::start(&mut shell.command("serve data --writable"));
    let client = server.connect().await;
    let indexes = client.list_indexes().await.unwrap();
    assert_eq!(Vec::from_iter(indexes.iter().map(|info| info.shard)), ["1/2".parse().ok(), None]);

    let part = client.index("part");
    let refusals =
        [part.add(&[("b", "more")]).await.unwrap_err(), part.delete(&["a"]).await.unwrap_err()];
    for refusal in refusals {
        assert_eq!(refusal.kind(), ErrorKind::NotWritable);
        assert!(refusal.to_string().contains("shard 1/2"), "{refusal}");
    }
    client.index("whole").add(&[("b", "more")]).await.unwrap();
    shell.succeeds("update data/part a");
}
