//! The lines that match a regular expression.

mod items;
mod query;
mod results;

use futures_util::StreamExt;
use lzseek_proto::v1;

pub use self::items::GrepItems;
pub use self::query::{Case, GrepQuery, GrepReport};
pub use self::results::{GrepDocument, GrepItem, GrepLine, GrepPlan};
use super::Index;
use crate::error::{Error, ErrorKind, Result};
use crate::items::Items;

impl Index {
    /// Streams the lines that match a regular expression, or the documents that have such lines, in
    /// order of name and then of line.
    ///
    /// ```no_run
    /// # use lzseek::{Case, GrepItem, GrepQuery, printable};
    /// # async fn example(index: lzseek::Index) -> Result<(), lzseek::Error> {
    /// let query = GrepQuery::new([r"fn \w+_mut"]).case(Case::Smart).glob("*.rs").limit(100);
    /// let mut items = index.grep(&query).await?;
    /// while let Some(item) = items.try_next().await? {
    ///     if let GrepItem::Line(line) = item {
    ///         println!("{}:{}:{}", printable(&line.document), line.line, printable(&line.text));
    ///     }
    /// }
    /// # Ok(())
    /// # }
    /// ```
    ///
    /// It fails with [`ErrorKind::InvalidInput`] if a pattern is malformed, and with
    /// [`ErrorKind::Unsupported`] if the server is too old to know the call.
    pub async fn grep(&self, query: &GrepQuery) -> Result<GrepItems> {
        Ok(GrepItems::new(&query.0, self.grep_replies(query.0.clone()).await?))
    }

    /// The replies as they come, unchecked. This is for the command line, and no part of the API.
    #[doc(hidden)]
    pub async fn grep_replies(&self, request: v1::GrepRequest) -> Result<Items<v1::GrepResponse>> {
        let request = v1::GrepRequest { index: self.name.clone(), ..request };
        let replies = self.caller.stream(request).await.map_err(explain_age)?;
        Ok(Items::of_stream(replies.boxed()))
    }
}

fn explain_age(error: Error) -> Error {
    if error.kind() != ErrorKind::Unsupported {
        return error;
    }
    let message = format!("the server is too old for regular expressions; upgrade it ({error})");
    Error::new(ErrorKind::Unsupported, message)
}
