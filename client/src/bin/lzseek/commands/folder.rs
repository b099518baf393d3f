//! The commands that write or check an index's folder. All but `index` are `lzseek-server`'s too.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Subcommand;
use lzseek_engine::commands::{
    self, BuildArgs, CompactArgs, IndexArgs, LocalFolder, Terminal, UpdateArgs,
};

use crate::report::Outcome;

#[derive(Subcommand)]
pub enum FolderCommand {
    /// Index a tree into its .lzseek folder, or bring that up to date
    #[command(after_help = "Examples:
  lzseek index
  lzseek index --watch
  lzseek index ~/src/linux --memory 1G")]
    Index(IndexArgs),

    /// Index files and folders; needs no server
    #[command(after_help = "Examples:
  lzseek build data/code src docs
  lzseek build data/genomes --kind fm assemblies reads.fq.gz
  lzseek build data/web pages.jsonl.zst --field body --name-field url")]
    Build {
        /// The folder for the index; one that is there is replaced once the new one is whole
        index_dir: PathBuf,
        #[command(flatten)]
        args: BuildArgs,
    },

    /// Index what is new or changed, and drop what is gone; needs no server
    #[command(after_help = "Examples:
  lzseek update data/code
  lzseek update data/code src/main.rs examples")]
    Update {
        /// The folder that `build` wrote
        index_dir: PathBuf,
        #[command(flatten)]
        args: UpdateArgs,
    },

    /// Rebuild an index from its own text, into as few segments as fit in memory
    #[command(after_help = "Examples:
  lzseek compact data/code --memory 8G")]
    Compact {
        /// The folder that `build` wrote
        index_dir: PathBuf,
        #[command(flatten)]
        args: CompactArgs,
    },

    /// Check every byte of an index
    #[command(after_help = "Examples:
  lzseek verify data/code")]
    Verify {
        /// The folder that `build` wrote
        index_dir: PathBuf,
    },
}

pub fn run(command: FolderCommand) -> Result<Outcome> {
    let terminal = &Terminal::of("lzseek");
    match command {
        FolderCommand::Index(args) => args.run(terminal),
        FolderCommand::Build { index_dir, args } => args.run(&local(index_dir)?, terminal),
        FolderCommand::Update { index_dir, args } => args.run(&mut local(index_dir)?, terminal),
        FolderCommand::Compact { index_dir, args } => args.run(&mut local(index_dir)?, terminal),
        FolderCommand::Verify { index_dir } => commands::verify(&mut local(index_dir)?),
    }?;
    Ok(Outcome::Found)
}

/// A URL is not repeated, since it may hold a password.
fn local(index_dir: PathBuf) -> Result<LocalFolder> {
    let scheme = index_dir.to_str().and_then(|text| Some(text.split_once("://")?.0));
    if scheme.is_some_and(|scheme| scheme.bytes().all(|byte| byte.is_ascii_alphanumeric())) {
        bail!("for an index in an object store, run this command with `lzseek-server`");
    }
    Ok(LocalFolder(index_dir))
}
