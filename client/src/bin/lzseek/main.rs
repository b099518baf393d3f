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
use crate::commands::grep::{self, GrepCommand};
use crate::report::note;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    report::exit_code(commands::run(&parse()).await)
}

/// Exits if the arguments are malformed, or ask for help.
fn parse() -> ArgMatches {
    // A search often takes so little time that declaring the other commands would show in it.
    let is_grep = std::env::args_os().nth(1).is_some_and(|first| first == "grep");
    let command = if is_grep { Cli::<GrepCommand>::command() } else { <Cli>::command() };
    command.try_get_matches().unwrap_or_else(|error| {
        if let Some(advice) = grep::unsupported::advice(&error) {
            note(advice);
            std::process::exit(error.exit_code());
        }
        if error.kind() == clap::error::ErrorKind::InvalidSubcommand {
            note("to serve an index, run `lzseek-server`");
        }
        error.exit()
    })
}
