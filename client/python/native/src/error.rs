//! Errors, as the exceptions that the package `lzseek` raises for the same failures on a server.

use std::fmt::Display;

use lzseek_engine::{ChangeError, Error, ErrorKind};
use pyo3::prelude::*;

#[derive(Clone, Copy)]
pub enum Exception {
    Of(ErrorKind),
    DeadlineExceeded,
    Other,
}

impl Exception {
    pub const INVALID_INPUT: Self = Self::Of(ErrorKind::InvalidInput);

    /// Takes the GIL, if this thread has released it.
    pub fn with(self, message: impl Display) -> PyErr {
        Python::attach(|py| {
            let class = py.import("lzseek").and_then(|it| it.getattr(self.class_name()));
            let exception = class.and_then(|class| class.call1((message.to_string(),)));
            exception.map_or_else(|error| error, PyErr::from_value)
        })
    }

    fn class_name(self) -> &'static str {
        match self {
            Self::Of(ErrorKind::InvalidInput) => "InvalidInputError",
            Self::Of(ErrorKind::NotFound) => "NotFoundError",
            Self::Of(ErrorKind::AlreadyExists) => "AlreadyExistsError",
            Self::Of(ErrorKind::OutOfRange) => "OutOfRangeError",
            Self::Of(ErrorKind::LimitExceeded) => "LimitExceededError",
            Self::Of(ErrorKind::Busy) => "BusyError",
            Self::Of(ErrorKind::Unavailable) => "UnavailableError",
            Self::Of(ErrorKind::FailedPrecondition) => "NotWritableError",
            Self::DeadlineExceeded => "DeadlineExceededError",
            Self::Of(ErrorKind::Stopped | ErrorKind::Internal) | Self::Other => "Error",
        }
    }
}

pub fn from_engine(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    Exception::Of(error.kind()).with(error)
}

/// A build fails as a change does, or else because of its options, its documents or its folder.
pub fn from_build(error: lzseek_core::Error) -> PyErr {
    use lzseek_core::Error::{Build, DuplicateDocument, ForeignFolder};
    match error {
        Build { .. } | DuplicateDocument { .. } | ForeignFolder { .. } => {
            Exception::INVALID_INPUT.with(error)
        }
        _ => from_engine(ChangeError::from(error)),
    }
}
