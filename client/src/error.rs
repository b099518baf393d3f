//! The one error type.

use std::fmt::Display;
use std::path::Path;

use lzseek_core::printable;

/// The result of any call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Its message names the cause, and is safe to print on a terminal.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", printable(.message))]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of failure that a program may want to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The server could not be reached, or the connection broke.
    Connection,
    /// An empty pattern, a malformed address, or no index name where one is needed.
    InvalidInput,
    /// There is no such index or document.
    NotFound,
    /// The offset is past the document's end.
    OutOfRange,
    /// The request is past one of the server's limits, or the server's disk is full.
    LimitExceeded,
    /// The server is at a limit that all its callers share. A later try may succeed.
    Busy,
    /// The call took longer than [`ConnectOptions::timeout`](crate::ConnectOptions::timeout), or
    /// than the server allows for sending or reading.
    DeadlineExceeded,
    /// The token is missing or wrong, or either end does not accept the other's certificate.
    Unauthenticated,
    /// The token does not allow this.
    PermissionDenied,
    /// The index is known but cannot be used, for example because it is damaged.
    Unavailable,
    /// The name for a new index is taken.
    AlreadyExists,
    /// The server is read-only, or cannot write to this index, for example because another process
    /// is doing so.
    NotWritable,
    /// Anything else. A later version may give some of these a kind of their own.
    Other,
    /// The server is too old to know the call.
    Unsupported,
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl ToString) -> Self {
        Self { kind, message: message.to_string() }
    }

    /// The position in the request's `list` that the message names, and the rest of the message.
    /// This is for the command line, and no part of the API.
    #[doc(hidden)]
    pub fn position_in(&self, list: &str) -> Option<(usize, &str)> {
        let (position, cause) =
            self.message.strip_prefix(list)?.strip_prefix('[')?.split_once("]: ")?;
        Some((position.parse().ok()?, cause))
    }

    /// Without that position, for a list of one. It is for the command line too.
    #[doc(hidden)]
    pub fn alone(self, list: &str) -> Self {
        match self.position_in(list) {
            Some((_, cause)) => Self::new(self.kind, cause),
            None => self,
        }
    }

    /// Names the item at fault, as a server does.
    pub(crate) fn in_list(self, list: &str, position: usize) -> Self {
        Self::new(self.kind, format!("{list}[{position}]: {}", self.message))
    }

    /// For a request that came after so many `earlier` items of the caller's list.
    pub(crate) fn after(self, list: &str, earlier: usize) -> Self {
        let Some((position, cause)) = self.position_in(list) else { return self };
        Self::new(self.kind, cause).in_list(list, earlier.saturating_add(position))
    }

    pub(crate) fn bad_file(path: &Path, cause: impl Display) -> Self {
        Self::new(ErrorKind::InvalidInput, format!("cannot use {path:?}: {cause}"))
    }

    pub(crate) fn too_late() -> Self {
        Self::new(ErrorKind::DeadlineExceeded, "the call's deadline has passed")
    }

    /// Warns of an unknown outcome, for a change that the server may have had in full.
    pub(crate) fn of_change(mut self) -> Self {
        if matches!(self.kind, ErrorKind::Connection | ErrorKind::DeadlineExceeded) {
            self.message += "; the change was either made in full or not at all";
        }
        self
    }
}
