//! The reader that a caller is given for each document.

use std::io::{self, Read};
use std::path::Path;

use crate::ingest::IngestError;

/// A document's content. It keeps its first failure, so that no caller can lose it or read past it.
pub(super) struct Document<'a> {
    content: &'a mut dyn Read,
    path: &'a Path,
    failure: Option<IngestError>,
}

impl<'a> Document<'a> {
    pub fn new(content: &'a mut dyn Read, path: &'a Path) -> Self {
        Self { content, path, failure: None }
    }

    pub fn lend<E: From<IngestError>>(
        mut self,
        borrower: impl FnOnce(&mut dyn Read) -> Result<(), E>,
    ) -> Result<(), E> {
        let outcome = borrower(&mut self);
        self.failure.map_or(outcome, |failure| Err(failure.into()))
    }
}

impl Read for Document<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let failure = match &self.failure {
            Some(failure) => failure,
            None => match self.content.read(buffer) {
                Ok(len) => return Ok(len),
                Err(error) => self.failure.insert(IngestError::reading(self.path)(error)),
            },
        };
        Err(io::Error::other(failure.to_string()))
    }
}
