//! The `index` command.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};

use super::size::Resources;
use super::terminal::Terminal;
use super::{watch, words};
use crate::allocator;
use crate::tree::{Indexed, Indexer, Tree, TreeError};

/// The arguments of `index`.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
#[command(mut_arg("memory", |arg| arg.help(MEMORY_HELP)))]
pub struct IndexArgs {
    /// The top of the tree [default: that of the enclosing tree, or else the current folder]
    folder: Option<PathBuf>,

    /// Keep running, keep the index current, and save `grep` its check of the files
    #[arg(long)]
    watch: bool,

    #[command(flatten)]
    resources: Resources,
}

const MEMORY_HELP: &str = "The most memory to take, such as 1G; more lets more segments be built at \
    once [default: half of the machine's, and at most 3.5 GiB]";

impl IndexArgs {
    /// Indexes the tree, and says what changed.
    pub fn run(&self, terminal: &Terminal) -> Result<()> {
        let here = Path::new(".");
        let tree = match &self.folder {
            Some(folder) => Tree::create(folder)?,
            None => Tree::find(here)?.map_or_else(|| Tree::create(here), Ok)?,
        };
        // A first build that is refused leaves nothing behind. Only an empty folder can be removed.
        run(&tree, self.watch, &self.resources, terminal)
            .inspect_err(|_| _ = fs::remove_dir(tree.index_dir()))
    }
}

pub(super) fn run(
    tree: &Tree,
    watches: bool,
    resources: &Resources,
    terminal: &Terminal,
) -> Result<()> {
    allocator::return_large_blocks();
    let top = words::path(tree.top());
    if tree.is_watched() {
        ensure!(!watches, "another `lzseek index --watch` is already watching {top}");
        return Ok(writeln!(io::stdout(), "`lzseek index --watch` is already running in {top}")?);
    }
    let mut indexer = index(tree, resources, terminal)?;
    if !watches {
        return Ok(());
    }
    let (options, journal) = watch::begin(top, terminal)?;
    loop {
        match indexer.watch(&options, &journal) {
            Err(TreeError::Unsealed { .. }) if options.should_stop() => return Ok(()),
            Err(TreeError::Unsealed { .. }) if tree.index_dir().is_dir() => {
                terminal.note("another program has changed the index, so it is built again");
                indexer = index(tree, resources, terminal)?;
            }
            outcome => return Ok(outcome?),
        }
    }
}

fn index(tree: &Tree, resources: &Resources, terminal: &Terminal) -> Result<Indexer> {
    let started = Instant::now();
    let (indexer, Indexed { committed, info }) =
        tree.index(resources.for_tree(), &terminal.watch())?;
    let (top, took) = (words::path(tree.top()), words::duration(started.elapsed()));
    let changes = committed.map(|it| format!(" ({})", words::changes(it))).unwrap_or_default();
    writeln!(io::stdout(), "Indexed {top} in {took}{changes}: {}", words::index(&info))?;
    Ok(indexer)
}
