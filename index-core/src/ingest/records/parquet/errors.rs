//! Puts the `parquet` crate's errors and panics in this crate's terms.

use std::cell::Cell;
use std::fmt::Display;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use parquet::errors::ParquetError;

use crate::ingest::context::{Context, size};
use crate::ingest::error::Flaw;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

pub(super) fn damaged(how: impl Display) -> io::Error {
    Flaw::error(None, format!("its Parquet data is damaged ({how})"))
}

pub(super) fn too_large(what: &str, context: &Context) -> io::Error {
    let problem = format!("its Parquet {what} needs more than {}", size(context.memory));
    Flaw::error(None, context.over_budget(problem))
}

/// The system's errors and our own flaws come back out as they went in.
pub(super) fn explain(error: ParquetError) -> io::Error {
    let ParquetError::External(cause) = error else { return damaged(error) };
    match cause.downcast::<io::Error>() {
        Ok(error) if error.raw_os_error().is_some() || Flaw::of(&error).is_some() => *error,
        Ok(error) => damaged(error),
        Err(other) => damaged(other),
    }
}

/// Runs `job`, and turns a panic into an error, as the crate's decoders panic on some damaged pages.
///
/// The first call wraps the process's panic hook, which stays silent only for such a panic.
pub(super) fn caught<T>(job: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    static WRAP_HOOK: Once = Once::new();
    WRAP_HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_CATCHING.get() {
                usual(panic);
            }
        }));
    });
    IS_CATCHING.set(true);
    // After such an error the reader is dropped, so nothing sees its broken state.
    let outcome = panic::catch_unwind(AssertUnwindSafe(job));
    IS_CATCHING.set(false);
    outcome.unwrap_or_else(|_| Err(damaged("its lengths do not agree")))
}
