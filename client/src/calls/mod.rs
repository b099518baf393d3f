//! The calls that an [`Index`] can make. Each file has one call's methods, options and results.

mod change;
mod count;
mod documents;
mod extract;
mod extract_batch;
mod grep;
mod locate;
mod spans;
mod upload;

pub use self::change::CreateOptions;
pub use self::count::{PrefixMatch, SearchStats};
pub use self::documents::{DocumentInfo, DocumentMatch, DocumentPage, DocumentQuery, Documents};
pub use self::extract::Text;
pub use self::grep::{
    Case, GrepDocument, GrepItem, GrepItems, GrepLine, GrepPlan, GrepQuery, GrepReport,
};
pub use self::locate::{Hit, HitBlock, HitBlocks, HitView, Hits, Lines, LinesView, LocateOptions};
pub use self::spans::{Span, Spans, SpansOptions};
pub use self::upload::{Added, Upload};
use crate::caller::Caller;

/// An index: a set of named documents, on a server or in a folder.
///
/// Occurrences may overlap, and none crosses from one document into another.
#[derive(Clone, Debug)]
pub struct Index {
    pub(crate) caller: Caller,
    pub(crate) name: String,
}
