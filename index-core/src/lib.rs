//! Exact substring indexes that answer compressed patterns without expanding them.

pub mod pattern;
