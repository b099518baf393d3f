//! How a command ends: its exit status, which is grep's, and what it says on standard error.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use lzseek::ErrorKind;
use lzseek_core::ingest::{Warning, WarningSummary};

pub enum Outcome {
    Found,
    NotFound,
    /// Some of the work failed, and that has been said already.
    Failed,
}

impl Outcome {
    pub fn found_if(found: bool) -> Self {
        if found { Self::Found } else { Self::NotFound }
    }
}

/// No connection was ever made, which calls for other advice than one that broke.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Unreachable(pub lzseek::Error);

/// Sums up the warnings, explains an error, and gives the exit status.
pub fn exit_code(outcome: anyhow::Result<Outcome>) -> ExitCode {
    warnings().lines().iter().for_each(|line| note(format_args!("warning: {line}")));
    match outcome {
        Ok(Outcome::Found) => ExitCode::SUCCESS,
        Ok(Outcome::NotFound) => ExitCode::from(1),
        Ok(Outcome::Failed) => ExitCode::from(2),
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

/// Keeps a warning about the input until the command ends.
pub fn warn(warning: Warning) {
    warnings().add(warning);
}

fn warnings() -> MutexGuard<'static, WarningSummary> {
    static WARNINGS: LazyLock<Mutex<WarningSummary>> = LazyLock::new(Mutex::default);
    WARNINGS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

fn advice(error: &anyhow::Error) -> Option<&'static str> {
    if error.is::<Unreachable>() {
        return Some(
            "index this tree with `lzseek index`, search an index folder with --dir, start a server \
             with `lzseek-server serve DATA_DIR`, or name one with --server",
        );
    }
    match error.downcast_ref::<lzseek::Error>()?.kind() {
        ErrorKind::Connection => {
            Some("the server stopped or hung up; if it speaks TLS, its address needs https://")
        }
        ErrorKind::Unauthenticated => {
            Some("see --token-file, --ca-cert and --client-cert in --help")
        }
        _ => None,
    }
}
