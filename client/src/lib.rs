//! The client of lzseek, a service that finds exact byte strings in large collections.
//!
//! A [`Pattern`] is compressed once, here, and the server searches for it without expanding it.
//! Calls run on a Tokio runtime.
//!
//! ```no_run
//! use lzseek::{Client, Encoding, LocateOptions, Pattern, printable};
//!
//! # async fn example() -> Result<(), lzseek::Error> {
//! let index = Client::connect("127.0.0.1:50051").await?.index("code");
//! let pattern = Pattern::new("fn main()", Encoding::Auto)?;
//! println!("{} hits", index.count(&pattern).await?);
//!
//! let mut hits = index.locate(&pattern, &LocateOptions::default().limit(10)).await?;
//! while let Some(hit) = hits.try_next().await? {
//!     println!("{}:{}", printable(&hit.document), hit.offset);
//! }
//! # Ok(())
//! # }
//! ```

mod call;
mod change;
mod client;
mod documents;
mod error;
mod extract;
mod index;
mod items;
mod locate;
mod options;
mod pattern;
/// Shared with the server, and no part of the API.
#[doc(hidden)]
pub mod pem;
mod retry;
mod spans;
mod strands;
/// Shared with the server, and no part of the API.
#[doc(hidden)]
pub mod text_file;
mod token;
mod upload;

pub use change::CreateOptions;
pub use client::{Client, IndexInfo, endpoint};
pub use documents::{DocumentInfo, DocumentMatch, DocumentPage, DocumentQuery, Documents};
pub use error::{Error, ErrorKind, Result};
pub use extract::Text;
pub use index::{Index, PrefixMatch, SearchStats};
pub use items::Items;
pub use locate::{Hit, Hits, Lines, LocateOptions};
pub use lzseek_core::{Shard, printable};
pub use options::{ConnectOptions, TlsOptions};
pub use pattern::{Encoding, Pattern};
pub use spans::{Span, Spans, SpansOptions};
pub use strands::Strand;
pub use token::Token;
pub use upload::{Added, Upload};
