//! An index on disk: a folder of immutable segment files, and a manifest that lists them.

mod catalog;
mod folder;
mod manifest;
pub(crate) mod policy;
mod provenance;
mod segment;
mod strings;

use catalog::Catalog;
pub(crate) use catalog::{Label, Piece};
use folder::Draft;
pub(crate) use folder::{
    Folder, MANIFEST, is_listable_name, is_segment_name, provenance_name, read_manifest,
    segment_name,
};
pub(crate) use manifest::{Manifest, Recipe, Role};
pub(crate) use provenance::Provenance;
pub(crate) use segment::{Contents, Member, Segment};
