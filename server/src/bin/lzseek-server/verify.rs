//! `lzseek-server verify`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use lzseek_core::{Index, OpenOptions};

use crate::words;

#[derive(clap::Args)]
pub struct Args {
    /// The folder that `build` wrote
    index_dir: PathBuf,
}

pub fn run(args: &Args) -> Result<()> {
    // Mapped, since the index may be larger than memory.
    let mut options = OpenOptions::default();
    options.mmap = true;
    let index = Index::open_with(&args.index_dir, &options)?;
    index.verify()?;

    let folder = words::path(&args.index_dir);
    Ok(writeln!(io::stdout(), "{folder} is intact: {}", words::index(&index.info()))?)
}
