//! Turns files and folders into documents.
//!
//! [`find()`] lists the files first, so that a mistyped path fails before any work is done and the
//! total size is known. [`Inputs::read`] then streams their documents: it decompresses each file,
//! decodes it to UTF-8 and cuts it into records, as far as its [`Format`] asks.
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

#[cfg(feature = "clap")]
mod args;
mod contents;
mod detect;
mod error;
mod file;
mod find;
mod inputs;
mod names;
mod options;
mod patterns;
mod records;
mod stream;
mod walk;

#[cfg(feature = "clap")]
pub use args::InputArgs;
pub use error::{IngestError, Warning};
pub use file::InputFile;
pub use find::find;
pub use inputs::Inputs;
pub use options::{Format, IngestOptions, InputEncoding};
pub use patterns::{FilePattern, patterns};
