//! `lzseek-server`: builds, updates, serves and verifies indexes.

mod build;
mod compact;
mod demo;
mod health;
mod inputs;
mod resources;
mod serve;
mod size;
mod update;
mod verify;
mod words;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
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
    Build(build::Args),
    /// Index what is new or changed, and drop what is gone
    Update(update::Args),
    /// Rebuild an index from its own text, into as few segments as fit in memory
    Compact(compact::Args),
    /// Answer searches over gRPC
    Serve(Box<serve::Args>),
    /// Succeed if the server on this machine is serving
    Health(health::Args),
    /// Check every byte of an index
    Verify(verify::Args),
    /// Index some files, serve them and search them, all in one go
    Demo(demo::Args),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Build(args) => build::run(&args),
        Command::Update(args) => update::run(&args),
        Command::Compact(args) => compact::run(&args),
        Command::Serve(args) => serve::run(&args),
        Command::Health(args) => health::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Demo(args) => demo::run(&args),
    };
    match outcome {
        Err(error) if !is_closed_pipe(&error) => {
            note(printable(&format!("{error:#}")));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// Unlike `eprintln!`, this does not panic if standard error is closed.
fn note(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "lzseek-server: {message}");
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
