//! The commands that need nothing but the index itself: `compact` and `verify`.

use std::io::{self, Write};
use std::time::Instant;

use anyhow::Result;
use lzseek_core::{Index, IndexFiles, IndexWriter, OpenOptions};

use super::build::Storage;
use super::location::Location;
use super::size::Resources;
use super::terminal::Terminal;
use super::words;
use crate::allocator;
use crate::collect::Observer;
use crate::tree::{Indexer, Tree};

/// The arguments of `compact` that follow INDEX_DIR.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct CompactArgs {
    #[command(flatten)]
    storage: Storage,

    #[command(flatten)]
    resources: Resources,
}

impl CompactArgs {
    /// Rebuilds the index from its own text, if that gains anything.
    pub fn run(&self, location: &mut dyn Location, terminal: &Terminal) -> Result<()> {
        allocator::return_large_blocks();
        let started = Instant::now();
        location.fetch()?;
        let mut options = self.resources.writer_options();
        options.store_text = self.storage.store_text;
        let watch = terminal.watch();
        let compact = |writer: &mut IndexWriter| {
            let follower = watch.start(writer.index().info().text_bytes);
            Ok((writer.on_progress(follower).compact()?, writer.index().info()))
        };
        let tree = Tree::of_index_dir(location.folder());
        let (was_rebuilt, info) = match tree.map(|it| Indexer::open(&it, &options)).transpose()? {
            Some(Some(mut indexer)) => indexer.rewrite(compact)?,
            _ => compact(&mut IndexWriter::open(location.folder(), &options)?)?,
        };
        drop(watch);
        location.publish(terminal)?;

        let now = words::index(&info);
        if was_rebuilt {
            let took = words::duration(started.elapsed());
            Ok(writeln!(io::stdout(), "Compacted {location} in {took}: {now}")?)
        } else {
            Ok(writeln!(io::stdout(), "{location} is already compact: {now}")?)
        }
    }
}

/// Checks every byte of the index.
pub fn verify(location: &mut dyn Location) -> Result<()> {
    location.clear_cache()?;
    location.fetch()?;
    // Mapped, since the index may be larger than memory.
    let mut options = OpenOptions::default();
    options.mmap = true;
    let index = Index::open_with(location.folder(), &options)?;
    index.verify()?;
    if let Some(file) = IndexFiles::read(location.folder().join(IndexFiles::MANIFEST))?.provenance()
    {
        let path = location.folder().join(file.name());
        // A copy that lacks it is whole, and only has to be told its paths again.
        path.exists().then(|| file.verify(&path)).transpose()?;
    }

    Ok(writeln!(io::stdout(), "{location} is intact: {}", words::index(&index.info()))?)
}
