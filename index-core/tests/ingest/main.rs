//! Files and folders become documents, and nothing is lost in silence.

#![cfg(all(feature = "ingest", unix))]

mod archives;
mod compression;
mod encodings;
mod finding;
mod json;
mod json_lines;
mod names;
mod opaque;
#[cfg(feature = "parquet")]
mod parquet;
mod patterns;
mod saving;
mod sequences;
mod skipping;
mod tree;
mod walking;
