//! The ways of searching that are compared, and the tree that they search.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fmt, fs};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use tempfile::TempDir;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Row {
    #[value(skip)]
    Ripgrep,
    /// lzseek, through a server of the tree's index
    Server,
    /// lzseek, while `lzseek index --watch` runs
    Watch,
    /// lzseek, with --no-refresh
    NoRefresh,
    /// lzseek, checking every file
    Check,
    /// fmgrep, through its server
    FmgrepServer,
    /// fmgrep, with no server
    Fmgrep,
    /// Zoekt, through its JSON API
    Zoekt,
}

impl Row {
    pub fn is_peer(self) -> bool {
        matches!(self, Self::FmgrepServer | Self::Fmgrep | Self::Zoekt)
    }

    /// Whether it has a process that watches the tree for changes.
    pub fn watches(self) -> bool {
        matches!(self, Self::Watch | Self::FmgrepServer)
    }
}

impl fmt::Display for Row {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Ripgrep => "ripgrep",
            Self::Server => "lzseek, server",
            Self::Watch => "lzseek, `--watch`",
            Self::NoRefresh => "lzseek, `--no-refresh`",
            Self::Check => "lzseek, checking",
            Self::FmgrepServer => "fmgrep, server",
            Self::Fmgrep => "fmgrep",
            Self::Zoekt => "Zoekt",
        })
    }
}

pub struct Site {
    pub tree: PathBuf,
    pub server: PathBuf,
    /// For what commands print. It is outside the tree, so that no watcher sees it.
    pub scratch: TempDir,
}

impl Site {
    pub fn new(tree: &Path, server: &Path) -> Result<Self> {
        let tree = tree.canonicalize().with_context(|| format!("no tree at {tree:?}"))?;
        Ok(Self { tree, server: server.canonicalize()?, scratch: tempfile::tempdir()? })
    }

    /// It runs at the top of the tree, with none of the user's settings.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.tree).stdin(Stdio::null());
        let is_setting = |name: &OsString| {
            ["LZSEEK_", "RIPGREP_", "FMGREP_"]
                .iter()
                .any(|it| name.as_bytes().starts_with(it.as_bytes()))
        };
        for name in env::vars_os().map(|(name, _)| name).filter(is_setting) {
            command.env_remove(name);
        }
        command
    }

    pub fn lzseek(&self) -> Command {
        self.command(self.server.with_file_name("lzseek"))
    }

    /// The size of the files that ripgrep searches.
    pub fn text_bytes(&self) -> Result<u64> {
        let listing = self.command("rg").args(["--files", "--null"]).output();
        let listing = listing.context("cannot run rg; install ripgrep")?;
        ensure!(listing.status.success(), "ripgrep finds no files in {:?}", self.tree);
        let names = listing.stdout.split(|&byte| byte == 0).filter(|name| !name.is_empty());
        names.map(|name| Ok(fs::metadata(self.tree.join(OsStr::from_bytes(name)))?.len())).sum()
    }
}
