//! Some indexes, and ways to run the binary on them: through a server on loopback, or directly.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::Command;

use assert_cmd::assert::{Assert, OutputAssertExt};
use lzseek_core::{BuildOptions, IndexBuilder};
use lzseek_server::{ServeOptions, Server};
use serde_json::Value;
use tempfile::TempDir;
use tokio::net::{TcpListener, TcpSocket};
use tokio::runtime::Runtime;

pub const ODD_NAME: &str = "odd\x1b[2J\n\u{9b}";
pub const ODD_TEXT: &[u8] = b"\x1b\x7f\xc2\x9bkey\xff\0\n";

pub type Fixture = Indexes<false>;
pub type LocalFixture = Indexes<true>;

/// By default `odd` and `words`. Commands reach them with `--dir` if `IS_LOCAL`.
pub struct Indexes<const IS_LOCAL: bool> {
    server: Option<(Server, Runtime)>,
    closed_port: TcpSocket,
    data_dir: TempDir,
}

impl<const IS_LOCAL: bool> Indexes<IS_LOCAL> {
    pub fn start() -> Self {
        Self::with(&ServeOptions::default())
    }

    pub fn writable() -> Self {
        let mut options = ServeOptions::default();
        options.writable = true;
        Self::with(&options)
    }

    pub fn with(options: &ServeOptions) -> Self {
        let data_dir = tempfile::tempdir().unwrap();
        let (many, plain) = ("z".repeat(100_000), &BuildOptions::default());
        build(&data_dir, "words", &[("sky", "sun and sunset"), ("many", &many)], plain);
        build(&data_dir, "odd", &[(ODD_NAME, ODD_TEXT)], plain);
        Self::serving(data_dir, options)
    }

    /// The one index `words`, of these documents.
    pub fn of(documents: &[(&str, &str)]) -> Self {
        Self::built(documents, &BuildOptions::default())
    }

    pub fn folding_case(documents: &[(&str, &str)]) -> Self {
        let mut options = BuildOptions::default();
        options.fold_case = true;
        Self::built(documents, &options)
    }

    /// The same on `fm`, under a server with these options.
    pub fn limited(documents: &[(&str, &str)], options: &ServeOptions) -> Self {
        let (data_dir, mut fm) = (tempfile::tempdir().unwrap(), BuildOptions::default());
        fm.kind = lzseek_core::Kind::Fm;
        build(&data_dir, "words", documents, &fm);
        Self::serving(data_dir, options)
    }

    fn built(documents: &[(&str, &str)], options: &BuildOptions) -> Self {
        let data_dir = tempfile::tempdir().unwrap();
        build(&data_dir, "words", documents, options);
        Self::serving(data_dir, &ServeOptions::default())
    }

    pub fn serving(data_dir: TempDir, options: &ServeOptions) -> Self {
        let server = (!IS_LOCAL).then(|| {
            let runtime = Runtime::new().unwrap();
            let server = runtime.block_on(async {
                let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
                Server::start(&data_dir, listener, options).await.unwrap()
            });
            (server, runtime)
        });
        Self { server, closed_port: closed_port(), data_dir }
    }

    /// The server's, or with no server one that refuses connections.
    pub fn address(&self) -> SocketAddr {
        let closed = || self.closed_port.local_addr().unwrap();
        self.server.as_ref().map_or_else(closed, |(server, _)| server.address())
    }

    pub fn folder_of(&self, index: &str) -> PathBuf {
        self.data_dir.path().join(index)
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = program(self.address());
        if IS_LOCAL {
            command.arg("--dir").arg(self.data_dir.path());
        }
        command.args(line.split(' '));
        command
    }

    pub fn run(&self, line: &str) -> Assert {
        self.command(line).assert()
    }

    pub fn pipe(&self, input: impl Into<Vec<u8>>, line: &str) -> Assert {
        assert_cmd::Command::from_std(self.command(line)).write_stdin(input).assert()
    }
}

fn build(
    data_dir: &TempDir,
    index: &str,
    documents: &[(&str, impl AsRef<[u8]>)],
    options: &BuildOptions,
) {
    let mut builder = IndexBuilder::create(data_dir.path().join(index), options).unwrap();
    for (name, text) in documents {
        builder.add(name, text.as_ref()).unwrap();
    }
    builder.finish().unwrap();
}

pub fn lzseek(server: SocketAddr, line: &str) -> Command {
    let mut command = program(server);
    command.args(line.split(' '));
    command
}

fn program(server: SocketAddr) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lzseek"));
    command.env("LZSEEK_SERVER", server.to_string()).env("LZSEEK_INDEX", "words");
    command.env("NO_COLOR", "1");
    command
}

/// A port that refuses connections, and that nothing else can take while it is held.
pub fn closed_port() -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    socket
}

pub fn stdout(run: Assert) -> String {
    String::from_utf8(run.success().get_output().stdout.clone()).unwrap()
}

/// The JSON object on each line of standard output.
pub fn objects(run: Assert) -> Vec<Value> {
    stdout(run).lines().map(|line| line.parse().unwrap()).collect()
}

#[track_caller]
pub fn assert_error(run: Assert, words: &str) {
    let run = run.code(2).stdout("");
    let message = String::from_utf8_lossy(&run.get_output().stderr);
    assert!(message.contains(words), "{message}");
}
