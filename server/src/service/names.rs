//! Turns a request's globs into a filter.

use lzseek_core::questions::NameFilter;

use super::error::CallError;

const MAX_GLOBS: usize = 100;

pub(super) fn name_filter(globs: &[String]) -> Result<NameFilter, CallError> {
    CallError::check_count("globs", globs.len(), MAX_GLOBS)?;
    Ok(NameFilter::new(globs)?)
}
