//! The log, on standard error.

use std::{io, panic};

use anstream::{AutoStream, ColorChoice};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

#[derive(clap::Args)]
#[group(id = "log")]
pub struct Args {
    /// How to write the log
    #[arg(long, env = "LZSEEK_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    log_format: Format,

    /// How much to log; debug adds a line for each call
    #[arg(long, env = "LZSEEK_LOG_LEVEL", value_name = "LEVEL", default_value = "info")]
    #[arg(value_parser = PossibleValuesParser::new(["error", "warn", "info", "debug"])
        .try_map(|name| name.parse::<Level>()))]
    log_level: Level,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Args {
    pub fn start(&self) {
        let lines = tracing_subscriber::fmt::layer()
            .with_writer(io::stderr)
            .with_target(false)
            // It would report a closed standard error on standard error, and panic.
            .log_internal_errors(false);
        let lines = match self.log_format {
            Format::Text => {
                lines.with_ansi(AutoStream::choice(&io::stderr()) != ColorChoice::Never).boxed()
            }
            Format::Json => lines.json().flatten_event(true).boxed(),
        };
        // The libraries' own events are left out, since they may show what a caller sent.
        let ours = Targets::new().with_target("lzseek_server", self.log_level);
        tracing_subscriber::registry().with(lines).with(ours).init();
        panic::set_hook(Box::new(log_panic));
    }
}

/// Leaves out a message with values in it, which might be a pattern's.
fn log_panic(panic: &panic::PanicHookInfo) {
    let at = panic.location().map(tracing::field::display);
    tracing::error!(at, cause = panic.payload().downcast_ref::<&str>(), "panicked");
}
