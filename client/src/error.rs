//! The one error type, and how a gRPC status becomes one.

use std::error::Error as StdError;
use std::fmt::Display;
use std::io;
use std::path::Path;

use lzseek_proto::RETRY_AFTER_TRAILER;
use tonic::{Code, Status};

use crate::printable;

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
    /// The server has no such index or document.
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
    /// The server knows the index but cannot serve it, for example because it is damaged.
    Unavailable,
    /// The name for a new index is taken.
    AlreadyExists,
    /// The server is read-only, or cannot write to this index, for example because another process
    /// is doing so.
    NotWritable,
    /// Anything else. A later version may give some of these a kind of their own.
    Other,
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl ToString) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub(crate) fn bad_file(path: &Path, cause: impl Display) -> Self {
        Self::new(ErrorKind::InvalidInput, format!("cannot use {path:?}: {cause}"))
    }

    pub(crate) fn bad_tls_options(error: &(dyn StdError + 'static)) -> Self {
        Self::new(ErrorKind::InvalidInput, format!("cannot set up TLS: {}", root_cause(error)))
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

    pub(crate) fn unreachable(address: &str, error: &(dyn StdError + 'static)) -> Self {
        let cause = root_cause(error);
        match cause.downcast_ref::<io::Error>().and_then(|cause| cause.get_ref()?.downcast_ref()) {
            Some(rustls::Error::InvalidMessage(_)) => {
                Self::new(ErrorKind::InvalidInput, format!("{address} does not speak TLS"))
            }
            // rustls gives this cause only as text.
            Some(_) if cause.to_string().contains("CaUsedAsEndEntity") => Self::untrusted(
                address,
                "its certificate is an authority's; make one with basicConstraints=CA:FALSE",
            ),
            Some(_) => Self::untrusted(address, cause),
            None => Self::new(
                ErrorKind::Connection,
                format!("cannot reach a server at {address}: {cause}"),
            ),
        }
    }

    fn broken(address: &str, cause: &(dyn StdError + 'static)) -> Self {
        if cause.is::<tonic::TimeoutExpired>() {
            return Self::too_late();
        }
        // A server cannot send a status in the middle of a message, so it resets the stream.
        if let Some(reset) = cause.downcast_ref::<h2::Error>()
            && reset.is_remote()
            && reset.reason() == Some(h2::Reason::CANCEL)
        {
            let message =
                format!("{address} ended a reply that was not read in time (--send-timeout)");
            return Self::new(ErrorKind::DeadlineExceeded, message);
        }
        // In TLS 1.3 a client learns only after its handshake that its certificate was refused.
        // By then the error is no more than text.
        if cause.to_string().starts_with("received fatal alert") {
            return Self::untrusted(address, cause);
        }
        Self::new(ErrorKind::Connection, format!("the connection to {address} failed: {cause}"))
    }

    fn untrusted(address: &str, cause: impl Display) -> Self {
        Self::new(ErrorKind::Unauthenticated, format!("TLS with {address} failed: {cause}"))
    }

    /// Not a `From` impl, which would make tonic part of the public API.
    pub(crate) fn from_status(status: Status, address: &str) -> Self {
        // A status that the server sent has no source; one made from a transport error has.
        if let Some(error) = status.source() {
            return Self::broken(address, root_cause(error));
        }
        let kind = match status.code() {
            Code::InvalidArgument => ErrorKind::InvalidInput,
            Code::NotFound => ErrorKind::NotFound,
            Code::AlreadyExists => ErrorKind::AlreadyExists,
            Code::FailedPrecondition => ErrorKind::NotWritable,
            Code::OutOfRange => ErrorKind::OutOfRange,
            Code::ResourceExhausted if status.metadata().contains_key(RETRY_AFTER_TRAILER) => {
                ErrorKind::Busy
            }
            Code::ResourceExhausted => ErrorKind::LimitExceeded,
            Code::DeadlineExceeded => ErrorKind::DeadlineExceeded,
            Code::Unauthenticated => ErrorKind::Unauthenticated,
            Code::PermissionDenied => ErrorKind::PermissionDenied,
            Code::Unavailable => ErrorKind::Unavailable,
            code => {
                let message = format!("{address} answered {code:?}: {}", status.message());
                return Self::new(ErrorKind::Other, message);
            }
        };
        Self::new(kind, status.message())
    }
}

/// The outer layers say only "transport error"; the innermost says "Connection refused".
fn root_cause<'a>(mut error: &'a (dyn StdError + 'static)) -> &'a (dyn StdError + 'static) {
    while let Some(source) = error.source() {
        error = source;
    }
    error
}
