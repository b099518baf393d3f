//! Sums up warnings by their cause, so that a thousand of a kind take one line.

use std::mem::discriminant;

use super::Warning;

/// Collects warnings, and gives one line for each cause.
///
/// ```
/// use lzseek_core::ingest::{self, IngestOptions, WarningSummary};
///
/// let mut summary = WarningSummary::default();
/// ingest::find(&["src".into()], &IngestOptions::default(), |warning| summary.add(warning))?;
/// for line in summary.lines() {
///     eprintln!("warning: {line}");
/// }
/// # Ok::<(), ingest::IngestError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct WarningSummary {
    causes: Vec<(Warning, u64)>,
}

impl WarningSummary {
    /// Counts a warning. The memory held does not grow with their number.
    pub fn add(&mut self, warning: Warning) {
        match self.causes.iter_mut().find(|it| discriminant(&it.0) == discriminant(&warning)) {
            Some((_, count)) => *count += 1,
            None => self.causes.push((warning, 1)),
        }
    }

    /// A line for each cause, in the order in which they arose, with control characters escaped.
    pub fn lines(&self) -> Vec<String> {
        let line = |(first, count): &(Warning, u64)| match count {
            1 => first.to_string(),
            _ => format!("{first} (and {} more like it)", count - 1),
        };
        self.causes.iter().map(line).collect()
    }
}
