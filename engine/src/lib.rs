//! The engine behind lzseek's server, command line and Python package.
//!
//! It is shared by those front ends, and is no part of the API. Programs want the `lzseek` crate.

#[cfg(feature = "collect")]
pub mod collect;
#[cfg(feature = "cli")]
pub mod commands;
