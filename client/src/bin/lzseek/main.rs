//! `lzseek`: asks a server, prints the answer, and exits as grep does.

mod args;
mod change;
mod commands;
mod connection;
mod count;
mod documents;
mod encode;
mod excerpt;
mod extract;
mod feed;
mod indexes;
mod json;
mod locate;
mod output;
mod patterns;
mod spans;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use lzseek::ErrorKind;
use lzseek_core::ingest::Warning;

use crate::args::Cli;
use crate::commands::Outcome;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    match commands::run(parse()).await {
        Ok(Outcome::Found) => ExitCode::SUCCESS,
        Ok(Outcome::NotFound) => ExitCode::from(1),
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            note(format_args!("{error:#}"));
            if let Some(advice) = advice(&error) {
                note(advice);
            }
            ExitCode::from(2)
        }
    }
}

fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        if error.kind() == clap::error::ErrorKind::InvalidSubcommand {
            note("to build or serve an index, run `lzseek-server`");
        }
        error.exit()
    })
}

/// Unlike `eprintln!`, this does not panic if standard error is closed.
fn note(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "lzseek: {message}");
}

fn warn(warning: Warning) {
    note(format_args!("warning: {warning}"));
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

fn advice(error: &anyhow::Error) -> Option<&'static str> {
    match error.downcast_ref::<lzseek::Error>()?.kind() {
        ErrorKind::Connection => Some(
            "start a server with `lzseek-server serve DATA_DIR`, or name one with --server; \
             one that speaks TLS needs https://",
        ),
        ErrorKind::Unauthenticated => {
            Some("see --token-file, --ca-cert and --client-cert in --help")
        }
        _ => None,
    }
}
