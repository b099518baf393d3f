//! The log, on standard error.

use std::sync::Arc;
use std::time::Duration;
use std::{io, panic};

use anstream::{AutoStream, ColorChoice};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use lzseek_server::log::LogQueue;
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
    pub fn start(&self) -> io::Result<Log> {
        let queue = LogQueue::start(io::stderr())?;
        let lines =
            tracing_subscriber::fmt::layer().with_writer(Arc::clone(&queue)).with_target(false);
        let lines = match self.log_format {
            Format::Text => {
                lines.with_ansi(AutoStream::choice(&io::stderr()) != ColorChoice::Never).boxed()
            }
            Format::Json => lines.json().flatten_event(true).boxed(),
        };
        // The libraries' own events are left out, since they may show what a caller sent.
        let ours = ["lzseek_server", "lzseek_engine"].map(|target| (target, self.log_level));
        tracing_subscriber::registry().with(lines).with(Targets::new().with_targets(ours)).init();
        panic::set_hook(Box::new(log_panic));
        Ok(Log(queue))
    }
}

/// Gives the last lines a moment to be written when it is dropped.
pub struct Log(Arc<LogQueue>);

impl Drop for Log {
    fn drop(&mut self) {
        self.0.drain(Duration::from_secs(1));
    }
}

/// Leaves out a message with values in it, which might be a pattern's.
fn log_panic(panic: &panic::PanicHookInfo) {
    let at = panic.location().map(tracing::field::display);
    tracing::error!(at, cause = panic.payload().downcast_ref::<&str>(), "panicked");
}
