//! `lzseek-server`: builds, updates, serves and verifies indexes.

mod demo;
mod health;
mod listen;
mod route;
mod serve;
mod store;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use clap_complete::Shell;
use lzseek_engine::commands::{self, BuildArgs, CompactArgs, Terminal, UpdateArgs};

use crate::store::{PublishArgs, StoreArgs};

const EXAMPLES: &str = "\
Examples:
  lzseek-server demo
  lzseek-server build data/code src docs
  lzseek-server update data/code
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
    Build {
        /// The folder or URL for the index; one that is there is replaced once the new one is whole
        index_dir: PathBuf,
        #[command(flatten)]
        args: BuildArgs,
        #[command(flatten)]
        store: PublishArgs,
    },

    /// Index what is new or changed, and drop what is gone
    #[command(after_help = "Examples:
  lzseek-server update data/code
  lzseek-server update data/code src/main.rs examples")]
    Update {
        /// The folder or URL that `build` wrote
        index_dir: PathBuf,
        #[command(flatten)]
        args: UpdateArgs,
        #[command(flatten)]
        store: PublishArgs,
    },

    /// Rebuild an index from its own text, into as few segments as fit in memory
    #[command(after_help = "Examples:
  lzseek-server compact data/code --memory 8G")]
    Compact {
        /// The folder or URL that `build` wrote
        index_dir: PathBuf,
        #[command(flatten)]
        args: CompactArgs,
        #[command(flatten)]
        store: PublishArgs,
    },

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
    Verify {
        /// The folder or URL that `build` wrote
        index_dir: PathBuf,
        #[command(flatten)]
        store: StoreArgs,
    },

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
    let terminal = Terminal::of("lzseek-server");
    match run(parse(&terminal), &terminal) {
        Err(error) if !is_closed_pipe(&error) => {
            terminal.note(format_args!("{error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn parse(terminal: &Terminal) -> Command {
    Command::try_parse().unwrap_or_else(|error| {
        if error.kind() == clap::error::ErrorKind::InvalidSubcommand {
            terminal.note("to search, run the client, `lzseek`");
        }
        error.exit()
    })
}

fn run(command: Command, terminal: &Terminal) -> anyhow::Result<()> {
    match command {
        Command::Build { index_dir, args, store } => {
            args.run(&*store.locate(&index_dir)?, terminal)
        }
        Command::Update { index_dir, args, store } => {
            args.run(&mut *store.locate(&index_dir)?, terminal)
        }
        Command::Compact { index_dir, args, store } => {
            args.run(&mut *store.locate(&index_dir)?, terminal)
        }
        Command::Verify { index_dir, store } => commands::verify(&mut *store.locate(&index_dir)?),
        Command::Serve(args) => serve::run(&args),
        Command::Route(args) => route::run(&args),
        Command::Health(args) => health::run(&args),
        Command::Demo(args) => demo::run(&args, terminal),
        Command::Completions { shell } => completions(shell),
    }
}

fn completions(shell: Shell) -> anyhow::Result<()> {
    // `generate` panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "lzseek-server", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
