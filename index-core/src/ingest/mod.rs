//! Turns files and folders into documents.
//!
//! [`find()`] lists the files first, so that a mistyped path fails before any work is done and the
//! total size is known. [`Inputs::read`] then streams their documents: it decompresses each file,
//! takes archives apart, decodes text to UTF-8 and cuts it into records, as far as its [`Format`]
//! asks.
//!
//! ```
//! use lzseek_core::ingest::{self, IngestOptions};
//!
//! let warn = |warning| eprintln!("warning: {warning}");
//! let inputs = ingest::find(&["src".into()], &IngestOptions::default(), warn)?;
//! inputs.read(
//!     |name, content| {
//!         println!("{name:?} has {} bytes", std::io::copy(content, &mut std::io::sink())?);
//!         Ok::<(), Box<dyn std::error::Error>>(())
//!     },
//!     warn,
//! )?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod archive;
#[cfg(feature = "clap")]
mod args;
mod contents;
mod context;
mod detect;
mod error;
mod escape;
mod find;
mod options;
mod patterns;
mod policy;
mod read;
mod records;
mod stream;
mod summary;
mod warning;

#[cfg(feature = "clap")]
pub use args::InputArgs;
pub use error::IngestError;
#[doc(hidden)]
pub use find::{Found, IGNORE_FILES, Ignores, Names, Root, find_from, map_folders, real_path};
pub use find::{InputFile, Inputs, find};
pub use options::{Format, IngestOptions, InputEncoding};
pub use patterns::{FilePattern, patterns};
#[doc(hidden)]
pub use policy::Shortfall;
pub use summary::WarningSummary;
pub use warning::Warning;
#[doc(hidden)]
pub use {escape::to_utf8, stream::decoded};
