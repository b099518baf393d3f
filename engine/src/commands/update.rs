//! The `update` command.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, bail};
use lzseek_core::ingest::InputArgs;
use lzseek_core::{Committed, IndexWriter};

use super::location::Location;
use super::size::Resources;
use super::terminal::Terminal;
use super::{index, watch, words};
use crate::allocator;
use crate::collect::{self, Observer, Update};
use crate::tree::Tree;

/// The arguments of `update` that follow INDEX_DIR.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct UpdateArgs {
    /// Files and folders to look at again or to add, or - for standard input [default: all that
    /// the index remembers]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Read every file, even if its size and its times are unchanged
    #[arg(long)]
    checksum: bool,

    /// Drop a path that the index was given, with its documents; repeatable
    #[arg(long, value_name = "PATH")]
    forget: Vec<PathBuf>,

    /// Keep running, and update again whenever the files change
    #[arg(long)]
    watch: bool,

    /// Fail unless the index matches letters in either case, which only `build` can choose
    #[arg(long)]
    fold_case: bool,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    input: InputArgs,
}

impl UpdateArgs {
    /// Updates the index, and says what changed.
    pub fn run(&self, location: &mut dyn Location, terminal: &Terminal) -> Result<()> {
        if let Some(tree) = Tree::of_index_dir(location.folder()).filter(|_| self.only_repeats()) {
            return index::run(&tree, self.watch, &self.resources, terminal);
        }
        allocator::return_large_blocks();
        self.update(location, terminal)?;
        if self.watch { self.follow(location, terminal) } else { Ok(()) }
    }

    /// Whether it asks for nothing but what the index remembers.
    fn only_repeats(&self) -> bool {
        let has_paths = !self.paths.is_empty() || !self.forget.is_empty();
        !has_paths && !self.checksum && !self.fold_case && self.input == InputArgs::default()
    }

    /// Each round opens the index anew, so that other commands can write to it in between.
    fn follow(&self, location: &mut dyn Location, terminal: &Terminal) -> Result<()> {
        let (options, journal) = watch::begin(format_args!("the files of {location}"), terminal)?;
        let (memory, is_working_copy) = (self.resources.memory(), location.is_remote());
        let update = Update { memory, is_working_copy, ..Update::default() };
        collect::follow(&options, &journal, || {
            location.fetch()?;
            let mut writer =
                IndexWriter::open(location.folder(), &self.resources.writer_options())?;
            let updated = update.run(location.folder(), &mut writer, &journal)?;
            if updated.committed != Committed::default() {
                location.publish(terminal)?;
            }
            updated.merge_failure.inspect(|cause| journal.merge_failed(cause));
            journal.updated(updated.committed);
            anyhow::Ok(updated.folders)
        });
        Ok(())
    }

    fn update(&self, location: &mut dyn Location, terminal: &Terminal) -> Result<()> {
        let started = Instant::now();
        location.fetch()?;
        let mut writer = IndexWriter::open(location.folder(), &self.resources.writer_options())?;
        if self.fold_case && !writer.index().info().fold_case {
            bail!("{location} tells case apart; build it again with --fold-case");
        }
        let update = Update {
            paths: self.paths.clone(),
            forget: self.forget.clone(),
            input: &|remembered| self.input.laid_over(remembered),
            checksum: self.checksum,
            memory: self.resources.memory(),
            is_working_copy: location.is_remote(),
        };
        let updated = update.run(location.folder(), &mut writer, &terminal.watch())?;
        location.publish(terminal)?;
        updated.merge_failure.inspect(|cause| terminal.watch().merge_failed(cause));

        let (took, now) =
            (words::duration(started.elapsed()), words::index(&writer.index().info()));
        let changes = words::changes(updated.committed);
        Ok(writeln!(io::stdout(), "Updated {location} in {took} ({changes}): {now}")?)
    }
}
