//! The `lzseek` binary, against a real server on loopback.

use std::fs;
use std::io::Read;
use std::net::SocketAddr;
use std::process::{Command, Stdio};

use assert_cmd::assert::{Assert, OutputAssertExt};
use lzseek::Encoding;
use lzseek_core::{BuildOptions, IndexBuilder};
use lzseek_server::{ServeOptions, Server, TlsOptions};
use lzseek_testkit::certificates::Authority;
use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::net::{TcpListener, TcpSocket};
use tokio::runtime::Runtime;

const ODD_NAME: &str = "odd\x1b[2J\n\u{9b}";
const ODD_TEXT: &[u8] = b"\x1b\x7f\xc2\x9bkey\xff\0\n";

/// A server with the indexes `odd` and `words`.
struct Fixture {
    server: Server,
    _runtime: Runtime,
    _data_dir: TempDir,
}

impl Fixture {
    fn start() -> Self {
        Self::with(&ServeOptions::default())
    }

    fn writable() -> Self {
        let mut options = ServeOptions::default();
        options.writable = true;
        Self::with(&options)
    }

    fn with(options: &ServeOptions) -> Self {
        let data_dir = tempfile::tempdir().unwrap();
        let many = "z".repeat(100_000);
        let indexes = [
            ("words", vec![("sky", "sun and sunset".as_bytes()), ("many", many.as_bytes())]),
            ("odd", vec![(ODD_NAME, ODD_TEXT)]),
        ];
        for (index, documents) in indexes {
            let folder = data_dir.path().join(index);
            let mut builder = IndexBuilder::create(folder, &BuildOptions::default()).unwrap();
            for (name, text) in documents {
                builder.add(name, text).unwrap();
            }
            builder.finish().unwrap();
        }
        let runtime = Runtime::new().unwrap();
        let server = runtime.block_on(async {
            let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
            Server::start(&data_dir, listener, options).await.unwrap()
        });
        Self { server, _runtime: runtime, _data_dir: data_dir }
    }

    fn command(&self, line: &str) -> Command {
        lzseek(self.server.address(), line)
    }

    fn run(&self, line: &str) -> Assert {
        self.command(line).assert()
    }
}

fn lzseek(server: SocketAddr, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lzseek"));
    command.env("LZSEEK_SERVER", server.to_string()).env("LZSEEK_INDEX", "words");
    command.env("NO_COLOR", "1").args(line.split(' '));
    command
}

/// A port that refuses connections, and that nothing else can take while it is held.
fn closed_port() -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    socket
}

fn stdout(run: Assert) -> String {
    String::from_utf8(run.success().get_output().stdout.clone()).unwrap()
}

#[track_caller]
fn assert_error(run: Assert, words: &str) {
    let run = run.code(2).stdout("");
    let message = String::from_utf8_lossy(&run.get_output().stderr);
    assert!(message.contains(words), "{message}");
}

#[test]
fn count_prints_the_number_alone_in_every_encoding() {
    let server = Fixture::start();
    for encoding in Encoding::ALL {
        server.run(&format!("count sun --encoding {encoding}")).code(0).stdout("2\n").stderr("");
    }
}

#[test]
fn the_exit_status_is_0_for_a_match_and_1_for_none() {
    let server = Fixture::start();
    server.run("count moon").code(1).stdout("0\n");
    server.run("exists sun").code(0).stdout("true\n");
    server.run("exists moon").code(1).stdout("false\n");
    server.run("prefix sunny").code(0).stdout("3\t2\n");
    server.run("prefix moon").code(1).stdout("0\t0\n");
    server.run("locate set").code(0).stdout("sky:11\n");
    server.run("locate moon").code(1).stdout("");
}

#[test]
fn the_exit_status_is_2_for_an_error_which_is_named() {
    let server = Fixture::start();
    assert_error(server.run("count sun --index absent"), "no index named \"absent\"");
    assert_error(server.run("count sun --encoding zip"), "lz77");
    assert_error(server.command("count").arg("").assert(), "the pattern is empty");
    assert_error(server.command("count sun").env_remove("LZSEEK_INDEX").assert(), "name one");
    assert_error(server.run("extract sky --offset 99"), "past the end");
    assert_error(server.run("locate sun --context 100000"), "limit");
}

#[test]
fn documents_are_added_under_their_paths_and_deleted_by_name() {
    let (server, files) = (Fixture::writable(), tempfile::tempdir().unwrap());
    fs::create_dir(files.path().join("notes")).unwrap();
    fs::write(files.path().join("notes/a.txt"), "Moon").unwrap();
    fs::write(files.path().join("b.jsonl"), "{\"body\":\"moon\"}\n{\"body\":\"star\"}").unwrap();
    let run = |line| {
        let mut command = server.command(line);
        command.env("LZSEEK_INDEX", "sky").current_dir(&files).assert()
    };

    run("create sky --kind fm --fold-case").code(0).stdout("Created sky, of kind fm\n");
    assert_error(run("create sky"), "already has");
    run("add notes b.jsonl --field body").code(0).stdout("Added 3 documents, replacing 0\n");
    run("add notes --json").code(0).stdout("{\"added\":1,\"replaced\":1}\n");
    run("count MOON").stdout("2\n");
    run("delete b.jsonl#1 absent").code(0).stdout("Deleted 1 document\n");
    run("delete absent --json").code(1).stdout("{\"deleted\":0}\n");
    run("locate moon").stdout("notes/a.txt:0\n");

    let mut piped = assert_cmd::Command::from_std(server.command("add -"));
    piped.write_stdin("comet ".repeat(50_000)).assert().code(0);
    server.run("count comet").stdout("50000\n");
}

#[test]
fn a_bad_file_after_good_ones_adds_none_of_them() {
    let (server, files) = (Fixture::writable(), tempfile::tempdir().unwrap());
    fs::write(files.path().join("good.txt"), "moon").unwrap();
    fs::write(files.path().join("bad.jsonl"), "{\"text\":\"moon\"}\n{\"text\":").unwrap();
    let add = |server: &Fixture, line| server.command(line).current_dir(&files).assert();
    assert_error(add(&server, "add good.txt bad.jsonl"), "line 2");
    assert_error(add(&server, "add good.txt absent.txt"), "absent.txt");
    server.run("delete sky").code(0);
    server.run("count moon").code(1);
    assert_error(add(&Fixture::start(), "add good.txt"), "--writable");
}

#[test]
fn json_is_one_object_a_line() {
    let server = Fixture::start();
    let objects = |line| -> Vec<Value> {
        stdout(server.run(line)).lines().map(|line| line.parse().unwrap()).collect()
    };
    assert_eq!(objects("count sun --json"), [json!({"count": 2})]);
    assert_eq!(objects("exists sun --json"), [json!({"exists": true})]);
    assert_eq!(objects("prefix sunny --json"), [json!({"length": 3, "count": 2})]);
    let mut hits = objects("locate sun --json");
    hits.sort_by_key(|hit| hit["offset"].as_u64());
    assert_eq!(hits, [0, 8].map(|offset| json!({"document": "sky", "offset": offset})));
    let indexes = objects("indexes --json");
    assert_eq!((&indexes[1]["name"], &indexes[1]["documents"]), (&json!("words"), &json!(2)));
}

#[test]
fn locate_shows_context_and_says_when_its_limit_left_hits_out() {
    let server = Fixture::start();
    server.run("locate and --context 2").stdout("sky:4:n and s\n").stderr("");
    let run =
        server.run("locate z --limit 3").stderr("lzseek: there are more hits than --limit 3\n");
    assert_eq!(stdout(run).lines().count(), 3);
}

#[test]
fn control_bytes_are_escaped_for_a_terminal() {
    let server = Fixture::start();
    let shown = stdout(server.run("locate key --index odd --context 9"));
    assert_eq!(shown, concat!(r"odd\x1b[2J\n\u{9b}:4:\x1b\x7f\u{9b}key\xff\x00\n", "\n"));
}

#[test]
fn json_holds_no_raw_control_character_and_loses_no_byte() {
    let server = Fixture::start();
    let line = stdout(server.run("locate key --index odd --context 9 --json"));
    assert!(!line.trim_end().contains(char::is_control), "{line:?}");
    let expected = json!({
        "document": ODD_NAME,
        "offset": 4,
        "before": "\x1b\x7f\u{9b}",
        "after": "\u{fffd}\0\n",
        "after_base64": "/wAK",
    });
    assert_eq!(line.parse::<Value>().unwrap(), expected);
}

#[cfg(unix)]
#[test]
fn a_pattern_need_not_be_utf8() {
    use std::os::unix::ffi::OsStrExt;

    let (server, pattern) = (Fixture::start(), std::ffi::OsStr::from_bytes(b"y\xff"));
    server.command("count --index odd").arg(pattern).assert().code(0).stdout("1\n");
}

#[test]
fn extract_gives_a_pipe_the_exact_bytes() {
    let server = Fixture::start();
    server.command("extract --index odd").arg(ODD_NAME).assert().code(0).stdout(ODD_TEXT);
    server.run("extract sky --offset 4 --length 3").code(0).stdout("and");
    server.run("extract sky --offset 8").code(0).stdout("sunset");
    server.run("extract sky --length 0").code(0).stdout("");
}

#[test]
fn indexes_prints_a_row_for_each() {
    let table = stdout(Fixture::start().run("indexes"));
    let rows: Vec<Vec<_>> = table.lines().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!(rows.len(), 3);
    assert_eq!(rows[2][..4], ["words", "phrase", "2", "100014"]);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let server = Fixture::start();
    for line in ["locate z", "locate z --json", "extract many"] {
        let mut command = server.command(line);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        child.wait_with_output().unwrap().assert().code(0).stderr("");
    }
}

#[test]
fn a_server_that_is_down_gets_its_address_and_how_to_start_one() {
    let port = closed_port();
    let address = port.local_addr().unwrap();
    assert_error(lzseek(address, "count sun").assert(), &address.to_string());
    assert_error(lzseek(address, "indexes").assert(), "lzseek-server serve");
}

#[test]
fn a_flag_wins_over_its_variable() {
    let (server, port) = (Fixture::start(), closed_port());
    let line = format!("count key --server http://{} --index odd", server.server.address());
    lzseek(port.local_addr().unwrap(), &line).assert().code(0).stdout("1\n");
}

#[test]
fn it_speaks_mutual_tls_and_takes_a_token_from_a_file_or_a_variable() {
    const TOKEN: &str = "a-token-for-this-test";
    let (authority, folder) = (Authority::named("ours"), tempfile::tempdir().unwrap());
    let (tokens, token) = (folder.path().join("tokens"), folder.path().join("token"));
    fs::write(&tokens, format!("read-only {TOKEN}")).unwrap();
    fs::write(&token, format!("{TOKEN}\n")).unwrap();
    let (ours, theirs) = (authority.issue("client"), authority.issue("search.test"));
    let mut options = ServeOptions::default();
    options.tokens = Some(tokens);
    let tls = options.tls.insert(TlsOptions::new(theirs.0, theirs.1));
    tls.client_authorities = Some(authority.file());
    let server = Fixture::with(&options);

    let mut command = server.command("count sun --server-name search.test --timeout 1h");
    assert_error(command.env("LZSEEK_CA_CERT", &token).assert(), "not a file of PEM");
    assert_error(command.env("LZSEEK_CA_CERT", authority.file()).assert(), "client certificate");
    command.arg("--client-cert").arg(ours.0).arg("--client-key").arg(ours.1);
    assert_error(command.assert(), "needs a bearer token");
    assert_error(command.env("LZSEEK_TOKEN", "short").assert(), "LZSEEK_TOKEN: a token is");
    command.env("LZSEEK_TOKEN", TOKEN).assert().code(0).stdout("2\n");
    command.env_remove("LZSEEK_TOKEN").arg("--token-file").arg(token).assert().code(0);
}

/// Runs `lzseek encode` with no server to reach, and parses what it prints.
fn encode(line: &str, input: &[u8]) -> Vec<Value> {
    let port = closed_port();
    let mut command = lzseek(port.local_addr().unwrap(), &format!("encode {line}"));
    command.env_remove("LZSEEK_INDEX");
    let printed = stdout(assert_cmd::Command::from_std(command).write_stdin(input).assert());
    serde_json::Deserializer::from_str(&printed).into_iter().map(Result::unwrap).collect()
}

#[test]
fn encode_writes_each_encoding_as_protobuf_json() {
    let expected = [
        ("raw", json!({"raw": "YWJhYmFiIQ=="})),
        ("lz4", json!({"lz4_block": "cGFiYWJhYiE="})),
        (
            "lz77",
            json!({"lz77": {"literals": "YWIh", "distances": [0, 2, 0], "lengths": [2, 4, 1]}}),
        ),
        ("lz78", json!({"lz78": {"prefixes": [0, 0, 1, 3], "letters": "YWJiIQ=="}})),
    ];
    for (encoding, pattern) in expected {
        let requests = encode(&format!("ababab! --encoding {encoding}"), b"");
        assert_eq!(requests, [json!({"pattern": pattern})]);
    }
}

#[test]
fn encode_makes_single_requests_an_array_or_a_batch_from_arguments_or_lines() {
    let patterns = [json!({"raw": "YQ=="}), json!({"raw": "IP8="})];
    let singles = patterns.clone().map(|pattern| json!({"pattern": pattern}));
    let lines = b"\xef\xbb\xbfa\r\n\r\n \xff";
    assert_eq!(encode("--file -", lines), singles);
    assert_eq!(encode("--array", lines), [json!(singles)]);
    assert_eq!(encode("--batch --index x", lines), [json!({"index": "x", "patterns": patterns})]);
    let locate = json!({"pattern": patterns[0], "limit": "5", "context": 9});
    assert_eq!(encode("a a --limit 5 --context 9", b""), [locate.clone(), locate]);
}

#[test]
fn encode_prints_nothing_if_a_pattern_is_missing() {
    let port = closed_port();
    let command = |line| lzseek(port.local_addr().unwrap(), line);
    assert_error(command("encode").assert(), "no patterns");
    assert_error(command("encode a").arg("").assert(), "the pattern is empty");
    assert_error(command("encode --file absent.txt").assert(), "absent.txt");
}
