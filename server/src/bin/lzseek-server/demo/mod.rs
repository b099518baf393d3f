//! `lzseek-server demo`: builds an index, starts the real server, and asks it with the real client.

mod report;
mod subject;

use std::ffi::OsString;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use lzseek::{Client, Encoding, Index, LocateOptions, Pattern};
use lzseek_engine::commands::Terminal;
use lzseek_server::{ServeOptions, Server};
use tokio::net::TcpListener;

use self::report::{CONTEXT_BYTES, Report, Trial};
use self::subject::Subject;

const FREE_PORT: &str = "127.0.0.1:0";
const SHOWN_HITS: u64 = 8;
const LONG_PATTERN_BYTES: usize = 1 << 20;
const ENCODINGS: [Encoding; 3] = [Encoding::Lz77, Encoding::Lz78, Encoding::Raw];

/// Each time shown is the median of this many calls.
const TIMED_CALLS: usize = 9;

#[derive(clap::Args)]
pub struct Args {
    /// A file or folder to index [default: lzseek's own sources]
    path: Option<PathBuf>,

    /// The bytes to find [default: some that occur]
    pattern: Option<OsString>,

    /// Then serve the web console until Ctrl-C [default: on a free loopback port]
    #[arg(long, value_name = "ADDR", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = FREE_PORT)]
    web: Option<String>,
}

#[tokio::main(flavor = "current_thread")]
pub async fn run(args: &Args, terminal: &Terminal) -> Result<()> {
    let given = args.pattern.as_ref().map(|pattern| pattern.as_encoded_bytes().to_vec());
    ensure!(given.as_ref().is_none_or(|bytes| !bytes.is_empty()), "the pattern is empty");
    if let (Some(_), Some(path)) = (&args.web, args.path.as_ref().and_then(|path| path.to_str())) {
        ensure!(path.parse::<SocketAddr>().is_err(), "write --web={path}, with the =");
    }
    let subject = Subject::choose(args.path.as_deref());
    let mut report = Report::new();

    let data_dir = tempfile::tempdir()?;
    let started = Instant::now();
    let built = subject.build(&data_dir.path().join("demo"), terminal)?;
    report.indexed(&subject, &built.info, started.elapsed())?;

    let listener = TcpListener::bind(FREE_PORT).await?;
    let mut options = ServeOptions::default();
    options.web_address = args.web.clone();
    let server = Server::start(&data_dir, listener, &options).await?;
    let index = Client::connect(&server.address().to_string()).await?.only_index();
    report.serving(server.address())?;

    let bytes = match given {
        Some(bytes) => bytes,
        None => subject.suggest_pattern(&index, built.largest_document.as_deref()).await?,
    };
    let counts = in_each_encoding(&bytes, async |pattern| index.count(pattern).await).await?;
    report.search(&bytes, &first_hits(&index, &counts[0].pattern).await?, &counts)?;

    let long: Vec<u8> = bytes.iter().copied().cycle().take(LONG_PATTERN_BYTES).collect();
    let prefix_length = async |pattern: &Pattern| Ok(index.longest_prefix(pattern).await?.length);
    report.long_pattern(long.len(), &in_each_encoding(&long, prefix_length).await?)?;

    let Some(address) = server.web_address() else { return Ok(report.next_steps()?) };
    // A signal that is caught lets the temporary folder be removed.
    let told_to_stop = crate::listen::stop_signal()?;
    report.console(address, &bytes)?;
    told_to_stop.await;
    Ok(())
}

async fn first_hits(index: &Index, pattern: &Pattern) -> Result<Vec<lzseek::Hit>> {
    let options =
        LocateOptions::default().limit(SHOWN_HITS).context(CONTEXT_BYTES).line_numbers(true);
    let mut hits = index.locate(pattern, &options).await?.read_all().await?;
    hits.sort_by(|a, b| (&a.document, a.offset).cmp(&(&b.document, b.offset)));
    Ok(hits)
}

async fn in_each_encoding(
    bytes: &[u8],
    ask: impl AsyncFn(&Pattern) -> lzseek::Result<u64>,
) -> Result<Vec<Trial>> {
    let mut trials = Vec::new();
    for encoding in ENCODINGS {
        let pattern = Pattern::new(bytes, encoding)?;
        let mut calls = Vec::new();
        for _ in 0..TIMED_CALLS {
            let started = Instant::now();
            let answer = ask(&pattern).await?;
            calls.push((started.elapsed(), answer));
        }
        calls.sort();
        let (round_trip, answer) = calls[TIMED_CALLS / 2];
        trials.push(Trial { pattern, round_trip, answer });
    }
    Ok(trials)
}
