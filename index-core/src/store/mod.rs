//! An index on disk: a folder of immutable segment files, and a manifest that lists them.

mod folder;
mod manifest;
mod names;
mod segment;

pub(crate) use folder::{FolderWriter, open_folder, read_manifest};
pub(crate) use manifest::Manifest;
pub(crate) use segment::Segment;
