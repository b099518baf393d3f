//! A file of named, aligned, checksummed arrays, written once and read in place.
//!
//! The same code searches a mapped file and a loaded one. `docs/format.md` gives the bytes.

mod disk;
mod header;
mod load;
mod memory;
mod reader;
mod writer;

pub(crate) use disk::change_disk;
#[cfg(test)]
pub(crate) use disk::faults;
pub(crate) use header::FileType;
pub(crate) use load::Loader;
pub(crate) use memory::{Array, Scratch};
pub(crate) use reader::{Access, Sections};
pub(crate) use writer::{FileId, SectionWriter};

#[cfg(target_endian = "big")]
compile_error!("index files are little-endian and are read in place");

#[cfg(test)]
pub(crate) mod tests;
