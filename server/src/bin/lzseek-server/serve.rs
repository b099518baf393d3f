//! `lzseek-server serve`.

use std::io;
use std::path::PathBuf;

use anstream::{AutoStream, ColorChoice};
use anyhow::{Context, Result};
use clap::builder::BoolishValueParser;
use lzseek_server::{ServeOptions, Server};
use tokio::net::TcpListener;

#[derive(clap::Args)]
pub struct Args {
    /// A folder in which each subfolder is an index of that name
    data_dir: PathBuf,

    /// The address to listen on; port 0 picks a free one
    #[arg(long, env = "LZSEEK_LISTEN", value_name = "ADDR")]
    #[arg(default_value = lzseek_proto::DEFAULT_ADDRESS)]
    listen: String,

    /// Map the indexes instead of loading them: an instant start, and slower searches
    #[arg(long, env = "LZSEEK_MMAP", value_parser = BoolishValueParser::new())]
    mmap: bool,
}

#[tokio::main]
pub async fn run(args: &Args) -> Result<()> {
    tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_ansi(AutoStream::choice(&io::stderr()) != ColorChoice::Never)
        .with_target(false)
        // It would report a closed standard error on standard error, and panic.
        .log_internal_errors(false)
        .init();

    // Bound first, so that a taken port fails before minutes of loading.
    let listener = TcpListener::bind(&args.listen).await.with_context(|| {
        format!("cannot listen on {} (choose another HOST:PORT with --listen)", args.listen)
    })?;
    let mut options = ServeOptions::default();
    options.mmap = args.mmap;
    Ok(Server::start(&args.data_dir, listener, &options).await?.wait().await?)
}
