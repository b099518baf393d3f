//! The stories on `file://`, and the cache, which is the same for every store.

use std::fs;
use std::time::Duration;

use lzseek::ErrorKind;
use lzseek_server::remote::Source;

use super::site::{Site, count, until_found};
use super::stories;
use crate::fixture::{self, Fixture, assert_error, damage, eventually, flip_a_bit, pattern};
use crate::shell::Serving;

fn published(text: &str) -> Site {
    let site = Site::on_files();
    site.write("a", text);
    site.succeeds("build", "in --kind fm");
    site
}

#[tokio::test]
async fn a_server_follows_what_is_published() {
    stories::a_server_follows_what_is_published(&Site::on_files()).await;
}

#[tokio::test]
async fn a_replaced_segment_stays_until_its_time_is_up() {
    stories::a_replaced_segment_stays_until_its_time_is_up(&Site::on_files()).await;
}

#[tokio::test]
async fn the_slower_of_two_publishers_is_refused() {
    stories::the_slower_of_two_publishers_is_refused(&Site::on_files()).await;
}

#[tokio::test]
async fn a_damaged_object_is_never_served() {
    stories::a_damaged_object_is_never_served(&Site::on_files()).await;
}

#[tokio::test]
async fn a_damaged_cache_file_is_fetched_again() {
    let site = published("sun");
    drop(site.serve().await);
    let name = damage(&site.cache(), |bytes| flip_a_bit(bytes));
    let (_server, index) = site.serve().await;
    assert_eq!(count(&index, "sun").await, 1);

    damage(&site.cache(), |bytes| bytes.truncate(10));
    let intact = site.get(&name).await;
    let is_mended = async || fs::read(site.cache().join(&name)).is_ok_and(|found| found == intact);
    eventually("it is mended", is_mended).await;
}

#[tokio::test]
async fn a_store_that_has_vanished_leaves_the_cache_to_serve() {
    let site = published("sun");
    drop(site.serve().await);
    fs::remove_dir_all(site.shell.path().join("store")).unwrap();
    let (mut server, index) = site.serve().await;
    server.logged(|line| line.contains("behind the store"));
    assert_eq!(count(&index, "sun").await, 1);
}

#[tokio::test]
async fn failed_looks_at_the_store_are_counted() {
    let (site, mut options) = (published("sun"), fixture::options());
    let (url, interval) = (site.url.parse().unwrap(), Duration::from_millis(5));
    options.source = Some(Source { url, options: Default::default(), interval });
    let server = Fixture::serve(fixture::data_dir(), &options).await;
    let failures = async || server.metric("lzseek_store_failures_total").await.unwrap();
    assert_eq!(failures().await, 0);
    site.put("manifest.lzseek", Vec::new()).await;
    eventually("they are counted", async || failures().await > 1).await;
    assert_eq!(server.count("main", "sun").await, 1);
}

#[tokio::test]
async fn a_server_waits_for_its_first_index_and_drops_one_that_is_removed() {
    let site = Site::on_files();
    let mut server = Serving::start(&mut site.shell.command(&site.serve_line()));
    server.logged(|line| line.contains("holds no index"));
    site.write("a", "sun");
    site.succeeds("build", "in");
    let client = server.connect().await;
    assert_eq!(count(&client.index("main"), "sun").await, 1);

    site.shell.succeeds(&format!("build {}/other in", site.url));
    until_found(&client.index("other"), "sun").await;
    site.remove("manifest.lzseek").await;
    server.logged(|line| line.contains("removed") && line.contains("main"));
    assert!(!site.cache().exists());
}

#[tokio::test]
async fn an_index_that_cannot_be_fetched_is_unavailable_beside_the_others() {
    let site = published("sun");
    site.remove(&site.stored(".seg").await[0]).await;
    site.shell.fails(&site.serve_line(), "cannot read");
    site.shell.succeeds(&format!("build {}/other in", site.url));
    let (_server, index) = site.serve().await;
    assert_error(index.count(&pattern("sun")).await, ErrorKind::Unavailable, "main");

    site.succeeds("build", "in --kind fm");
    until_found(&index, "sun").await;
}

#[tokio::test]
async fn a_cache_is_a_folder_of_its_own_for_one_process_and_one_url() {
    let (site, other) = (published("sun"), published("moon"));
    site.shell.fails(&format!("serve {} --cache in", site.url), "is not a cache");
    let server = site.serve().await;
    site.fails("update", "in --cache cache", "is using the cache");
    drop(server);

    other.remove(&other.stored(".seg").await[0]).await;
    site.shell.fails(&other.serve_line(), "cannot read");
}

#[test]
fn a_url_that_cannot_be_served_is_refused() {
    let site = published("sun");
    site.shell.fails(&format!("serve {}", site.url), "needs --cache");
    site.shell.fails(&format!("{} --writable", site.serve_line()), "read-only");
    site.fails("serve", "--cache cache", "is itself an index");
    site.shell.fails("build ftp://127.0.0.1/main in", "must start with s3://");
    fs::remove_file(site.shell.path().join("in/a")).unwrap();
    site.fails("build", "in", "is left as it was");
}
