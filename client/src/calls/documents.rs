//! Questions whose answers are documents.

use lzseek_proto::v1;

use super::Index;
use crate::error::Result;
use crate::items::{Items, Reply};
use crate::pattern::Pattern;

/// A stream of documents, in order of name.
pub type Documents = Items<DocumentMatch>;

impl Index {
    /// Streams the documents that meet the query, in order of name.
    pub async fn documents(&self, query: &DocumentQuery) -> Result<Documents> {
        let request = query.request(&self.name);
        self.caller.stream(request).await.map(Items::of_replies)
    }

    /// Lists up to `page_size` documents in order of name, from the first whose name is `from` or
    /// later. Start from `""`. A size of 0 leaves the choice to the server.
    pub async fn list_documents(&self, from: &str, page_size: u32) -> Result<DocumentPage> {
        let request = v1::ListDocumentsRequest {
            index: self.name.clone(),
            page_size,
            page_token: from.to_owned(),
        };
        self.caller.read(request).await.map(DocumentPage::from_wire)
    }
}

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

    fn request(&self, index: &str) -> v1::DocumentsRequest {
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
    fn from_wire(page: v1::ListDocumentsResponse) -> Self {
        let describe = |v1::DocumentInfo { name, size }| DocumentInfo { name, size };
        Self {
            documents: page.documents.into_iter().map(describe).collect(),
            next: Some(page.next_page_token).filter(|name| !name.is_empty()),
        }
    }
}

impl Reply for v1::DocumentsResponse {
    type Item = DocumentMatch;

    fn unpack(self) -> (Vec<DocumentMatch>, bool) {
        let describe =
            |v1::DocumentMatch { name, size, counts }| DocumentMatch { name, size, counts };
        (self.documents.into_iter().map(describe).collect(), self.truncated)
    }
}
