//! Serves lzseek indexes over gRPC.
//!
//! Most people want the `lzseek-server` binary. This library runs the same server inside another
//! program.
//!
//! ```
//! use lzseek_server::{ServeOptions, Server};
//! use tokio::net::TcpListener;
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let data_dir = tempfile::tempdir()?;
//! let listener = TcpListener::bind("127.0.0.1:0").await?;
//! let server = Server::start(&data_dir, listener, &ServeOptions::default()).await?;
//!
//! let client = lzseek::Client::connect(&server.address().to_string()).await?;
//! assert!(client.list_indexes().await?.is_empty());
//! # Ok(())
//! # }
//! ```

mod call;
mod error;
mod limits;
mod memory;
mod metrics;
mod options;
mod poll;
mod registry;
/// Shared with the command line, and no part of the API.
#[doc(hidden)]
pub mod remote;
mod router;
mod security;
mod server;
mod service;
mod state;
mod transport;
mod web;

pub use error::Error;
pub use limits::Limits;
pub use options::{RouteOptions, ServeOptions, TlsOptions};
pub use server::Server;
