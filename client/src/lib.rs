//! The client of lzseek, a service that finds exact byte strings in large collections.
//!
//! A [`Pattern`] is compressed once, here, and the server searches for it without expanding it.
//! Calls run on a Tokio runtime.
//!
//! With the feature `local`, which is on by default, `Client::open` searches an index folder in
//! this process instead. Without the default features, the crate holds no index code.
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

mod backend;
mod caller;
mod calls;
mod client;
mod error;
mod items;
mod options;
mod pattern;
/// Shared with the server, and no part of the API.
#[doc(hidden)]
pub mod pem;
mod retry;
mod strands;
/// Shared with the server, and no part of the API.
#[doc(hidden)]
pub mod text_file;
mod token;

pub use backend::grpc::endpoint;
pub use calls::*;
pub use client::{Client, IndexInfo};
pub use error::{Error, ErrorKind, Result};
pub use items::Items;
pub use lzseek_core::{Shard, printable};
#[cfg(feature = "local")]
pub use options::OpenOptions;
pub use options::{ConnectOptions, TlsOptions};
pub use pattern::{Encoding, Pattern};
pub use strands::Strand;
pub use token::Token;
