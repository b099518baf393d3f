//! The `lzseek` binary, against a real server on loopback.

mod answers;
mod change;
mod connection;
mod documents;
mod encode;
mod fixture;
mod folder;
mod locate;
mod patterns;
mod spans;
