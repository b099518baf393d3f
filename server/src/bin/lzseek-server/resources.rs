//! The flags that say how much of the machine `build`, `update` and `compact` may take.

use std::num::NonZeroUsize;
use std::path::Path;

use lzseek_core::{IndexWriter, WriterOptions};

use crate::size::Size;

#[derive(clap::Args)]
pub struct Resources {
    /// The most memory to take, such as 4G; more gives fewer segments, which search faster
    /// [default: half of the machine's or the container's]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Size>,

    /// Segments to build at once, sharing the memory [default: the cores that it has room for]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
}

impl Resources {
    pub fn memory(&self) -> Option<u64> {
        self.memory.map(|size| size.0)
    }

    pub fn open_writer(&self, index_dir: &Path) -> lzseek_core::Result<IndexWriter> {
        let mut options = WriterOptions::default();
        // The index may be larger than memory.
        options.mmap = true;
        options.memory = self.memory();
        options.threads = self.threads;
        IndexWriter::open(index_dir, &options)
    }
}
