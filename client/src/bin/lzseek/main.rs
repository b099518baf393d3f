//! `lzseek`: asks a server, prints the answer, and exits as grep does.

mod args;
mod commands;
mod json;
mod terminal;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use lzseek::ErrorKind;

use crate::args::Cli;
use crate::commands::Outcome;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    match commands::run(Cli::parse()).await {
        Ok(Outcome::Found) => ExitCode::SUCCESS,
        Ok(Outcome::NotFound) => ExitCode::from(1),
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            note(format_args!("{error:#}"));
            if is_server_down(&error) {
                note("start one with `lzseek-server serve DATA_DIR`, or name one with --server");
            }
            ExitCode::from(2)
        }
    }
}

/// Unlike `eprintln!`, this does not panic if standard error is closed.
fn note(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "lzseek: {message}");
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

fn is_server_down(error: &anyhow::Error) -> bool {
    error.downcast_ref::<lzseek::Error>().is_some_and(|error| error.kind() == ErrorKind::Connection)
}
