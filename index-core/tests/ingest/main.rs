//! Files and folders become documents, and nothing is lost in silence.

#![cfg(all(feature = "ingest", unix))]

mod compression;
mod encodings;
mod fallback;
mod finding;
mod json_lines;
mod names;
mod patterns;
mod saving;
mod sequences;
mod tree;
