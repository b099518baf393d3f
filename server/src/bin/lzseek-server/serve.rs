//! `lzseek-server serve`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::builder::BoolishValueParser;
use humantime::Duration;
use lzseek_engine::commands::Size;
use lzseek_server::Server;
use lzseek_server::remote::Source;

use crate::listen;
use crate::store::{self, StoreArgs};

#[derive(clap::Args)]
pub struct Args {
    /// A folder or URL in which each subfolder is an index of that name, or a tree's .lzseek
    data_dir: PathBuf,

    /// Map the indexes instead of loading them: an instant start, and slower searches
    #[arg(long, env = "LZSEEK_MMAP", value_parser = BoolishValueParser::new())]
    mmap: bool,

    /// Let callers create indexes, and add and delete documents
    #[arg(long, env = "LZSEEK_WRITABLE", value_parser = BoolishValueParser::new())]
    writable: bool,

    /// For changes and merges, from 160M [default: half of the machine's or the container's]
    #[arg(long, env = "LZSEEK_MEMORY", value_name = "SIZE")]
    memory: Option<Size>,

    #[command(flatten)]
    store: StoreArgs,

    /// How often to look for new manifests at the URL; 0s looks only at the start
    #[arg(long, env = "LZSEEK_STORE_INTERVAL", value_name = "TIME", default_value = "10s")]
    #[arg(help_heading = store::HEADING)]
    store_interval: Duration,

    #[command(flatten)]
    listen: listen::Args,
}

impl Args {
    /// The folder to serve, and the store of which it is the cache.
    fn place(&self) -> Result<(&Path, Option<Source>)> {
        let Some(url) = store::as_url(&self.data_dir)? else {
            return Ok((&self.data_dir, None));
        };
        ensure!(!self.writable, "a server of {url} is read-only; change it with `update`");
        let cache = self.store.cache.as_ref().context("serving a URL needs --cache DIR")?;
        let (options, interval) = (self.store.options(), *self.store_interval);
        Ok((cache, Some(Source { url, options, interval })))
    }
}

pub fn run(args: &Args) -> Result<()> {
    let (folder, source) = args.place()?;
    if args.writable {
        lzseek_engine::allocator::return_large_blocks();
    }
    let mut options = args.listen.options();
    options.source = source;
    options.mmap = args.mmap;
    options.writable = args.writable;
    options.memory = args.memory.map(|size| size.0);
    args.listen.run(async |listener| Server::start(folder, listener, &options).await)
}
