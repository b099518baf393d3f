//! The one policy for what cannot be read: skip it with a warning, or stop.

use std::io;

use super::context::Context;
use super::error::{Flaw, Reach};
use super::{IngestError, IngestOptions, Warning};

/// How much of a file was not read.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shortfall {
    /// It was read to its end, but bad records were skipped.
    RecordsSkipped,
    /// It gave some documents, but may hold more that could not be reached.
    BrokenOff,
    /// It could not be read, and gave no document.
    Unread,
}

/// The policy for one file.
pub(super) struct Policy {
    /// Whether a fault is skipped.
    pub is_lenient: bool,
    shortfall: Option<Shortfall>,
    /// How many documents the file has had, and how many of them came before the current entry.
    documents: u64,
    before_entry: u64,
}

impl Policy {
    pub fn new(is_named: bool, options: &IngestOptions) -> Self {
        let is_lenient = !options.strict && (options.skip_bad || !is_named);
        Self { is_lenient, shortfall: None, documents: 0, before_entry: 0 }
    }

    /// Starts on a member of an archive or, with `false`, returns to the file itself.
    pub fn enter(&mut self, is_member: bool) {
        self.before_entry = if is_member { self.documents } else { 0 };
    }

    pub fn count_document(&mut self) {
        self.documents += 1;
    }

    /// Leaves a warning of the error in the context, or else returns it.
    pub fn excuse(&mut self, error: io::Error, context: &Context) -> Result<(), IngestError> {
        let flaw = Flaw::of(&error).cloned();
        if !self.is_lenient || flaw.as_ref().is_some_and(|flaw| flaw.reach == Reach::Command) {
            return Err(IngestError::reading(&context.path)(error));
        }
        self.shortfall = self.shortfall.max(Some(match &flaw {
            Some(flaw) if flaw.reach == Reach::Record => Shortfall::RecordsSkipped,
            _ => Shortfall::BrokenOff,
        }));
        let has_begun = self.documents > self.before_entry;
        context.warn(|path| match flaw {
            Some(Flaw { reach: Reach::Record, line, record, problem }) => {
                Warning::BadRecord { path, line, number: record, problem }
            }
            Some(Flaw { line, problem, .. }) if has_begun => {
                Warning::BrokenOff { path, line, problem }
            }
            Some(Flaw { line, problem, .. }) => Warning::Malformed { path, line, problem },
            None if has_begun => {
                Warning::BrokenOff { path, line: None, problem: error.to_string() }
            }
            None => Warning::Unreadable { path, problem: error.to_string() },
        });
        Ok(())
    }

    /// How much was lost, once the file has been read.
    pub fn outcome(&self) -> Option<Shortfall> {
        self.shortfall.map(|shortfall| match shortfall {
            Shortfall::BrokenOff if self.documents == 0 => Shortfall::Unread,
            other => other,
        })
    }
}

/// Tells `warn` of the warnings that the context holds, unless the options make them errors.
pub(super) fn report(
    context: &Context,
    options: &IngestOptions,
    warn: &mut impl FnMut(Warning),
) -> Result<(), IngestError> {
    let mut warnings = context.take_warnings().into_iter();
    warnings.try_for_each(|warning| options.tolerate(warning).map(&mut *warn))
}
