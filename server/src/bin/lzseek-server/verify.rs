//! `lzseek-server verify`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use lzseek_core::{Index, OpenOptions};

use crate::index_dir::{IndexDir, StoreArgs};
use crate::words;

#[derive(clap::Args)]
pub struct Args {
    /// The folder or URL that `build` wrote
    index_dir: PathBuf,

    #[command(flatten)]
    store: StoreArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let index_dir = IndexDir::open(&args.index_dir, &args.store)?.fetched_afresh()?;
    // Mapped, since the index may be larger than memory.
    let mut options = OpenOptions::default();
    options.mmap = true;
    let index = Index::open_with(index_dir.folder(), &options)?;
    index.verify()?;

    Ok(writeln!(io::stdout(), "{index_dir} is intact: {}", words::index(&index.info()))?)
}
