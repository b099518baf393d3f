//! Reads patterns and texts on a thread of its own, and keeps several calls in flight for them.

mod patterns;
pub mod ranges;

use std::thread;

use anyhow::{Result, anyhow};
use futures_util::{Stream, StreamExt, stream};
use lzseek_core::ingest::{IngestOptions, InputArgs};
use lzseek_engine::commands::Size;
use tokio::sync::mpsc;

pub use self::patterns::{EncodingArg, InputPattern, PatternReader, Patterns, Spelling};

/// Enough to hide the round trips, and well under a server's limit for one connection.
const CALLS_IN_FLIGHT: usize = 16;

/// How `add` and `spans` read their files.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Reading {
    /// The most memory for reading a file, such as 1G, for a decompressor's window or a page of
    /// Parquet [default: half of the machine's, or of the control group's limit]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Size>,

    #[command(flatten)]
    input: InputArgs,
}

impl Reading {
    pub fn options(&self) -> IngestOptions {
        let mut options = self.input.options();
        options.memory = Some(self.memory.map_or_else(lzseek_core::default_memory, |size| size.0));
        options
    }
}

/// What `read` sends, and then its error if it fails. Reading stays only a little ahead.
///
/// The thread is not the runtime's, which would wait for a silent standard input before exiting.
pub fn read_ahead<T: Send + 'static>(
    read: impl FnOnce(&dyn Fn(T) -> Result<()>) -> Result<()> + Send + 'static,
) -> impl Stream<Item = Result<T>> {
    let (sender, mut receiver) = mpsc::channel(1);
    thread::spawn(move || {
        let send = |item| sender.blocking_send(item).map_err(|_| anyhow!("the command has ended"));
        read(&|item| send(Ok(item))).or_else(|error| send(Err(error)))
    });
    stream::poll_fn(move |context| receiver.poll_recv(context))
}

/// Each input with its answer, in order. An error in the input keeps its place too.
pub fn ask_each<T, A>(
    inputs: impl Stream<Item = Result<T>>,
    ask: impl AsyncFn(&T) -> Result<A> + Copy,
) -> impl Stream<Item = Result<(T, A)>> {
    let calls = inputs.map(move |input| async move {
        let input = input?;
        let answer = ask(&input).await?;
        Ok((input, answer))
    });
    calls.buffered(CALLS_IN_FLIGHT)
}
