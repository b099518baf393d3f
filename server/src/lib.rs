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

// From the bottom up: each module uses only those in the groups before its own.
mod error;
/// Shared with the command line, and no part of the API.
#[doc(hidden)]
pub mod log;
mod methods;

mod poll;
/// Shared with the command line, and no part of the API.
#[doc(hidden)]
pub mod remote;
mod startup;

mod config;

mod metrics;
mod quotas;
mod security;

mod rpc;

mod call;

mod standard;
mod transport;

mod exporter;
mod router;
mod service;
mod web;

mod server;

pub use config::{Limits, RouteOptions, ServeOptions, TlsOptions};
pub use error::Error;
pub use server::Server;
