//! `lzseek-server serve`.

use std::path::PathBuf;

use anyhow::Result;
use clap::builder::BoolishValueParser;
use lzseek_server::Server;

use crate::listen;
use crate::size::Size;

#[derive(clap::Args)]
pub struct Args {
    /// A folder in which each subfolder is an index of that name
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
    listen: listen::Args,
}

pub fn run(args: &Args) -> Result<()> {
    let mut options = args.listen.options();
    options.mmap = args.mmap;
    options.writable = args.writable;
    options.memory = args.memory.map(|size| size.0);
    args.listen.run(async |listener| Server::start(&args.data_dir, listener, &options).await)
}
