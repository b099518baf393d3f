//! How a command ends: its exit status, which is grep's, and what it says on standard error.

use std::io::{self, Write};
use std::process::ExitCode;

use lzseek::ErrorKind;
use lzseek_core::ingest::Warning;

pub enum Outcome {
    Found,
    NotFound,
}

impl Outcome {
    pub fn found_if(found: bool) -> Self {
        if found { Self::Found } else { Self::NotFound }
    }
}

/// Explains an error, and gives the exit status.
pub fn exit_code(outcome: anyhow::Result<Outcome>) -> ExitCode {
    match outcome {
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

/// Unlike `eprintln!`, this does not panic if standard error is closed.
pub fn note(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "lzseek: {message}");
}

pub fn warn(warning: Warning) {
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
