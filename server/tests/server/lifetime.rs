//! Starting, and stopping.

use std::process::Command;
use std::thread;
use std::time::Duration;

use lzseek::{Client, ConnectOptions, ErrorKind, LocateOptions};
use lzseek_core::Kind;
use lzseek_proto::Method;
use lzseek_server::Server;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tonic::{Code, Status};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::fixture::{self, Fixture, RUN, endless_stream, eventually, no_retries, pattern};

#[test]
fn while_indexes_load_health_says_not_serving_and_searches_wait() {
    fixture::with_one_blocking_thread(async {
        let data_dir = fixture::data_dir();
        fixture::build(&data_dir.path().join("main"), Kind::default(), &["sun"]);
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, options) = (listener.local_addr().unwrap(), fixture::options());
        let client = Client::connect_with(&address.to_string(), &no_retries()).await.unwrap();
        let loading = fixture::block_workers();

        let watching = async {
            let mut health = HealthClient::new(fixture::channel(address));
            let mut changes =
                health.watch(HealthCheckRequest::default()).await.unwrap().into_inner();
            let mut next = async || changes.message().await.unwrap().unwrap().status();
            assert_eq!(next().await, ServingStatus::NotServing);
            drop(loading);
            assert_eq!(next().await, ServingStatus::Serving);
        };
        let counting = async { client.only_index().count(&pattern("sun")).await };
        let starting = Server::start(&data_dir, listener, &options);
        let (_server, count, ()) = tokio::join!(starting, counting, watching);
        assert_eq!(count.unwrap(), 1);
    });
}

#[tokio::test]
async fn a_stopping_server_takes_no_connection_and_finishes_its_calls() {
    let server = Fixture::limited(|limits| limits.drain_timeout = Duration::MAX).await;
    let megabytes = LocateOptions::default().context(100);
    let mut hits = server.index().locate(&pattern("a"), &megabytes).await.unwrap();
    let mut health = HealthClient::new(server.channel.clone());
    let mut changes = health.watch(HealthCheckRequest::default()).await.unwrap().into_inner();
    changes.message().await.unwrap();

    let address = server.address();
    let stopping = tokio::spawn(server.server.stop());
    assert_eq!(changes.message().await.unwrap().unwrap().status(), ServingStatus::NotServing);
    eventually("the port is closed", async || TcpStream::connect(address).await.is_err()).await;
    assert!(!stopping.is_finished());
    assert_eq!(hits.read_all().await.unwrap().len(), RUN);
    stopping.await.unwrap().unwrap();
}

#[tokio::test]
async fn a_drain_cuts_off_what_outlasts_it_and_a_stream_is_not_started_again() {
    let server = Fixture::limited(|limits| limits.drain_timeout = Duration::from_millis(50)).await;
    let index = server.connect(&ConnectOptions::default()).await.unwrap();
    let mut hits = endless_stream(&index).await.unwrap();
    assert!(hits.try_next().await.unwrap().is_some());
    server.server.stop().await.unwrap();
    assert_eq!(hits.read_all().await.unwrap_err().kind(), ErrorKind::Connection);
    assert!(hits.try_next().await.unwrap().is_none());
}

#[tokio::test]
async fn a_read_outlasts_a_broken_connection() {
    let data_dir = fixture::data_dir();
    fixture::build(&data_dir.path().join("main"), Kind::default(), &["sun"]);
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let client = Client::connect(&listener.local_addr().unwrap().to_string()).await.unwrap();

    let breaking = async {
        for _ in 0..2 {
            let (socket, _) = listener.accept().await.unwrap();
            let mut http2 = h2::server::handshake(socket).await.unwrap();
            http2.accept().await.unwrap().unwrap();
        }
        Server::start(&data_dir, listener, &fixture::options()).await.unwrap()
    };
    let counting = async { client.only_index().count(&pattern("sun")).await };
    let (_server, count) = tokio::join!(breaking, counting);
    assert_eq!(count.unwrap(), 1);
}

#[test]
fn a_loading_server_says_so_to_health_checks_and_to_calls_that_cannot_wait() {
    fixture::with_one_blocking_thread(async {
        let data_dir = fixture::data_dir();
        fixture::build(&data_dir.path().join("main"), Kind::default(), &["sun"]);
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, options) = (listener.local_addr().unwrap(), fixture::options());
        let client = Client::connect(&format!("http://{address}")).await.unwrap();
        let loading = fixture::block_workers();

        let asking = async {
            assert_eq!(client.start_progress().await.unwrap(), "loading its indexes");

            // Without a timer of its own, this caller hears the answer however late that comes.
            let socket = TcpStream::connect(address).await.unwrap();
            let (mut calls, connection) = h2::client::handshake(socket).await.unwrap();
            tokio::spawn(connection);
            let call =
                http::Request::post(format!("http://{address}{}", Method::ListIndexes.path()))
                    .header("content-type", "application/grpc")
                    .header("grpc-timeout", "1S");
            let (reply, mut body) = calls.send_request(call.body(()).unwrap(), false).unwrap();
            body.send_data(vec![0; 5].into(), true).unwrap();
            let status = Status::from_header_map(reply.await.unwrap().headers()).unwrap();
            assert_eq!(status.code(), Code::DeadlineExceeded);
            assert!(status.message().ends_with("still loading its indexes"), "{status}");

            let mut health = Command::new(env!("CARGO_BIN_EXE_lzseek-server"));
            health.args(["health", "--timeout", "1m", "--listen", &address.to_string()]);
            let (sender, output) = oneshot::channel();
            thread::spawn(move || sender.send(health.output().unwrap()));
            let output = output.await.unwrap();
            let words = String::from_utf8(output.stderr).unwrap();
            assert!(!output.status.success(), "{words}");
            assert!(words.contains("NOT_SERVING, and is loading its indexes"), "{words}");
            drop(loading);
        };
        let (server, ()) = tokio::join!(Server::start(&data_dir, listener, &options), asking);
        let _server = server.unwrap();
        assert_eq!(client.start_progress().await, None);
        assert_eq!(client.only_index().count(&pattern("sun")).await.unwrap(), 1);
    });
}
