//! Real processes: three shards of two replicas each, with one killed under load.

use std::cell::Cell;
use std::net::{TcpListener, TcpStream};
use std::process::Command;

use futures_util::future::{join, join_all};
use lzseek::{Client, Index, LocateOptions};
use lzseek_testkit::corpora::{self, document_name};
use lzseek_testkit::{rng, scan};

use super::{build, numbered, part};
use crate::answers::check_searches;
use crate::fixture::{eventually, no_retries, pattern};
use crate::shell::{Serving, Shell};

const SHARDS: usize = 3;
const CALLERS: u64 = 4;
const ROUNDS: usize = 12;

struct Cluster {
    shell: Shell,
    documents: Vec<Vec<u8>>,
    replicas: Vec<[Serving; 2]>,
}

impl Cluster {
    fn start() -> Self {
        let (shell, documents) = (Shell::with_files(&[]), corpora::versions(&mut rng(1), 400, 12));
        let replicas = Vec::from_iter((0..SHARDS).map(|number| {
            let options = part(&format!("{number}/{SHARDS}"));
            build(&shell.path().join(format!("{number}/main")), &options, numbered(&documents));
            [(); 2].map(|()| Serving::start(&mut shell.command(&format!("serve {number}"))))
        }));
        Self { shell, documents, replicas }
    }

    fn urls(&mut self) -> Vec<String> {
        let url = |pair: &mut [Serving; 2]| pair.each_mut().map(Serving::address).join("+");
        self.replicas.iter_mut().map(url).collect()
    }

    /// Checks every read, with no retries. Part of the way through it kills a replica.
    async fn check_reads_under_fire(&mut self, address: &str) {
        let index = Client::connect_with(address, &no_retries()).await.unwrap().only_index();
        let (documents, rounds) = (&self.documents, Cell::new(0));
        let caller = async |seed| {
            let mut rng = rng(seed);
            for round in 0..ROUNDS {
                let patterns = corpora::patterns(&mut rng, documents, 1);
                check_searches(&index, documents, &patterns, "under fire").await;
                let mut text = index.extract(&document_name(round), ..).await.unwrap();
                assert!(text.read_all().await.unwrap() == documents[round]);
                rounds.set(rounds.get() + 1);
            }
        };
        // Replicas take turns, so some of these are with the one that dies.
        let mut streams = Vec::new();
        for _ in 0..4 {
            streams.push(long_stream(&index, documents).await);
        }
        let kill = async {
            eventually("the load has begun", async || rounds.get() >= ROUNDS).await;
            self.replicas[1][0].process.kill().unwrap();
            join_all(streams).await;
        };
        join(join_all((0..CALLERS).map(caller)), kill).await;
    }
}

/// Begins a stream of many megabytes. The result reads and checks it.
async fn long_stream(index: &Index, documents: &[Vec<u8>]) -> impl Future<Output = ()> + use<> {
    let options = LocateOptions::default().ordered(true).context(300);
    let mut stream = index.locate(&pattern(" "), &options).await.unwrap();
    let scanned = scan::hits(documents, b" ").into_iter();
    let mut expected = Vec::from_iter(scanned.map(|(number, at)| (document_name(number), at)));
    expected.sort();
    async move {
        let hits = stream.read_all().await.unwrap().into_iter();
        assert!(hits.map(|hit| (hit.document, hit.offset)).eq(expected));
    }
}

fn is_about_the_killed_replica(line: &str) -> bool {
    line.contains("a replica is not ready") && line.contains("shard=1/3")
}

#[tokio::test]
async fn a_replica_killed_under_load_fails_no_read() {
    let mut cluster = Cluster::start();
    let urls = cluster.urls();
    let line = format!("route --shard {} --shard {} {}", urls[0], urls[1], urls[2]);
    let mut router = Serving::start(&mut cluster.shell.command(&line));
    let address = router.address();
    cluster.check_reads_under_fire(&address).await;

    router.logged(is_about_the_killed_replica);
    assert_eq!(cluster.shell.succeeds(&format!("health --listen {address}")), "SERVING\n");
    cluster.replicas[1][1].process.kill().unwrap();
    router.logged(|line| line.contains("shard 1/3 failed"));
    let is_unhealthy = async || {
        let checked = cluster.shell.command(&format!("health --listen {address}")).output();
        String::from_utf8_lossy(&checked.unwrap().stderr).contains("NOT_SERVING")
    };
    eventually("it is not serving", is_unhealthy).await;
}

#[tokio::test]
#[ignore = "needs haproxy"]
async fn behind_haproxy_and_two_routers_a_killed_replica_fails_no_read() {
    let mut cluster = Cluster::start();
    let urls = cluster.urls().join(",");
    let start = |()| Serving::start(cluster.shell.command("route").env("LZSEEK_SHARDS", &urls));
    let mut routers = [(); 2].map(start);

    let front = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let mut haproxy = Command::new("haproxy");
    haproxy.args(["-db", "-f", concat!(env!("CARGO_MANIFEST_DIR"), "/../deploy/haproxy.cfg")]);
    haproxy.env("FRONT", &front);
    haproxy.env("ROUTER_1", routers[0].address()).env("ROUTER_2", routers[1].address());
    let _haproxy = Serving::start(&mut haproxy);
    eventually("HAProxy listens", async || TcpStream::connect(&front).is_ok()).await;

    cluster.check_reads_under_fire(&front).await;
    for router in &mut routers {
        router.logged(is_about_the_killed_replica);
    }
}
