//! What must hold on every store.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use lzseek_core::IndexFiles;

use super::site::{Site, count, until_found};
use crate::fixture::{eventually, flip_a_bit, segment_files};

pub async fn a_server_follows_what_is_published(site: &Site) {
    site.write("a", "sun ".repeat(200_000));
    site.fails("update", "in", "holds no index");
    assert!(site.succeeds("build", "in --kind fm").contains("Uploaded 1 segment"));
    let (_server, index) = site.serve().await;
    assert_eq!(count(&index, "sun").await, 200_000);

    site.write("b", "moon");
    assert!(site.succeeds("update", "in").contains("Uploaded 1 segment"));
    assert!(site.succeeds("update", "in").contains("Uploaded 0 segments"));
    until_found(&index, "moon").await;
    assert_eq!(segment_files(&site.cache()).len(), 2);

    assert!(site.succeeds("compact", "").contains("in 1 segment"));
    eventually("the cache is pruned", async || segment_files(&site.cache()).len() == 1).await;
    assert!(site.succeeds("verify", "").contains("is intact: 2 documents"));
    assert_eq!([count(&index, "sun").await, count(&index, "moon").await], [200_000, 1]);
}

pub async fn a_replaced_segment_stays_until_its_time_is_up(site: &Site) {
    let publish = async |text: &str, keep_old: &str| {
        site.write("a", text);
        site.succeeds("build", &format!("in --kind fm --keep-old {keep_old}"));
        [site.stored(".seg").await.len(), site.stored(".retired").await.len()]
    };
    site.put("notes.txt", Vec::new()).await;
    assert_eq!(publish("one", "0s").await, [1, 0]);
    assert_eq!(publish("two", "0s").await, [2, 1]);
    assert_eq!(publish("three", "1day").await, [3, 2]);
    assert_eq!(publish("one", "1day").await, [3, 2]);
    assert_eq!(publish("one", "0s").await, [1, 0]);
    assert_eq!(site.stored(".txt").await.len(), 1);
    site.succeeds("verify", "");
}

/// The first round has no manifest to replace, and the second has one.
pub async fn the_slower_of_two_publishers_is_refused(site: &Site) {
    for round in ["first", "second"] {
        let line = format!("build {}/main - --kind fm --cache {round}", site.url);
        let mut slower = site.shell.command(&line);
        let mut slower = slower.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        eventually("it has begun", async || site.shell.path().join(round).exists()).await;

        site.write("a", round);
        site.succeeds("build", "in --kind fm");
        let published = site.get(IndexFiles::MANIFEST).await;
        slower.stdin.take().unwrap().write_all(b"late").unwrap();
        let output = slower.wait_with_output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && message.contains("has published"), "{message}");
        assert_eq!(site.get(IndexFiles::MANIFEST).await, published);
    }
}

pub async fn a_damaged_object_is_never_served(site: &Site) {
    site.write("a", "new");
    site.succeeds("build", "in --kind fm");
    let (name, manifest) =
        (site.stored(".seg").await.remove(0), site.get(IndexFiles::MANIFEST).await);
    site.write("a", "old");
    site.succeeds("build", "in --kind fm");
    let (mut server, index) = site.serve().await;

    site.put(IndexFiles::MANIFEST, manifest[..100].to_vec()).await;
    server.logged(|line| line.contains("manifest.lzseek is damaged"));
    let mut bytes = site.get(&name).await;
    flip_a_bit(&mut bytes);
    site.put(&name, bytes).await;
    site.put(IndexFiles::MANIFEST, manifest).await;
    let complaint = format!("{}/main/{name} is damaged", site.url);
    server.logged(|line| line.contains(&complaint));
    site.fails("verify", "", &complaint);
    assert_eq!(count(&index, "old").await, 1);
    assert!(!fs::exists(site.cache().join(&name)).unwrap());

    site.remove(&name).await;
    site.write("a", "new");
    site.succeeds("build", "in --kind fm");
    until_found(&index, "new").await;
}
