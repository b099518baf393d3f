//! The `update` command.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, bail};
use lzseek_core::IndexWriter;
use lzseek_core::ingest::InputArgs;

use super::location::Location;
use super::size::Resources;
use super::terminal::Terminal;
use super::words;
use crate::allocator;
use crate::collect::Update;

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
        allocator::return_large_blocks();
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
        if let Some(cause) = updated.merge_failure {
            terminal.warn(format_args!("the update is stored, but a merge failed: {cause}"));
        }

        let (took, now) =
            (words::duration(started.elapsed()), words::index(&writer.index().info()));
        let changes = words::changes(updated.committed);
        Ok(writeln!(io::stdout(), "Updated {location} in {took} ({changes}): {now}")?)
    }
}
