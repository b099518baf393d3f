//! The commands that write or check an index, which `lzseek` and `lzseek-server` both offer.
//!
//! Each program takes INDEX_DIR itself, and turns it into a [`Location`]. The other arguments, the
//! progress bar and the wording are here.

mod build;
mod index;
mod location;
mod maintain;
mod size;
mod terminal;
mod update;
mod watch;
pub mod words;

pub use build::BuildArgs;
pub use index::IndexArgs;
pub use location::{LocalFolder, Location};
pub use maintain::{CompactArgs, verify};
pub use size::Size;
pub use terminal::{Terminal, Watch};
pub use update::UpdateArgs;
