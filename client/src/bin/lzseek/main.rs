//! `lzseek`: searches an index, prints the answer, and exits as grep does.
//!
//! `commands` runs each command. It reads patterns and texts through `input`, prints through
//! `output`, and tells of errors and warnings through `report`.

mod commands;
mod input;
mod output;
mod report;

use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory};

use crate::commands::Cli;
use crate::report::note;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    report::exit_code(commands::run(&parse()).await)
}

fn parse() -> ArgMatches {
    Cli::command().try_get_matches().unwrap_or_else(|error| {
        if error.kind() == clap::error::ErrorKind::InvalidSubcommand {
            note("to serve an index, run `lzseek-server`");
        }
        error.exit()
    })
}
