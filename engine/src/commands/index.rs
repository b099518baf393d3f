//! The `index` command.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;

use super::size::Resources;
use super::terminal::Terminal;
use super::words;
use crate::allocator;
use crate::tree::{Indexed, Tree};

/// The arguments of `index`.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
#[command(mut_arg("memory", |arg| arg.help(MEMORY_HELP)))]
pub struct IndexArgs {
    /// The top of the tree [default: that of the enclosing tree, or else the current folder]
    folder: Option<PathBuf>,

    #[command(flatten)]
    resources: Resources,
}

const MEMORY_HELP: &str = "The most memory to take, such as 8G; more gives fewer segments, which \
    search faster [default: half of the machine's, and at most 3.5 GiB]";

impl IndexArgs {
    /// Indexes the tree, and says what changed.
    pub fn run(&self, terminal: &Terminal) -> Result<()> {
        let here = Path::new(".");
        let tree = match &self.folder {
            Some(folder) => Tree::create(folder)?,
            None => Tree::find(here)?.map_or_else(|| Tree::create(here), Ok)?,
        };
        run(&tree, &self.resources, terminal)
    }
}

pub(super) fn run(tree: &Tree, resources: &Resources, terminal: &Terminal) -> Result<()> {
    allocator::return_large_blocks();
    let started = Instant::now();
    let (_, Indexed { committed, info }) = tree.index(resources.for_tree(), &terminal.watch())?;
    let (top, took) = (words::path(tree.top()), words::duration(started.elapsed()));
    let changes = committed.map(|it| format!(" ({})", words::changes(it))).unwrap_or_default();
    Ok(writeln!(io::stdout(), "Indexed {top} in {took}{changes}: {}", words::index(&info))?)
}
