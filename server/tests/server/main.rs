//! The server as its users meet it: over gRPC on loopback, and as a command.
//!
//! These share one binary, since each takes long to link.

mod answers;
mod commands;
mod fixture;
mod refusals;
mod standard_services;
mod streams;
