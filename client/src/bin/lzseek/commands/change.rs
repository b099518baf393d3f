//! `lzseek create`, `add` and `delete`.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::pin::Pin;
use std::task::{Context, Poll};

use anyhow::{Result, bail};
use clap::{Args, Subcommand};
use lzseek::{Added, Client, CreateOptions, Index, IndexInfo, Upload, printable};
use lzseek_core::ingest::{self, Inputs};
use serde_json::{Value, json};
use tokio::io::{AsyncRead, ReadBuf};
use tokio::runtime::Handle;

use super::connection::Connection;
use super::waiting;
use crate::input::Reading;
use crate::output::{json, plural};
use crate::report::{Outcome, note, warn};

#[derive(Subcommand)]
pub enum Change {
    /// Create an empty index on a writable server, or in a folder of indexes
    #[command(after_help = "Examples:
  lzseek create notes
  lzseek create genomes --kind fm --fold-case")]
    Create(Create),

    /// Add files and folders, all or none; a document replaces one of the same name
    #[command(after_help = "Examples:
  lzseek add --index notes docs README.md
  lzseek add --index genomes --fold-case assembly.fa.gz")]
    Add(Add),

    /// Delete documents, all or none
    #[command(after_help = "Examples:
  lzseek delete --index notes README.md docs/old.md")]
    Delete(Delete),
}

#[derive(Args)]
pub struct Create {
    /// Up to 64 ASCII letters, digits and -_.
    name: String,

    /// The data structure, as for `lzseek-server build` [default: phrase]
    #[arg(long)]
    kind: Option<String>,

    /// Have ASCII letters match in either case
    #[arg(long)]
    fold_case: bool,

    /// Keep a copy of the text, as plain, lz4 or dictionary, for faster lines and extracts
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "plain")]
    store_text: Option<String>,

    #[command(flatten)]
    summary: Summary,
}

#[derive(Args)]
pub struct Add {
    /// Files and folders to add, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Fail unless the index matches letters in either case, which only `create` or a build chooses
    #[arg(long)]
    fold_case: bool,

    #[command(flatten)]
    summary: Summary,

    #[command(flatten)]
    input: Reading,
}

#[derive(Args)]
pub struct Delete {
    /// The documents' names; `list --json` gives those with control characters exactly
    #[arg(required = true, value_name = "DOCUMENT")]
    documents: Vec<String>,

    #[command(flatten)]
    summary: Summary,
}

#[derive(Args)]
struct Summary {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub async fn run(change: Change, connection: &Connection) -> Result<Outcome> {
    let client = connection.open().await?;
    waiting::explained(&client, make(change, &client, connection)).await
}

async fn make(change: Change, client: &Client, connection: &Connection) -> Result<Outcome> {
    let index = connection.choose_index(client);
    match change {
        Change::Create(args) => create(client, args).await,
        Change::Add(args) => {
            let info = info_of(client, connection.index.as_deref()).await?;
            let unfolded = info.filter(|info| !info.fold_case).map(|info| info.name);
            if args.fold_case
                && let Some(name) = &unfolded
            {
                bail!("{name:?} tells case apart; create or build it again with --fold-case");
            }
            add(&index, args, unfolded.is_some()).await
        }
        Change::Delete(args) => delete(&index, args).await,
    }
}

async fn create(client: &Client, args: Create) -> Result<Outcome> {
    let mut options = CreateOptions::default();
    options.kind = args.kind;
    options.fold_case = args.fold_case;
    options.store_text = args.store_text;
    let info = client.create_index(&args.name, &options).await?;
    if options.store_text.is_some() && info.store_text.is_none() {
        note("warning: this server is too old for --store-text, and keeps no copy of the text");
    }
    let line = format!("Created {}, of kind {}", printable(&info.name), printable(&info.kind));
    Ok(args.summary.print(line, &json::index(&info), true))
}

/// An index that is missing or not named is left for the upload to report.
async fn info_of(client: &Client, name: Option<&str>) -> Result<Option<IndexInfo>> {
    let mut indexes = client.list_indexes().await?;
    indexes.retain(|info| name.is_none_or(|name| name.is_empty() || name == info.name));
    Ok(indexes.pop().filter(|_| indexes.is_empty()))
}

async fn add(index: &Index, args: Add, tells_case_apart: bool) -> Result<Outcome> {
    let mut inputs = ingest::find(&args.paths, &args.input.options(), warn)?;
    if tells_case_apart {
        inputs.warn_of_case();
    }
    if inputs.files().is_empty() {
        note("warning: found no files; see --hidden, --no-ignore and --glob for those left out");
    }
    let upload = index.upload();
    let upload = tokio::task::spawn_blocking(move || send_all(inputs, upload)).await??;
    let Added { documents, replaced, .. } = upload.commit().await?;
    let line = format!("Added {}, replacing {replaced}", plural(documents, "document"));
    let object = json!({ "added": documents, "replaced": replaced });
    Ok(args.summary.print(line, &object, documents > 0))
}

/// Reading blocks, so this runs beside the thread that drives the upload.
fn send_all(inputs: Inputs, mut upload: Upload) -> Result<Upload> {
    let runtime = Handle::current();
    let send = |name: &str, content: &mut dyn Read| {
        anyhow::Ok(runtime.block_on(upload.add(name, Blocking(content)))?)
    };
    inputs.read(send, warn)?;
    Ok(upload)
}

async fn delete(index: &Index, args: Delete) -> Result<Outcome> {
    let deleted = index.delete(&args.documents).await?;
    let line = format!("Deleted {}", plural(deleted, "document"));
    Ok(args.summary.print(line, &json!({ "deleted": deleted }), deleted > 0))
}

impl Summary {
    /// The change is made by now, so a failure to print must not look like its own.
    fn print(&self, plain: String, object: &Value, is_changed: bool) -> Outcome {
        let _ = writeln!(io::stdout(), "{}", if self.json { json::line(object) } else { plain });
        Outcome::found_if(is_changed)
    }
}

/// A reader for a thread that has nothing else to do while it waits.
struct Blocking<'a>(&'a mut dyn Read);

impl AsyncRead for Blocking<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Poll::Ready(self.0.read(buffer.initialize_unfilled()).map(|len| buffer.advance(len)))
    }
}
