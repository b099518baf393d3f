//! Sums up warnings by their cause, so that a thousand of a kind take one line.

use std::mem::discriminant;

use super::Warning;
use super::warning::Wording;

const PLACES_SHOWN: usize = 3;
/// Past this many causes, a warning joins the first of its variant, whatever its reason.
const MAX_CAUSES: usize = 40;

/// Collects warnings, and gives one line for each cause, with a count and the first few places.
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
    causes: Vec<Cause>,
}

#[derive(Clone, Debug)]
struct Cause {
    first: Warning,
    gist: String,
    places: Vec<String>,
    count: u64,
}

impl WarningSummary {
    /// Counts a warning. The memory held does not grow with their number.
    pub fn add(&mut self, warning: Warning) {
        let Wording { place, reason, .. } = warning.wording();
        let (gist, is_full) = (gist(&reason), self.causes.len() >= MAX_CAUSES);
        let is_same = |cause: &&mut Cause| {
            discriminant(&cause.first) == discriminant(&warning) && (is_full || cause.gist == gist)
        };
        let Some(cause) = self.causes.iter_mut().find(is_same) else {
            return self.causes.push(Cause { first: warning, gist, places: vec![place], count: 1 });
        };
        cause.count += 1;
        if cause.places.len() < PLACES_SHOWN && !cause.places.contains(&place) {
            cause.places.push(place);
        }
    }

    /// A line for each cause, in the order in which they arose, with control characters escaped.
    /// The reason that it gives is the first place's.
    pub fn lines(&self) -> Vec<String> {
        self.causes.iter().map(Cause::line).collect()
    }
}

impl Cause {
    fn line(&self) -> String {
        let Wording { verb, plural, manner, reason, .. } = self.first.wording();
        let (count, mut places) = (self.count, self.places.join(", "));
        if let more @ 1.. = count - self.places.len() as u64 {
            places += &format!(" and {more} more");
        }
        let line = match (count, verb) {
            (1, _) | (_, "") => self.first.to_string(),
            _ => format!("{verb} {count} {plural}{manner} ({places}): {reason}"),
        };
        let is_of_links = matches!(self.first, Warning::SymbolicLink { .. });
        line + if is_of_links { ", or with --follow" } else { "" }
    }
}

/// A reason without what differs from place to place: numbers, quotations and lists in brackets.
fn gist(reason: &str) -> String {
    let before_list = reason.split('(').next().unwrap_or_default();
    let unquoted = before_list.split('"').step_by(2);
    unquoted.flat_map(str::chars).filter(|character| !character.is_ascii_digit()).collect()
}
