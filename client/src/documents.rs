//! Questions whose answers are documents.

use lzseek_proto::v1;

use crate::items::Part;
use crate::{Items, Pattern};

/// A stream of documents, in order of name.
pub type Documents = Items<DocumentMatch>;

/// The conditions that a document must all meet. By default there are none.
///
/// ```
/// use lzseek::{DocumentQuery, Encoding, Pattern};
///
/// let word = |word| Pattern::new(word, Encoding::Auto);
/// let query = DocumentQuery::default()
///     .all_of([word("unsafe")?])
///     .none_of([word("SAFETY")?])
///     .glob("*.rs");
/// # Ok::<(), lzseek::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DocumentQuery(v1::DocumentsRequest);

impl DocumentQuery {
    /// Adds patterns that it must each hold.
    #[must_use]
    pub fn all_of(mut self, patterns: impl IntoIterator<Item = Pattern>) -> Self {
        self.0.all_of.extend(patterns.into_iter().map(Pattern::into_wire));
        self
    }

    /// Adds to the patterns of which it must hold at least one.
    #[must_use]
    pub fn any_of(mut self, patterns: impl IntoIterator<Item = Pattern>) -> Self {
        self.0.any_of.extend(patterns.into_iter().map(Pattern::into_wire));
        self
    }

    /// Adds patterns that it must not hold.
    #[must_use]
    pub fn none_of(mut self, patterns: impl IntoIterator<Item = Pattern>) -> Self {
        self.0.none_of.extend(patterns.into_iter().map(Pattern::into_wire));
        self
    }

    /// Adds a glob for its name, as [`LocateOptions::glob`](crate::LocateOptions::glob) does.
    #[must_use]
    pub fn glob(mut self, glob: impl Into<String>) -> Self {
        self.0.globs.push(glob.into());
        self
    }

    /// Returns only the first so many documents; 0 returns them all.
    #[must_use]
    pub fn limit(mut self, documents: u64) -> Self {
        self.0.limit = documents;
        self
    }

    pub(crate) fn request(&self, index: &str) -> v1::DocumentsRequest {
        v1::DocumentsRequest { index: index.to_owned(), ..self.0.clone() }
    }
}

/// A document that meets a query.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DocumentMatch {
    /// Its name.
    pub name: String,
    /// Its length in bytes.
    pub size: u64,
    /// The occurrences in it of each pattern of `all_of`, and then of each of `any_of`.
    pub counts: Vec<u64>,
}

/// One of an index's documents.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DocumentInfo {
    /// Its name.
    pub name: String,
    /// Its length in bytes.
    pub size: u64,
}

/// Part of the list of an index's documents.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DocumentPage {
    /// In order of name.
    pub documents: Vec<DocumentInfo>,
    /// The name from which the next page starts, unless this is the last.
    pub next: Option<String>,
}

impl DocumentPage {
    pub(crate) fn from_wire(page: v1::ListDocumentsResponse) -> Self {
        let describe = |v1::DocumentInfo { name, size }| DocumentInfo { name, size };
        Self {
            documents: page.documents.into_iter().map(describe).collect(),
            next: Some(page.next_page_token).filter(|name| !name.is_empty()),
        }
    }
}

impl Part for v1::DocumentsResponse {
    type Item = DocumentMatch;

    fn unpack(self) -> (Vec<DocumentMatch>, bool) {
        let describe =
            |v1::DocumentMatch { name, size, counts }| DocumentMatch { name, size, counts };
        (self.documents.into_iter().map(describe).collect(), self.truncated)
    }
}
