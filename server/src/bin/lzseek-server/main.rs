//! `lzseek-server`: builds, updates, serves and verifies indexes.

mod build;
mod compact;
mod demo;
mod health;
mod index_dir;
mod inputs;
mod listen;
mod resources;
mod route;
mod serve;
mod size;
mod update;
mod verify;
mod words;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use clap_complete::Shell;
use lzseek::printable;

const EXAMPLES: &str = "\
Examples:
  lzseek-server demo
  lzseek-server build data/code src docs
  lzseek-server update data/code src docs
  lzseek-server serve data";

/// Builds exact substring indexes and serves them over gRPC.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
enum Command {
    /// Index files and folders
    #[command(after_help = "Examples:
  lzseek-server build data/code src docs
  lzseek-server build data/genomes --kind fm assemblies reads.fq.gz
  lzseek-server build data/web pages.jsonl.zst --field body --name-field url")]
    Build(build::Args),

    /// Index what is new or changed, and drop what is gone
    #[command(after_help = "Examples:
  lzseek-server update data/code src docs")]
    Update(update::Args),

    /// Rebuild an index from its own text, into as few segments as fit in memory
    #[command(after_help = "Examples:
  lzseek-server compact data/code --memory 8G")]
    Compact(compact::Args),

    /// Answer searches over gRPC
    #[command(after_help = "Examples:
  lzseek-server serve data
  lzseek-server serve data --listen 127.0.0.1:7000 --writable")]
    Serve(Box<serve::Args>),

    /// Answer searches by asking the servers that hold a corpus's shards
    #[command(after_help = "Examples:
  lzseek-server route --shard 127.0.0.1:7000 --shard 127.0.0.1:7001
  lzseek-server route --shard a0:50051+b0:50051 a1:50051+b1:50051")]
    Route(Box<route::Args>),

    /// Succeed if the server on this machine is serving
    #[command(after_help = "Examples:
  lzseek-server health --listen 127.0.0.1:7000")]
    Health(health::Args),

    /// Check every byte of an index
    #[command(after_help = "Examples:
  lzseek-server verify data/code")]
    Verify(verify::Args),

    /// Index some files, serve them and search them, all in one go
    #[command(after_help = "Examples:
  lzseek-server demo
  lzseek-server demo src 'fn main'")]
    Demo(demo::Args),

    /// Print a script that completes commands and options in a shell
    #[command(after_help = "Examples:
  lzseek-server completions bash > ~/.local/share/bash-completion/completions/lzseek-server")]
    Completions { shell: Shell },
}

fn main() -> ExitCode {
    let outcome = match parse() {
        Command::Build(args) => build::run(&args),
        Command::Update(args) => update::run(&args),
        Command::Compact(args) => compact::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Route(args) => route::run(&args),
        Command::Health(args) => health::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Demo(args) => demo::run(&args),
        Command::Completions { shell } => completions(shell),
    };
    match outcome {
        Err(error) if !is_closed_pipe(&error) => {
            note(printable(&format!("{error:#}")));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn parse() -> Command {
    Command::try_parse().unwrap_or_else(|error| {
        if error.kind() == clap::error::ErrorKind::InvalidSubcommand {
            note("to search, run the client, `lzseek`");
        }
        error.exit()
    })
}

fn completions(shell: Shell) -> anyhow::Result<()> {
    // `generate` panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "lzseek-server", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

/// Unlike `eprintln!`, this does not panic if standard error is closed.
fn note(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "lzseek-server: {message}");
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
