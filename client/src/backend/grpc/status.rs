//! How a gRPC status, or a failure of the network, becomes an [`Error`].

use std::error::Error as StdError;
use std::fmt::Display;
use std::io;

use lzseek_proto::RETRY_AFTER_TRAILER;
use tonic::{Code, Status};

use crate::error::{Error, ErrorKind};

impl Error {
    pub(super) fn bad_tls_options(error: &(dyn StdError + 'static)) -> Self {
        Self::new(ErrorKind::InvalidInput, format!("cannot set up TLS: {}", root_cause(error)))
    }

    pub(super) fn unreachable(address: &str, error: &(dyn StdError + 'static)) -> Self {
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
    pub(super) fn from_status(status: Status, address: &str) -> Self {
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
                let is_unknown = code == Code::Unimplemented;
                let kind = if is_unknown { ErrorKind::Unsupported } else { ErrorKind::Other };
                return Self::new(kind, message);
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
