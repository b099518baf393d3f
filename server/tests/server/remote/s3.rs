//! S3, on loopback: a mock for replies that no store should give, and moto for the rest.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::Command;
use std::{env, fs, thread};

use lzseek_core::IndexFiles;
use lzseek_testkit::corpora::random_text;

use super::relay::Relay;
use super::site::{KEY_ID, SECRET, Site, TOKEN, count, until_found};
use super::stories;
use crate::shell::Serving;

/// A site whose store gives each request's head to `reply`, for a status and a body.
fn mocked(reply: fn(&str) -> (&'static str, String)) -> Site {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let site = Site::on_s3(listener.local_addr().unwrap(), "bucket");
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head = Vec::from_iter(lines.take_while(|line| !line.is_empty())).join("\n");
            let (status, body) = reply(&head);
            let headers = format!("Connection: close\r\nContent-Length: {}", body.len());
            let _ = write!(stream, "HTTP/1.1 {status}\r\n{headers}\r\n\r\n{body}");
        }
    });
    site
}

#[test]
fn a_refusal_is_told_without_the_credentials_that_the_store_repeats() {
    let site = mocked(|head| {
        ("403 Forbidden", format!("<Error><Code>AccessDenied</Code>{head} {SECRET}</Error>"))
    });
    let serve = format!("{} --log-level debug", site.serve_line());
    for line in [serve, format!("verify {}/main", site.url)] {
        let output = site.shell.command(&line).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.contains("403 Forbidden (AccessDenied)"), "{message}");
        let secrets = [KEY_ID, SECRET, TOKEN, "Signature"];
        assert!(!secrets.iter().any(|secret| message.contains(secret)), "{message}");
    }
}

#[test]
fn a_name_from_the_store_never_leads_out_of_the_cache() {
    fn listing(head: &str, name: &str) -> (&'static str, String) {
        let prefixes = format!("<CommonPrefixes><Prefix>data/{name}/</Prefix></CommonPrefixes>");
        assert!(head.contains("list-type"), "it was followed: {head}");
        ("200 OK", format!("<ListBucketResult>{prefixes}</ListBucketResult>"))
    }
    for (site, words) in [
        (mocked(|head| listing(head, "..")), "cannot list"),
        (mocked(|head| listing(head, r"..\out")), "skipped"),
        (mocked(|head| listing(head, "%2E%2E")), "skipped"),
    ] {
        site.shell.fails(&format!("serve {} --cache cache --store-interval 0s", site.url), words);
        let entries = |folder| fs::read_dir(site.shell.path().join(folder)).unwrap().count();
        assert_eq!([entries("."), entries("cache")], [1, 1]);
    }
}

/// Runs moto's S3 server, which asks nothing of any other host.
fn start_moto() -> (Serving, SocketAddr) {
    let mut command = Command::new("moto_server");
    command.args(["--host", "127.0.0.1", "--port", "0"]).env_clear();
    command.envs(env::var_os("PATH").map(|path| ("PATH", path))).envs([
        ("AWS_ACCESS_KEY_ID", KEY_ID),
        ("AWS_SECRET_ACCESS_KEY", SECRET),
        ("AWS_EC2_METADATA_DISABLED", "true"),
    ]);
    let mut moto = Serving::start(&mut command);
    let line = moto.logged(|line| line.contains("Running on"));
    let address = line.split_once("http://").unwrap().1.trim().parse().unwrap();
    (moto, address)
}

fn in_new_bucket(endpoint: SocketAddr, bucket: &str) -> Site {
    let (mut stream, mut reply) = (TcpStream::connect(endpoint).unwrap(), String::new());
    let headers = format!("Host: {endpoint}\r\nContent-Length: 0\r\nConnection: close");
    write!(stream, "PUT /{bucket} HTTP/1.1\r\n{headers}\r\n\r\n").unwrap();
    stream.read_to_string(&mut reply).unwrap();
    assert!(reply.starts_with("HTTP/1.1 200"), "{reply}");
    Site::on_s3(endpoint, bucket)
}

#[tokio::test]
#[ignore = "needs moto_server, from the Python package moto[server]"]
async fn the_stories_hold_on_moto() {
    let (_moto, address) = start_moto();
    Site::on_s3(address, "absent").fails("build", "-", "NoSuchBucket");
    stories::a_server_follows_what_is_published(&in_new_bucket(address, "follow")).await;
    stories::a_replaced_segment_stays_until_its_time_is_up(&in_new_bucket(address, "sweep")).await;
    stories::the_slower_of_two_publishers_is_refused(&in_new_bucket(address, "race")).await;
    stories::a_damaged_object_is_never_served(&in_new_bucket(address, "damage")).await;
}

#[tokio::test]
#[ignore = "needs moto_server, from the Python package moto[server]"]
async fn a_cut_transfer_loses_nothing_on_moto() {
    let (_moto, address) = start_moto();
    let relay = Relay::to(address);
    let site = in_new_bucket(relay.address, "cut");
    site.write("a", "old");
    site.succeeds("build", "in");
    let (old_manifest, old_segments) =
        (site.get(IndexFiles::MANIFEST).await, site.stored(".seg").await);

    // Its segment travels in several parts.
    site.write("a", random_text(&mut lzseek_testkit::rng(1), b"ACGT", 3 << 20));
    relay.break_after(12 << 20);
    site.fails("build", "in", "cannot write");
    relay.mend();
    assert_eq!(site.get(IndexFiles::MANIFEST).await, old_manifest);
    assert_eq!(site.stored(".seg").await, old_segments);
    drop(site.serve().await);

    site.succeeds("build", "in");
    relay.break_after(12 << 20);
    let (mut server, index) = site.serve().await;
    server.logged(|line| line.contains("cannot read") && line.contains(".seg"));
    server.logged(|line| line.contains("cannot list"));
    assert_eq!(count(&index, "old").await, 1);

    relay.mend();
    until_found(&index, "ACGT").await;
}
