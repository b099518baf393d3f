//! The server as its users meet it: over gRPC on loopback, and as a command.
//!
//! These share one binary, since each takes long to link.

mod answers;
mod changes;
mod commands;
mod console;
mod entry;
mod expansion;
mod fixture;
mod grep;
mod in_process;
mod input;
mod lifetime;
mod limits;
mod load;
mod locating;
mod methods;
mod metrics;
mod moving;
mod older;
mod operating;
mod questions;
mod ranges;
mod raw;
mod refusals;
mod reloading;
mod remembering;
mod remote;
mod router;
mod shards;
mod shell;
mod soak;
mod standard_services;
mod streams;
mod timeouts;
mod updating;
mod uploads;
mod writers;
